// SPDX-License-Identifier: GPL-2.0
/* The size of the races in "make test-debug". */

#include "workers.h"

const unsigned int effort = 16;

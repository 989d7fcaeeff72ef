// SPDX-License-Identifier: GPL-2.0
/* The size of the races in "make test". */

#include "workers.h"

const unsigned int effort = 2;

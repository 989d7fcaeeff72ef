/* SPDX-License-Identifier: GPL-2.0 */
/* "kimapsim ctl": a client of the control channel. */
#ifndef _KIMAPSIM_CTL_H
#define _KIMAPSIM_CTL_H

#include "common/fault.h"

/* Sends the NULL-terminated @words as one command, and prints its result. */
int ctl_run(const char *path, char *const *words, struct fault *fault);

#endif /* _KIMAPSIM_CTL_H */

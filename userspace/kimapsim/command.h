/* SPDX-License-Identifier: GPL-2.0 */
/* The control channel's commands, as docs/kimapsim.md lists them. */
#ifndef _KIMAPSIM_COMMAND_H
#define _KIMAPSIM_COMMAND_H

#include "sim.h"

#define COMMAND_LINE_MAX 4096

/*
 * Runs @line, which it cuts into words. Each word of the result goes to @out
 * after a space. Returns 0, a negative errno value, or for how many seconds to
 * hold the reply back until a message stalls.
 */
int command_run(struct sim *sim, char *line, FILE *out, struct fault *fault);

#endif /* _KIMAPSIM_COMMAND_H */

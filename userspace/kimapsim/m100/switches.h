/* SPDX-License-Identifier: GPL-2.0 */
/* The control channel's "uhf": where modules and tags differ, and what a program left. */
#ifndef _KIMAPSIM_M100_SWITCHES_H
#define _KIMAPSIM_M100_SWITCHES_H

#include "magicrf.h"

/* The switch is @tag's, or the module's if that is NULL. */
int magicrf_switch(struct magicrf *module, struct tag *tag, const char *name, unsigned int value,
		   struct fault *fault);

#endif /* _KIMAPSIM_M100_SWITCHES_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* Holds an M100 to the driver's Query, and to the region and power that the operator named. */
#ifndef _KIMAP_READER_M100_RADIO_H
#define _KIMAP_READER_M100_RADIO_H

#include "line.h"
#include "spec.h"

enum { M100_RADIO_REGION, M100_RADIO_POWER, M100_RADIO_QUERY, M100_RADIO_SETTINGS };

struct m100_radio {
	int wanted[M100_RADIO_SETTINGS];	/* -1 to leave it as it is */
	int settled[M100_RADIO_SETTINGS];	/* what the module made of that, or -1 */
	int64_t due;				/* of the next check */
};

/* Undoes what another program may have left. A round will have 2^@q slots. */
int m100_radio_open(struct m100_radio *radio, struct m100_line *line,
		    const struct m100_spec *spec, unsigned int q, struct fault *fault);

/* Asks for @q, unless the module was asked for that or for one more. */
int m100_radio_fit(struct m100_radio *radio, struct m100_line *line, unsigned int q,
		   struct fault *fault);

/* The Q that the module has, which need not be the one that it was asked for. */
unsigned int m100_radio_q(const struct m100_radio *radio);

/* Puts back what a reset has undone, if a check is due. */
int m100_radio_keep(struct m100_radio *radio, struct m100_line *line, struct fault *fault);

/* Checks now, and fails unless the module shows that it is no louder than was asked. */
int m100_radio_hush(struct m100_radio *radio, struct m100_line *line, struct fault *fault);

#endif /* _KIMAP_READER_M100_RADIO_H */

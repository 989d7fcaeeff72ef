/* SPDX-License-Identifier: GPL-2.0 */
/* Holds an M100 to the region and the power that the operator named. */
#ifndef _KIMAP_READER_M100_RADIO_H
#define _KIMAP_READER_M100_RADIO_H

#include "line.h"
#include "spec.h"

enum { M100_RADIO_REGION, M100_RADIO_POWER, M100_RADIO_SETTINGS };

struct m100_radio {
	int wanted[M100_RADIO_SETTINGS];	/* -1 to leave it as it is */
	int settled[M100_RADIO_SETTINGS];	/* what the module made of that */
	int64_t due;
};

int m100_radio_set(struct m100_radio *radio, struct m100_line *line,
		   const struct m100_spec *spec, struct fault *fault);

/* Puts back what a reset has undone. It asks once a second; if @urgent, it just sets. */
int m100_radio_keep(struct m100_radio *radio, struct m100_line *line, bool urgent,
		    struct fault *fault);

#endif /* _KIMAP_READER_M100_RADIO_H */

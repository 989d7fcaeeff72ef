/* SPDX-License-Identifier: GPL-2.0 */
/* Commands to an M100 or R200 on a serial line, and their replies. */
#ifndef _KIMAP_READER_M100_LINE_H
#define _KIMAP_READER_M100_LINE_H

#include "frame.h"
#include "tag_table.h"

/* How often a command is sent before the module counts as lost. */
#define M100_SILENCES 3

struct m100_line {
	int port;
	const char *path;
	struct tag_table *table;	/* hears of every tag that the module announces */
	uint8_t head;		/* 0 until the framing is known */
	unsigned int jams;	/* commands in a row that found no free channel */
	int64_t jam_ends;	/* when those become a failure */
	struct m100_frame reply;
	size_t len;
	uint8_t in[4 * M100_FRAME_MAX];
};

/* Finds the module's speed and framing. */
int m100_hail(struct m100_line *line, struct fault *fault);

/* What became of a command that did not fail. */
enum m100_outcome {
	M100_SILENT,
	M100_ANSWERED,		/* perhaps with an error of the tag's, or that there is none */
	M100_REJECTED,		/* by the module itself, which may have misheard it */
	M100_JAMMED,		/* send it again: this ends in a failure if it lasts */
};

/* Sends a command once, and fills in the line's reply. No copy of @params is kept. */
int m100_request(struct m100_line *line, uint8_t code, const uint8_t *params, size_t len,
		 struct fault *fault);

/* The same, with repeats. Returns 1 if it was answered, or 0 if it was rejected. */
int m100_command(struct m100_line *line, uint8_t code, const uint8_t *params, size_t len,
		 struct fault *fault);

/* The same for a setting, which an error calls @name. Returns 0 if it was taken. */
int m100_set(struct m100_line *line, const char *name, uint8_t code, const uint8_t *params,
	     size_t len, struct fault *fault);

/* One inventory, whose tags go to the table. */
int m100_inventory(struct m100_line *line, struct fault *fault);

/* Fails, after the last try of a command was M100_SILENT or M100_REJECTED. */
int m100_give_up(const struct m100_line *line, int outcome, struct fault *fault);

#endif /* _KIMAP_READER_M100_LINE_H */

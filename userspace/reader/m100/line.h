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
	struct m100_frame reply;
	size_t len;
	uint8_t in[4 * M100_FRAME_MAX];
};

/* Finds the module's speed and framing, and ends any inventory that is running. */
int m100_hail(struct m100_line *line, struct fault *fault);

/*
 * Sends a command once. Returns 1 with the line's reply filled in, which may be an
 * error, or 0 if none came. No copy of @params is kept.
 */
int m100_request(struct m100_line *line, uint8_t code, const uint8_t *params, size_t len,
		 struct fault *fault);

/* The same until there is a reply. Returns 1 if that says the command was done. */
int m100_command(struct m100_line *line, uint8_t code, const uint8_t *params, size_t len,
		 struct fault *fault);

/* The same for a setting, which an error calls @name. Returns 0 if it was taken. */
int m100_set(struct m100_line *line, const char *name, uint8_t code, const uint8_t *params,
	     size_t len, struct fault *fault);

/* One inventory, whose tags go to the table. */
int m100_inventory(struct m100_line *line, struct fault *fault);

int m100_fell_silent(const struct m100_line *line, struct fault *fault);

#endif /* _KIMAP_READER_M100_LINE_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* The frames of the MagicRF M100 and R200. Pure functions. */
#ifndef _KIMAP_READER_M100_FRAME_H
#define _KIMAP_READER_M100_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define M100_HEAD	0xbb
#define R200_HEAD	0xaa

/* The longest EPC with its PC and their length, and the most data in one access. */
#define M100_DATA_MAX	64
#define M100_PARAMS_MAX	(1 + 64 + M100_DATA_MAX)
#define M100_FRAME_MAX	(M100_PARAMS_MAX + 7)

enum m100_type { M100_COMMAND, M100_RESPONSE, M100_NOTIFICATION };

enum m100_code {
	M100_INFO = 0x03,
	M100_REGION = 0x07,
	M100_GET_REGION = 0x08,
	M100_SELECT = 0x0c,
	M100_GET_QUERY = 0x0d,
	M100_QUERY = 0x0e,
	M100_SELECT_MODE = 0x12,
	M100_INVENTORY = 0x22,
	M100_STOP = 0x28,
	M100_READ = 0x39,
	M100_WRITE = 0x49,
	M100_CARRIER = 0xb0,
	M100_POWER = 0xb6,
	M100_GET_POWER = 0xb7,
	M100_ERROR = 0xff,
};

enum m100_error {
	M100_READ_UNANSWERED = 0x09,
	M100_WRITE_UNANSWERED = 0x10,
	M100_NO_TAG = 0x15,
	M100_ACCESS_REFUSED = 0x16,
	M100_NO_CHANNEL = 0x20,
	/* The low four bits of these are the tag's own code. */
	M100_READ_ERROR = 0xa0,
	M100_WRITE_ERROR = 0xb0,
};

struct m100_frame {
	uint8_t head;		/* 0 for junk */
	uint8_t type;
	uint8_t code;
	size_t len;
	uint8_t params[M100_PARAMS_MAX];
};

/* What a frame says of a tag. It points into the frame. */
struct m100_report {
	const uint8_t *epc, *data;
	size_t epc_len, data_len;
};

/*
 * Returns how many of @bytes the first frame or piece of junk takes, or 0 if it
 * cannot tell yet. M100_FRAME_MAX bytes are always enough.
 */
size_t m100_frame_parse(struct m100_frame *frame, const uint8_t *bytes, size_t len);

/* Makes a command, and returns its length. */
size_t m100_frame_build(uint8_t bytes[M100_FRAME_MAX], uint8_t head, uint8_t code,
			const uint8_t *params, size_t len);

/* Is it a sound notification of a tag? */
bool m100_frame_sighting(const struct m100_frame *frame, struct m100_report *report);

/* Is it a reply to a read or a write, or an error, that names a tag? */
bool m100_frame_access(const struct m100_frame *frame, struct m100_report *report);

#endif /* _KIMAP_READER_M100_FRAME_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* The process that calls libnfc, and the messages that pass to and from it. */
#ifndef _KIMAP_READER_LIBNFC_WORKER_H
#define _KIMAP_READER_LIBNFC_WORKER_H

#include "reader/reader.h"

#define WORKER_UID_MAX 10

enum worker_call { WORKER_OPEN, WORKER_FIND, WORKER_HOLDS, WORKER_SEND, WORKER_LISTEN };

/* Only numbers come back, so a subverted worker has no say in any text. */
enum worker_result {
	WORKER_NO,
	WORKER_YES,
	WORKER_TAG_SILENT,
	WORKER_TAG_GARBLED,
	WORKER_READER_SILENT,
	WORKER_READER_BROKEN,
	WORKER_READER_LIED,
	WORKER_RESULTS
};

struct worker_request {
	uint16_t call;
	uint16_t len;
	uint8_t uid[3];		/* to listen under, after the 08 of a random one */
	uint8_t data[READER_MESSAGE_MAX];
};

struct worker_reply {
	uint8_t result;
	uint8_t takes_messages;
	uint16_t len;
	uint8_t data[READER_MESSAGE_MAX];	/* a UID, an answer or a command */
	uint16_t period_ms;	/* from the start of this look to the next */
};

/* Whether @reply, which came as @size bytes, is safe to use. */
static inline bool worker_reply_valid(enum worker_call call,
				      const struct worker_reply *reply,
				      size_t size)
{
	if (size != sizeof(*reply) || reply->result >= WORKER_RESULTS)
		return false;
	if (reply->result != WORKER_YES)
		return call != WORKER_SEND || reply->result != WORKER_NO;
	if (call == WORKER_FIND)
		return reply->len && reply->len <= WORKER_UID_MAX;
	return reply->len <= READER_MESSAGE_MAX;
}

/* A job for sandbox_start(). Serves requests until its channel is closed. */
void worker_run(const char *connstring);

#endif /* _KIMAP_READER_LIBNFC_WORKER_H */

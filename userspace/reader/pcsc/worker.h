/* SPDX-License-Identifier: GPL-2.0 */
/* What the driver and its worker, which calls libpcsclite, say to each other. */
#ifndef _KIMAP_READER_PCSC_WORKER_H
#define _KIMAP_READER_PCSC_WORKER_H

#include "reader/reader.h"
#include "slots.h"

enum pcsc_call {
	PCSC_LIST,
	PCSC_TAKE,	/* begins a transaction with the tag, if there is one */
	PCSC_SEND,
	PCSC_WATCH,	/* ends the transaction, and replies once the field has changed */
};

enum pcsc_result {
	PCSC_DONE,
	PCSC_TAG_SILENT,
	PCSC_TAG_GARBLED,
	PCSC_NO_SERVICE,
	PCSC_REFUSED,
	PCSC_SERVICE_LOST,
	PCSC_READER_LOST,
	PCSC_RESULTS
};

struct pcsc_request {
	uint8_t call;
	char name[PCSC_NAME_MAX];
	uint16_t len;
	uint8_t data[READER_MESSAGE_MAX];
};

struct pcsc_field {
	uint16_t stay;		/* changes whenever a tag comes or goes */
	uint8_t present;
	uint8_t takes_messages;
	uint8_t taken;
};

struct pcsc_reply {
	uint8_t result;
	struct pcsc_field field;
	uint16_t len;
	uint8_t data[READER_MESSAGE_MAX];
	struct pcsc_slots slots;
};

/* A job for sandbox_start(). Serves requests until its channel is closed. */
void pcsc_worker_run(const char *unused);

#endif /* _KIMAP_READER_PCSC_WORKER_H */

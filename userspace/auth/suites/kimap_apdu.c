// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "kimap_apdu.h"

#define SW_OK			0x9000
#define SW_WRONG_STATE		0x6985
#define SW_WRONG_PARAMETERS	0x6a86

struct command {
	const char *name;
	uint8_t cla, ins, p1, p2;
	const uint8_t *data;
	size_t len;
	uint8_t *answer;
	size_t answer_len;
};

static enum air_result judge(struct air_link *link, const struct command *command,
			     const uint8_t *answer, size_t len)
{
	const unsigned int status = len < 2 ? 0 : answer[len - 2] << 8 | answer[len - 1];

	if (status == SW_OK && !command->cla)
		return AIR_OK;	/* smart cards may describe themselves to a SELECT */

	if (status == SW_OK && len - 2 == command->answer_len) {
		if (command->answer_len)
			memcpy(command->answer, answer, command->answer_len);
		return AIR_OK;
	}

	if (status == SW_WRONG_STATE && command->cla) {
		fail(&link->fault, EPROTO, "the tag is in no state for %s", command->name);
		return AIR_REFUSED;
	}

	if (status == SW_WRONG_PARAMETERS && command->cla)
		fail(&link->fault, EPROTO, "the tag speaks another suite than this site's %s",
		     link->suite->name);
	else if (status == SW_OK || len < 2)
		fail(&link->fault, EPROTO,
		     "not a KIMAP tag: its answer to %s has the wrong length", command->name);
	else
		fail(&link->fault, EPROTO, "not a KIMAP tag: it refuses %s with status %04X",
		     command->name, status);
	return AIR_FOREIGN;
}

static enum air_result transmit(struct air_link *link, const struct command *command)
{
	uint8_t apdu[READER_MESSAGE_MAX] = {
		command->cla, command->ins, command->p1, command->p2, command->len,
	};
	uint8_t answer[READER_MESSAGE_MAX];
	int len;

	/* A command that expects data ends with 00. */
	memcpy(apdu + 5, command->data, command->len);
	len = air_transmit(link, command->name, apdu, 5 + command->len + !!command->answer_len,
			   answer);
	explicit_bzero(apdu, sizeof(apdu));
	return len < 0 ? AIR_LOST : judge(link, command, answer, len);
}

enum air_result apdu_select(struct air_link *link)
{
	static const uint8_t aid[] = { 0xf0, 'K', 'I', 'M', 'A', 'P' };

	if (!link->tag.takes_messages) {
		fail(&link->fault, EPROTO, "not a KIMAP tag: %s",
		     link->tag.gen2 ? "it has no mailbox that this version knows" :
				      "it does not speak ISO 14443-4");
		return AIR_FOREIGN;
	}
	return transmit(link, &(struct command){
		.name = "SELECT", .ins = 0xa4, .p1 = 0x04,
		.data = aid, .len = sizeof(aid),
	});
}

enum air_result apdu_challenge(struct air_link *link, const uint8_t *xs, uint8_t *hello)
{
	return transmit(link, &(struct command){
		.name = "CHALLENGE", .cla = 0x80, .ins = 0x10, .p1 = link->suite->id,
		.data = xs, .len = link->suite->nonce_len,
		.answer = hello, .answer_len = link->suite->hello_len,
	});
}

enum air_result apdu_offer(struct air_link *link, const struct kimap_offer *offer,
			   uint8_t *confirm)
{
	return transmit(link, &(struct command){
		.name = "OFFER", .cla = 0x80, .ins = 0x20, .p1 = link->suite->id,
		.p2 = !offer->more, .data = offer->pairs, .len = offer->len,
		.answer = confirm, .answer_len = offer->more ? 0 : link->suite->nonce_len,
	});
}

enum air_result apdu_personalise(struct air_link *link, const uint8_t *key)
{
	return transmit(link, &(struct command){
		.name = "PERSONALISE", .cla = 0x80, .ins = 0x30, .p1 = link->suite->id,
		.data = key, .len = link->suite->key_len,
	});
}

// SPDX-License-Identifier: GPL-2.0
/* The gateway, with a reader that brings any answer to any command. */

#include "auth/suites/kimap_apdu.h"
#include "fuzz.h"

const struct input seeds[] = {
	SEED("\0\0\2\x90\0\1\01201234567\x90\0\2\2\x90\0\3\01201234567\x90\0"),
	SEED("\2\4\2\x69\x85\1\2\x6a\x86\0\xfd\0\xff"),
	{ }
};

static struct input answer;
static int failure;

int reader_send(struct reader *reader, const uint8_t *command, size_t len,
		uint8_t bytes[READER_MESSAGE_MAX], struct fault *fault)
{
	require(len >= 5 && len - 5 - command[4] <= 1);
	if (failure)
		return fail(fault, failure, "it failed");
	memcpy(bytes, answer.data, answer.len);
	return answer.len;
}

int reader_find(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	return 0;
}

int reader_holds(struct reader *reader, struct fault *fault)
{
	return 0;
}

static void run_command(struct air_link *link, struct input *in)
{
	enum { SELECT, CHALLENGE, OFFER, LAST_OFFER, PERSONALISE } kind = take_byte(in) % 5;
	static const int failures[] = { ETIMEDOUT, EBADMSG, EIO };
	const size_t wanted = kind == CHALLENGE ? link->suite->hello_len :
			      kind == LAST_OFFER ? link->suite->nonce_len : 0;
	const struct kimap_offer offer = { .len = KIMAP_MESSAGE_MAX, .more = kind == OFFER };
	const size_t len = take_byte(in);
	uint8_t *data = borrow(wanted);
	enum air_result result;
	bool good;

	failure = len > 252 ? failures[len - 253] : 0;
	answer = take_part(in, failure ? 0 : len == 252 ? READER_MESSAGE_MAX : len);
	good = answer.len >= 2 && !memcmp(answer.data + answer.len - 2, "\x90", 2) &&
	       (kind == SELECT || answer.len == wanted + 2);

	link->fault = (struct fault){ };
	result = kind == SELECT ? apdu_select(link) :
		 kind == CHALLENGE ? apdu_challenge(link, offer.pairs, data) :
		 kind == PERSONALISE ? apdu_personalise(link, offer.pairs) :
				       apdu_offer(link, &offer, data);

	require(good == (result == AIR_OK) && !failure == (result != AIR_LOST));
	require(link->reader_lost == (failure == EIO));
	require(!memcmp(data, good ? answer.data : borrow(wanted), wanted));
	if (!good)
		require_fault(-link->fault.code, &link->fault);
	if (good && wanted)
		reached("data");
	if (result == AIR_REFUSED)
		reached("a refusal");
}

void fuzz(struct input *in)
{
	struct air_link link = {
		.suite = kimap_suite_by_id(1 + take_byte(in) % 3),
		.tag.takes_messages = true,
	};

	while (in->len)
		run_command(&link, in);
}

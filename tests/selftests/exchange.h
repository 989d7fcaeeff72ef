/* SPDX-License-Identifier: GPL-2.0 */
/* Carries an exchange between a server and a tag, and can stop at any point. */
#ifndef _KIMAP_SELFTESTS_EXCHANGE_H
#define _KIMAP_SELFTESTS_EXCHANGE_H

#include "commands.h"

/*
 * Named for what has last happened. In ntag424, a proof is sent after the steps that
 * lead up to it, and the stages that an exchange does not have are passed over.
 */
enum stage {
	BEGUN,
	HELLO_SENT,
	HELLO_TAKEN,
	OFFER_SENT,	/* the tag has had all of a broadcast but the last part */
	CONFIRM_SENT,
	CONFIRM_TAKEN,
	ENDED,
};

struct exchange {
	__u32 server, id, tag;
	enum stage stage;

	/* The messages so far. @offer is the last part. */
	struct bytes xs, hello, offer, confirm;
	size_t pairs, parts;
	struct bytes locator, response;
	bool must_end, key_taken;

	/* From the server's last reply. */
	__u32 result;
	bool more;
	struct record record;

	/* For the test to set. */
	bool unstored, release;
	struct bytes fixed_xt;
	const struct bytes *unconfirmed;
	size_t unconfirmed_count;
};

/* Starts a request for one step. @type, unless 0, is one more attribute. */
void step_request(__u8 cmd, const struct exchange *exchange, __u16 type,
		  struct bytes value);
void put_step(__u32 id, __u16 type, struct bytes value);
void put_hello(const struct exchange *exchange);
void step_parse(struct exchange *exchange, struct attr nest);

/* Exchange @index of the reply to an EXCHANGE_BEGIN. */
struct exchange begun(__u32 server, __u32 tag, size_t index);

/* @xs is empty, but for a FIXED_NONCES server. */
struct exchange begin(__u32 server, __u32 tag, struct bytes xs);

/* Begins an exchange with each of @tags, under one xs. */
void begin_many(struct exchange *exchanges, __u32 server, const __u32 *tags,
		size_t count);

/* Single steps of ntag424. These give the result, and the response to @challenge. */
__u32 locate(struct exchange *exchange, struct bytes locator);
struct bytes auth(struct exchange *exchange, struct bytes challenge);

/* Asks for the next part of the OFFER, which is not passed to the tag. */
struct bytes next_offer(struct exchange *exchange);

/* These go on up to @stage, or end at once, and return the last result. */
__u32 resume(struct exchange *exchange, enum stage stage);
__u32 end_now(struct exchange *exchange);

struct exchange play(__u32 server, __u32 tag, enum stage stage);

/* The same for an exchange whose HELLO has RELEASE. */
struct exchange play_release(__u32 server, __u32 chip, enum stage stage);

/* True if a whole exchange authenticates @tag as the record @id. */
bool reads(__u32 server, __u32 tag, __u64 id);

/* A server and a tag with FIXED_NONCES, in the state that @row starts from. */
void prepare_vector(const struct exchange_vector *row, __u32 *server, __u32 *tag);

#endif /* _KIMAP_SELFTESTS_EXCHANGE_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* A tag on a port that a test can watch and break, and commands to send it. */
#ifndef _KIMAP_TESTS_CORE_RIG_H
#define _KIMAP_TESTS_CORE_RIG_H

#include <kselftest_harness.h>

#include "core/apdu.h"
#include "lib/vectors.h"

enum { CHALLENGE = 0x10, OFFER = 0x20, PERSONALISE = 0x30 };
enum { MORE, LAST };
enum { SILENT, DONE = 0x9000 };

struct rig {
	struct kimap_tag tag;	/* first, for the port to find the rest */
	struct bytes stored;
	struct bytes nonce;	/* the next draw, if it is not empty */
	struct bytes drawn;	/* the last draw */
	struct bytes answer;	/* without its status word */
	unsigned int draws, stores;
	bool random_fails, store_fails;
};

static struct exchange_vector rows[VECTORS_MAX];

static inline bool rig_random(struct kimap_tag *tag, u8 *bytes, size_t len)
{
	struct rig *rig = (struct rig *)tag;

	if (rig->random_fails)
		return false;
	rig->draws++;
	rig->drawn = rig->nonce.len ? rig->nonce : bytes_fill(rig->draws, len);
	rig->nonce.len = 0;
	memcpy(bytes, rig->drawn.data, len);
	return true;
}

static inline bool rig_store(struct kimap_tag *tag, const u8 *key, size_t len)
{
	struct rig *rig = (struct rig *)tag;

	if (rig->store_fails)
		return false;
	rig->stores++;
	rig->stored = bytes_of(key, len);
	return true;
}

static inline void power_up(struct rig *rig, unsigned int suite)
{
	static const struct kimap_tag_port port = { rig_random, rig_store };

	kimap_tag_init(&rig->tag, kimap_suite_find(suite), &port,
		       rig->stored.len ? rig->stored.data : NULL);
}

/* Returns the status word, or SILENT. */
static inline unsigned int transmit(struct rig *rig, struct bytes command)
{
	/* Of the exact size, so that reading past it is caught. */
	u8 *exact = malloc(command.len), answer[KIMAP_ANSWER_MAX];
	size_t len;

	if (!exact)
		abort();
	memcpy(exact, command.data, command.len);
	len = kimap_tag_apdu(&rig->tag, exact, command.len, answer);
	free(exact);

	rig->answer = bytes_of(answer, len ? len - 2 : 0);
	return len ? answer[len - 2] << 8 | answer[len - 1] : SILENT;
}

/* A command without the closing 00. */
static inline struct bytes apdu(u8 ins, u8 p1, u8 p2, struct bytes data)
{
	const u8 head[] = { 0x80, ins, p1, p2, data.len };

	return bytes_join(bytes_of(head, sizeof(head)), data);
}

static inline unsigned int send(struct rig *rig, u8 ins, u8 p2,
				struct bytes data)
{
	return transmit(rig, apdu(ins, rig->tag.suite->id, p2, data));
}

static inline unsigned int challenge(struct rig *rig,
				     const struct exchange_vector *row)
{
	rig->nonce = row->xt;
	return send(rig, CHALLENGE, 0, row->xs);
}

/*
 * Each test runs once for each suite, on a tag that holds the key of rows[0].
 */
FIXTURE(tag)
{
	struct rig rig;
	size_t count;
};

FIXTURE_VARIANT(tag)
{
	unsigned int suite;
	bool broadcast;
};

FIXTURE_VARIANT_ADD(tag, paper64) { 1, true };
FIXTURE_VARIANT_ADD(tag, paper128) { 2, true };
FIXTURE_VARIANT_ADD(tag, kimap128) { 3, false };

FIXTURE_SETUP(tag)
{
	self->count = vectors_exchange(rows, variant->suite);
	self->rig.stored = rows[0].key;
	power_up(&self->rig, variant->suite);
}

FIXTURE_TEARDOWN(tag)
{
}

#endif /* _KIMAP_TESTS_CORE_RIG_H */

// SPDX-License-Identifier: GPL-2.0
/* What docs/ntag424.md promises besides. The oracle reads the air with the chips' own keys. */

#include <string.h>
#include <strings.h>

#include "radio.h"

#define UTTERANCES_MAX (4 * EXCHANGES_MAX)

static struct utterance utterances[UTTERANCES_MAX];
static u8 used_xs[EXCHANGES_MAX][AES_LEN];
static size_t uttered, used;

void chips_reset(void)
{
	uttered = 0;
	used = 0;
}

enum kind chips_kind_of(const u8 *command, size_t len)
{
	if (len <= DATA)
		return OTHER;

	switch (command[INS]) {
	case 0xa4:
		return SELECT;
	case 0xad:
		return LOCATE;
	case 0x71:
		return AUTH;
	case 0xaf:
		return len > DATA + KIMAP_PROOF_LEN ? PROOF : OTHER;
	case 0xc4:
		return command[DATA] ? OTHER : OFFER;
	default:
		return OTHER;
	}
}

/* A locator's digits are as long as a proof. */
static bool is_utterance(enum kind kind, size_t len)
{
	return (kind == LOCATE || kind == PROOF) && len == KIMAP_PROOF_LEN + 2;
}

static void open_response(u8 xs[AES_LEN], const u8 *key, const u8 *command)
{
	memcpy(xs, command + DATA, AES_LEN);
	aes_decrypt(key, NULL, xs, AES_LEN);
}

static void utter(struct tag *tag, enum kind kind, const u8 *command, const u8 *answer)
{
	struct utterance *new = &utterances[uttered++];

	*new = (struct utterance){ .tag = tag, .kind = tag->kind };
	strcpy(new->label, tag->label);
	memcpy(new->bytes, answer, sizeof(new->bytes));
	memcpy(new->key, tag->body.key, sizeof(new->key));
	if (kind != PROOF)
		return;

	open_response(new->xs, new->key, command);
	memcpy(tag->xs, new->xs, sizeof(tag->xs));
	if (tag->last && !memcmp(tag->last->xs, new->xs, AES_LEN))
		oracle_answered(tag, answer);
}

static void begin_life(struct tag *tag)
{
	if (!emulation_is_enrolled(&tag->body))
		violation("%s got its key before its mirror or its side keys", tag->label);
	counters[ENROLLED_AGAIN] += tag->revoked;
	tag->period = 1;
	tag->known = 1;
	tag->last = NULL;
	tag->revoked = false;
}

void chips_acted(struct tag *tag, const struct emulation *before, enum kind kind,
		 const u8 *command, const u8 *answer, size_t answer_len)
{
	if (tag->body.keyed && is_utterance(kind, answer_len))
		utter(tag, kind, command, answer);
	if (!memcmp(before->key, tag->body.key, sizeof(before->key)))
		return;

	if (!before->keyed)
		begin_life(tag);
	else if (tag->body.keyed)
		oracle_accepted(tag, before->key, tag->xs);
	else if (!tag->releasing || !tag->revoked)
		violation("%s got the factory key, and its record is not released", tag->label);
}

static void check_auth(const struct reader *reader)
{
	const struct utterance *locator = reader->locator;

	/* In a storm, a context may not have heard yet that a clone's key is retired. */
	if (!locator || locator->kind == STRANGER || (locator->kind == CLONE && !world.hostility))
		violation("an unknown tag got an AUTH");
}

static void check_xs(struct reader *reader, const u8 *command)
{
	open_response(reader->xs, reader->locator->key, command);
	for (size_t i = 0; i < used; i++)
		if (!memcmp(used_xs[i], reader->xs, AES_LEN))
			violation("two exchanges had one xs");
	memcpy(used_xs[used++], reader->xs, AES_LEN);
}

void chips_sent(struct reader *reader, enum kind kind, const u8 *command)
{
	if (kind == SELECT) {
		counters[AUTH_WITHHELD] += reader->locator && reader->locator->kind == STRANGER;
		reader->locator = NULL;
		reader->responded = false;
	}

	/* Enrolment and release do try the factory key on a tag that they do not know. */
	if (kind == AUTH && reader->task == TASK_READ)
		check_auth(reader);
	if (kind == PROOF && reader->locator && !reader->responded)
		check_xs(reader, command);
	reader->responded |= kind == PROOF;
}

static bool is_same(enum kind kind, const u8 *a, const u8 *b)
{
	return kind == LOCATE ? !strncasecmp((const char *)a, (const char *)b, KIMAP_PROOF_LEN) :
				!memcmp(a, b, KIMAP_PROOF_LEN);
}

void chips_heard(struct reader *reader, enum kind kind, const u8 *answer, size_t len)
{
	const struct utterance *found = NULL;

	for (size_t i = uttered; is_utterance(kind, len) && !found && i--; )
		if (is_same(kind, utterances[i].bytes, answer))
			found = &utterances[i];

	if (kind == LOCATE)
		reader->locator = found;
	else if (found && reader->locator && !memcmp(found->xs, reader->xs, AES_LEN))
		reader->proven[reader->proofs++ % PROVEN_MAX] = found;
}

void chips_released(struct reader *reader)
{
	const struct utterance *proof = reader->proven[(reader->proofs - 1) % PROVEN_MAX];

	if (!proof || proof->kind != GENUINE || proof->tag != reader->subject)
		violation("the release of %s took a record that it did not prove",
			  reader->subject->label);
	else
		proof->tag->revoked = true;
}

void chips_verdict(const struct reader *reader, const struct visit *visit)
{
	bool proven = !visit->identified;

	for (size_t i = 0; i < PROVEN_MAX; i++)
		proven |= reader->proven[i] && !strcmp(reader->proven[i]->label, visit->label);
	if (!proven)
		violation("%s was named, and had proved nothing", visit->label);
}

void chips_audit(struct loop *loop, struct tag *tag)
{
	const bool keyed = tag->body.keyed;
	struct visit visit;

	if (emulation_is_released(&tag->body))
		return;
	if (loop_serve_tag(loop, tag, TASK_RELEASE, &visit))
		violation("on a quiet radio %s cannot be released: %s", tag->label,
			  loop->fault.text);
	else if (!emulation_is_released(&tag->body))
		violation("%s was released, and is not as it was delivered", tag->label);
	counters[keyed ? AUDIT_RELEASED : AUDIT_UNDONE]++;
}

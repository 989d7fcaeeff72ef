// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/macros.h"
#include "core/aes.h"
#include "core/hash.h"
#include "core/ntag424.h"
#include "fixtures.h"

void fill(void *bytes, size_t len, u64 seed)
{
	for (u8 *at = bytes; len--; at++) {
		seed = seed * 6364136223846793005 + 1442695040888963407;
		*at = seed >> 56;
	}
}

static struct subject_tag *called(struct kimap_tag *tag, u8 letter, size_t len)
{
	struct subject_tag *subject = container_of(tag, struct subject_tag, tag);

	subject->calls[subject->calls_len++] = letter;
	subject->calls[subject->calls_len++] = len;
	return subject;
}

static bool port_random(struct kimap_tag *tag, u8 *bytes, size_t len)
{
	kimap_copy(bytes, called(tag, 'r', len)->random, len);
	return true;
}

static bool port_store(struct kimap_tag *tag, const u8 *key, size_t len)
{
	called(tag, 's', len);
	return true;
}

static void add(struct subject_tag *subject, u8 ins, u8 p2, const u8 *data, u8 len)
{
	struct command *command = &subject->commands[subject->count++];

	*command = (struct command){
		{ 0x80, ins, subject->tag.suite->id, p2, len }, APDU_DATA + len
	};
	memcpy(command->bytes + APDU_DATA, data, len);
}

void tag_prepare(struct subject_tag *subject, const struct kimap_suite *suite,
		 u64 seed, int good)
{
	static const struct kimap_tag_port port = { port_random, port_store };
	const int count = suite->broadcast ? 3 : 1, len = kimap_pair_len(suite);
	u8 hello[KIMAP_HELLO_MAX], pairs[3 * KIMAP_PAIR_MAX];
	struct kimap_run run;

	memset(subject, 0, sizeof(*subject));
	kimap_tag_init(&subject->tag, suite, &port, NULL);
	fill(subject->key, sizeof(subject->key), 4 * seed);
	fill(subject->random, sizeof(subject->random), 4 * seed + 1);
	fill(run.xs, sizeof(run.xs), 4 * seed + 2);
	fill(pairs, sizeof(pairs), 4 * seed + 3);

	memcpy(run.xt, subject->random, sizeof(run.xt));
	suite->hello(&run, subject->key, hello);
	for (int i = 0; i < count; i++) {
		u8 *sigma = pairs + i * len;

		/* A wrong sigma is wrong in one bit, whose place varies. */
		suite->sigma(&run, subject->key, sigma + suite->word_len, sigma);
		sigma[(seed + i) % suite->word_len] ^= i != good;
	}

	add(subject, 0x30, 0, subject->key, suite->key_len);
	add(subject, 0x10, 0, run.xs, suite->word_len);
	if (count > 1)
		add(subject, 0x20, 0, pairs, (count - 1) * len);
	add(subject, 0x20, 1, pairs + (count - 1) * len, len);
}

void tag_play(struct subject_tag *subject)
{
	for (size_t i = 0; i < subject->count; i++)
		subject->answer_lens[i] = kimap_tag_apdu(&subject->tag, subject->commands[i].bytes,
							 subject->commands[i].len,
							 subject->answers[i]);
}

bool tag_has_new_key(const struct subject_tag *subject)
{
	return memcmp(subject->tag.key, subject->key, subject->tag.suite->key_len);
}

static void make_locator(u8 locator[16], const u8 key[16], const u8 uid[7])
{
	locator[0] = KIMAP_NTAG424_MARK;
	memcpy(locator + 1, uid, 7);
	kimap_aes_encrypt(key, locator);
}

void read_prepare(struct subject_read *s, u64 seed, bool genuine)
{
	fill(s, sizeof(*s), seed);
	make_locator(s->locator, s->k, s->uid);

	memcpy(s->proof + 4, s->run.xs + 1, 15);
	s->proof[19] = s->run.xs[0];
	kimap_aes_encrypt(s->k, s->proof);
	kimap_xor(s->proof + 16, s->proof + 16, s->proof, 16);
	kimap_aes_encrypt(s->k, s->proof + 16);

	s->uid[seed % 7] ^= !genuine;
	s->run.xs[seed % 16] ^= !genuine;
}

void read_play(struct subject_read *s)
{
	s->located = kimap_ntag424_locates(s->k, s->uid, s->locator);
	kimap_ntag424_respond(&s->run, s->k, s->challenge, s->response);
	s->verified = kimap_ntag424_verify(&s->run, s->k, s->proof, s->ti);
	kimap_ntag424_offer(&s->run, s->k, s->ti, s->x, s->offer);
}

void search_prepare(struct subject_search *subject, enum kimap_cipher cipher, u64 seed,
		    unsigned int lane, unsigned int matches)
{
	u8 key[16];

	memset(subject, 0, sizeof(*subject));
	memset(&subject->used, 0xff, sizeof(subject->used));
	fill(&subject->group, sizeof(subject->group), seed);
	fill(key, sizeof(key), 0);
	if (cipher == KIMAP_AES) {
		while (matches--)
			kimap_aes_group_set(&subject->group.aes, lane++, key, key);
		make_locator(subject->query.block, key, key);
		return;
	}

	while (matches--)
		kimap_group_set(&subject->group.present, lane++, key);

	subject->query.xt = 0x0123456789abcdef;
	subject->query.locator = kimap_dm128_step(subject->query.xt, key);
}

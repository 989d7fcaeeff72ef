// SPDX-License-Identifier: GPL-2.0
/*
 * A tag. The input is a suite, then commands, each after a byte of the flags
 * below and its length. Only what the flag SIGN has signed may change the key.
 */

#include "core/apdu.h"
#include "fuzz.h"

enum { SIGN = 1, NO_RANDOM = 2, NO_STORE = 4, POWER_CYCLE = 8, LONGER = 16 };
enum { INS = 1, P2 = 3, LC = 4, DATA = 5 };

#define B8 "01234567"

const struct input seeds[] = {
	SEED("\0\0\x0d\x80\x30\1\0\x08" B8 "\0\x0d\x80\x10\1\0\x08" B8
	     "\1\x15\x80\x20\1\0\x10" B8 B8 "\0\x16\x80\x20\1\1\x10" B8 B8 "\0"),
	SEED("\1\0\x15\x80\x30\2\0\x10" B8 B8 "\0\x15\x80\x10\2\0\x10" B8 B8
	     "\1\x25\x80\x20\2\1\x20" B8 B8 B8 B8),
	SEED("\2\0\x0b\0\xa4\4\0\6\xf0KIMAP\0\x15\x80\x30\3\0\x10" B8 B8
	     "\0\x0d\x80\x10\3\0\x08" B8 "\1\x1d\x80\x20\3\1\x18" B8 B8 B8
	     "\0\x0d\x80\x10\3\0\x08" B8 "\0\x1d\x80\x20\3\1\x18" B8 B8 B8
	     "\2\x0d\x80\x10\3\0\x08" B8 "\0\0"),
	{ }
};

static struct rig {
	struct kimap_tag tag;
	u8 flags, stores;
	bool keyed, genuine;
	u8 stored[KIMAP_KEY_MAX], next_key[KIMAP_KEY_MAX], confirm[KIMAP_WORD_MAX];
	struct kimap_run run;
} rig;

static bool port_random(struct kimap_tag *tag, u8 *bytes, size_t len)
{
	memset(bytes, 0x77, len);
	return !(rig.flags & NO_RANDOM);
}

static bool port_store(struct kimap_tag *tag, const u8 *key, size_t len)
{
	rig.stores++;
	if (rig.flags & NO_STORE)
		return false;
	memcpy(rig.stored, key, len);
	rig.keyed = true;
	return true;
}

static const struct kimap_tag_port port = { port_random, port_store };

/* Does as a server would. The fuzzer can copy a sigma, so each is looked at. */
static void hear_offer(const u8 *pairs, size_t len)
{
	const struct kimap_suite *suite = rig.tag.suite;
	u8 sigma[KIMAP_WORD_MAX];

	for (size_t at = 0; at < len && !rig.genuine; at += kimap_pair_len(suite)) {
		const u8 *delta = pairs + at + suite->word_len;

		suite->sigma(&rig.run, rig.next_key, delta, sigma);
		rig.genuine = !memcmp(sigma, pairs + at, suite->word_len);
		if (rig.genuine) {
			u8 key[KIMAP_KEY_MAX];

			memcpy(key, rig.next_key, sizeof(key));
			suite->finish(&rig.run, key, delta, rig.confirm, rig.next_key);
		}
	}
}

static void check_success(const u8 *command, const u8 *answer, size_t len,
			  const struct rig *before)
{
	const struct kimap_suite *suite = rig.tag.suite;
	u8 hello[KIMAP_HELLO_MAX];

	if (command[INS] == 0x30) {
		require(!before->keyed && !len);
		require(!memcmp(rig.stored, command + DATA, suite->key_len));
	} else if (command[INS] == 0x10) {
		memcpy(rig.run.xs, command + DATA, suite->word_len);
		memset(rig.run.xt, 0x77, suite->word_len);
		suite->hello(&rig.run, rig.stored, hello);
		require(rig.keyed && len == suite->hello_len && !memcmp(answer, hello, len));
		memcpy(rig.next_key, rig.stored, sizeof(rig.stored));
		rig.genuine = false;
	} else if (command[INS] == 0x20) {
		require(before->tag.state == KIMAP_TAG_CHALLENGED);
		hear_offer(command + DATA, command[LC]);
		require(len == (command[P2] ? suite->word_len : 0));
	}

	if (command[INS] == 0x20 && command[P2]) {
		require(rig.stores == 1 && rig.tag.state == KIMAP_TAG_IDLE);
		require(!memcmp(rig.stored, rig.next_key, suite->key_len));
		require(!memcmp(answer, rig.genuine ? rig.confirm : rig.run.xt, len));
		rig.genuine ? reached("a new key") : reached("a failed offer");
	} else {
		require(rig.stores == (command[INS] == 0x30));
	}
}

static void run_command(u8 *command, size_t command_len)
{
	const struct kimap_suite *suite = rig.tag.suite;
	u8 *answer = borrow(KIMAP_ANSWER_MAX);
	struct rig before;
	size_t len;

	if (rig.flags & SIGN && command_len >= DATA + kimap_pair_len(suite))
		suite->sigma(&rig.run, rig.stored, command + DATA + suite->word_len,
			     command + DATA);
	rig.stores = 0;
	memcpy(&before, &rig, sizeof(rig));
	len = kimap_tag_apdu(&rig.tag, command, command_len, answer);

	if (!len) {
		reached("silence");
		require(rig.flags & (NO_RANDOM | NO_STORE) || before.tag.state == KIMAP_TAG_HALTED);
		require(!memcmp(answer, borrow(KIMAP_ANSWER_MAX), KIMAP_ANSWER_MAX));
		require(!memcmp(rig.stored, before.stored, sizeof(rig.stored)));
	} else if (memcmp(answer + len - 2, "\x90", 2)) {
		reached("a refusal");
		require(len == 2 && !memcmp(&before, &rig, sizeof(rig)));
	} else {
		require(command_len - DATA - command[LC] <= 1);
		check_success(command, answer, len - 2, &before);
	}
	require(rig.tag.state == KIMAP_TAG_HALTED ||
		!memcmp(rig.tag.key, rig.stored, suite->key_len));
}

void fuzz(struct input *in)
{
	const struct kimap_suite *suite = kimap_suite_find(1 + take_byte(in) % 3);

	memset(&rig, 0, sizeof(rig));
	kimap_tag_init(&rig.tag, suite, &port, NULL);
	while (in->len) {
		struct input command;

		rig.flags = take_byte(in);
		command = take_part(in, take_byte(in) + (rig.flags & LONGER ? 256 : 0));
		if (rig.flags & POWER_CYCLE)
			kimap_tag_init(&rig.tag, suite, &port, rig.keyed ? rig.stored : NULL);
		run_command((u8 *)command.data, command.len);
	}
}

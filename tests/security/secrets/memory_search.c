// SPDX-License-Identifier: GPL-2.0
/* For patterns.py: what Python would do too slowly, or would have to repeat. */

#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "../../faults/emulation.h"
#include "core/suite.h"

#define SIEVE_BITS 22

static size_t hash(u64 word)
{
	return word * 0x9e3779b97f4a7c15 >> (64 - SIEVE_BITS);
}

static bool among(u64 word, const u64 *sorted, size_t count)
{
	for (; count > 1; count -= count / 2)
		if (sorted[count / 2] <= word)
			sorted += count / 2;
	return *sorted == word;
}

/* Finds the sorted @words at any alignment. Returns how many places it kept. */
size_t find_words(const u8 *memory, size_t len, const u64 *words, size_t count,
		  u64 *places, size_t room)
{
	static u8 sieve[1 << SIEVE_BITS];
	size_t found = 0;

	memset(sieve, 0, sizeof(sieve));
	for (size_t i = 0; i < count; i++)
		sieve[hash(words[i])] = 1;

	for (size_t at = 0; at + 8 <= len && found < room; at++) {
		u64 word;

		memcpy(&word, memory + at, 8);
		if (word && sieve[hash(word)] && among(word, words, count))
			places[found++] = at;
	}
	return found;
}

/* Works out what follows from @pair under the key @k, if it verifies. */
bool follow(unsigned int id, const u8 *k, const u8 *xs, const u8 *xt, const u8 *pair,
	    u8 *next_key, u64 chain[2])
{
	const struct kimap_suite *suite = kimap_suite_find(id);
	u8 hello[KIMAP_HELLO_MAX], sigma[KIMAP_WORD_MAX], confirm[KIMAP_WORD_MAX];
	struct kimap_run run = { };

	memcpy(run.xs, xs, suite->word_len);
	memcpy(run.xt, xt, suite->word_len);
	suite->hello(&run, k, hello);
	suite->sigma(&run, k, pair + suite->word_len, sigma);
	suite->finish(&run, k, pair + suite->word_len, confirm, next_key);
	chain[0] = run.a;
	chain[1] = run.b;
	return !memcmp(sigma, pair, suite->word_len);
}

void emulation_random(u8 *bytes, size_t len)
{
	if (getentropy(bytes, len))
		abort();
}

static struct emulation chip;

void place_chip(const u8 *key, const u8 *uid)
{
	emulation_make(&chip, KIMAP_SUITE_NTAG424, key);
	memcpy(chip.memory.uid, uid, NTAG424_UID_LEN);
}

size_t ask_chip(const u8 *command, size_t len, u8 answer[EMULATION_ANSWER_MAX])
{
	return emulation_command(&chip, command, len, answer);
}

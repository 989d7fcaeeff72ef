// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "bench.h"

struct bench *bench;

static void draw(struct ntag424 *chip, u8 *bytes, size_t len)
{
	while (len--)
		bytes[len] = bench->stuck_random ? 0 : random();
}

void set_up_bench(void)
{
	bench = mmap(NULL, sizeof(*bench), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		     0);
	if (bench == MAP_FAILED)
		err(1, "mmap");
	make_site();
	take_new_chip();
}

void power_cycle(void)
{
	bench->chip = (struct ntag424){ .random = draw };
}

void take_new_chip(void)
{
	static unsigned int count;
	u8 serial[NTAG424_SERIAL_LEN] = { };

	memset(bench, 0, sizeof(*bench));
	store_le(serial, 4, ++count);
	sprintf(bench->label, "tag %u", count);
	ntag424_manufacture(&bench->memory, NTAG424_STOCK, serial);
	bench->delivered = bench->memory;
	power_cycle();
}

void recover(void)
{
	if (bench->away)
		power_cycle();
	bench->away = false;
	bench->dead = false;
	bench->accident = NO_ACCIDENT;
}

/* Failed tries are counted in the chip, and random ID is for good. */
static bool has_memory(const struct ntag424_memory *due)
{
	struct ntag424_memory memory = bench->memory;

	memory.random_id = due->random_id;
	for (int i = 0; i < NTAG424_KEYS; i++) {
		memset(memory.keys[i].failures, 0, sizeof(memory.keys[i].failures));
		memory.keys[i].failures_in_a_row = 0;
	}
	return !memcmp(&memory, due, sizeof(memory));
}

bool is_as_delivered(void)
{
	return has_memory(&bench->delivered);
}

bool is_personalised(void)
{
	static const u8 mirror[] = {
		0x40, 0x00, 0xe0, 0x81, 0xff, 0x00, 0x20, 0, 0, 0x20, 0, 0, 0x40, 0, 0,
	};
	const struct ntag424_key *keys = bench->memory.keys;
	struct ntag424_memory due = bench->delivered;

	due.failure_counter.on = 0;
	memcpy(due.settings[1], mirror, sizeof(mirror));
	for (int i = 0; i < NTAG424_KEYS; i++) {
		if (!memcmp(due.keys[i].value, keys[i].value, NTAG424_KEY_LEN))
			return false;
		memcpy(due.keys[i].value, keys[!!i].value, NTAG424_KEY_LEN);
	}
	return bench->memory.random_id && has_memory(&due);
}

static bool strikes(bool at_commit)
{
	const enum accident accident = bench->accident;
	const bool kills = accident == KILL;

	if (!accident || at_commit != kills || bench->countdown--)
		return false;

	bench->accident = NO_ACCIDENT;
	bench->away = accident == TAG_LEAVES;
	bench->dead = accident == READER_DIES;
	if (kills)
		raise(SIGKILL);
	return true;
}

static int silence(struct fault *fault)
{
	return bench->dead ? fail(fault, EIO, "the reader is gone") : -ETIMEDOUT;
}

int reader_send(struct reader *reader, const uint8_t *command, size_t len,
		uint8_t answer[READER_MESSAGE_MAX], struct fault *fault)
{
	if (bench->away || bench->dead || strikes(false))
		return silence(fault);

	len = ntag424_command(&bench->chip, &bench->memory, command, len, answer);
	if (bench->meddle)
		len = bench->meddle(command, answer, len);
	return strikes(false) ? silence(fault) : (int)len;
}

int reader_holds(struct reader *reader, struct fault *fault)
{
	return bench->dead ? silence(fault) : !bench->away;
}

int reader_find(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	*tag = (struct reader_tag){ .takes_messages = true };
	return reader_holds(reader, fault);
}

typeof(store_end) __real_store_end, __wrap_store_end;

int __wrap_store_end(struct store *store, int error, struct fault *fault)
{
	strikes(true);
	error = __real_store_end(store, error, fault);
	strikes(true);
	return error;
}

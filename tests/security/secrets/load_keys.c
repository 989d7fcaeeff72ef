// SPDX-License-Identifier: GPL-2.0
/*
 * For memory_test.py, in the guest: puts keys in every place that can hold one,
 * through libkimap, and prints what the host needs to work them all out. Then it
 * waits for a line, deletes its contexts, and waits for another. If the first
 * line is "leave", it exits and leaves them. The chips of ntag424 are the host's:
 * a line brings the answer to each command.
 */

#include <err.h>
#include <errno.h>
#include <keyutils.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/hex.h"
#include "libkimap/libkimap.h"
#include "mask.h"

#define SUITES	3
#define TAGS	4
/* With a full batch of HELLOs, enough for the search to use a second CPU. */
#define RECORDS	1024
/* One full group, so that every word of a search has keys. */
#define CHIPS	512

enum stop { AFTER_OFFER, AFTER_CONFIRM, AT_END, RELEASING };

static struct kimap *kimap;
static const struct kimap_suite_info *suite;
static uint32_t server;

static struct {
	int fd, flags;
	const void *bytes;
	ssize_t len;
	sem_t done;
	bool in_bulk;	/* there would be too many threads */
} sending;

static void *send_and_sleep(void *unused)
{
	sending.len = sendto(sending.fd, sending.bytes, sending.len, sending.flags, NULL, 0);
	sem_post(&sending.done);
	pause();
	return NULL;
}

/*
 * The module works on the sender's kernel stack, where the next request would
 * cover the traces of this one. So each gets a thread, which then stays.
 */
ssize_t send(int fd, const void *bytes, size_t len, int flags)
{
	pthread_attr_t small;
	pthread_t thread;

	if (sending.in_bulk)
		return sendto(fd, bytes, len, flags, NULL, 0);

	sending.fd = fd;
	sending.flags = flags;
	sending.bytes = bytes;
	sending.len = len;
	pthread_attr_init(&small);
	pthread_attr_setstacksize(&small, 65536);
	if (pthread_create(&thread, &small, send_and_sleep, NULL) || sem_wait(&sending.done))
		errx(1, "cannot start a thread");
	return sending.len;
}

static void must(int result)
{
	if (result)
		errx(1, "%s", kimap_error(kimap));
}

static void print(const char *name, const uint8_t *bytes, size_t len)
{
	printf("%s ", name);
	while (len--)
		printf("%02x", *bytes++);
	putchar('\n');
}

static void draw(const char *name, uint8_t *masked, size_t len)
{
	if (getentropy(masked, len))
		err(1, "getentropy");
	print(name, masked, len);
}

static void make_server(const char *name)
{
	struct kimap_server_config config = {
		.name = name, .suite = suite->id, .timeout_ms = KIMAP_TIMEOUT_MS_MAX,
	};
	struct kimap_server_info info;
	uint8_t master[KIMAP_MASTER_LEN];

	draw("master", master, sizeof(master));
	mask(master, master, sizeof(master));
	must(kimap_master_key_add(kimap, master, &config.master_key));
	explicit_bzero(master, sizeof(master));

	/* For the sake of the thread that sends. */
	if (keyctl_link(config.master_key, KEY_SPEC_PROCESS_KEYRING))
		err(1, "keyctl_link");
	must(kimap_server_new(kimap, &config, &info));
	must(kimap_master_key_remove(kimap, config.master_key));
	server = info.id;
}

/* The kernel generates every other key. */
static void add_records(uint8_t (*masked)[KIMAP_KEY_LEN_MAX], uint64_t first, size_t count)
{
	static struct kimap_first_key keys[KIMAP_BATCH_MAX];
	static struct kimap_record changes[KIMAP_BATCH_MAX];

	for (size_t i = 0; i < count; i++) {
		keys[i].id = 1 + first + i;
		keys[i].key_len = suite->key_len;
		keys[i].generate = i % 2;
		if (getentropy(keys[i].key, suite->key_len))
			err(1, "getentropy");
	}
	must(kimap_record_new(kimap, server, keys, changes, count));
	for (size_t i = 0; i < count; i++)
		mask(masked[i], keys[i].key, suite->key_len);
	explicit_bzero(keys, sizeof(keys));

	for (size_t i = 0; i < count; i++)
		print("key", masked[i], suite->key_len);
	must(kimap_record_load(kimap, server, changes, count));
}

static struct kimap_apdu to_tag(uint32_t tag, uint8_t ins, uint8_t p2, const uint8_t *data,
				size_t len)
{
	uint8_t command[KIMAP_APDU_MAX] = { 0x80, ins, suite->id, p2, len };
	struct kimap_apdu answer;

	memcpy(command + 5, data, len);
	must(kimap_tag_send(kimap, tag, NULL, command, 5 + len, &answer));
	answer.len -= 2;
	return answer;
}

static uint32_t make_tag(const uint8_t *masked, bool personalise)
{
	uint8_t command[5 + KIMAP_KEY_LEN_MAX] = { 0x80, 0x30, suite->id, 0, suite->key_len };
	struct kimap_tag_info tag;
	struct kimap_apdu answer;

	mask(command + 5, masked, suite->key_len);
	must(kimap_tag_new(kimap, suite->id, personalise ? NULL : command + 5, suite->key_len,
			   false, &tag));
	if (personalise)
		must(kimap_tag_send(kimap, tag.id, NULL, command, 5 + suite->key_len, &answer));
	explicit_bzero(command, sizeof(command));
	return tag.id;
}

/*
 * A freed socket buffer is soon used again. So these come last, each in a size
 * of its own, with keys further in than a short request reaches.
 */
static void be_refused(void)
{
	static struct kimap_first_key keys[64];
	static struct kimap_record changes[64];

	for (int i = 0; i < 64; i++) {
		keys[i].key_len = suite->key_len;
		draw("refused", keys[i].key, suite->key_len);
		mask(keys[i].key, keys[i].key, suite->key_len);
	}
	keys[23].key_len--;
	if (kimap_record_new(kimap, ~server, keys, changes, 64) != -ENODEV ||
	    kimap_record_new(kimap, server, keys, changes, 24) != -EINVAL)
		errx(1, "a bad request was not refused");
	explicit_bzero(keys, sizeof(keys));
}

static void read_tag(uint32_t tag, enum stop stop)
{
	struct kimap_hello hello = { };
	struct kimap_offer offer;
	struct kimap_apdu answer;
	struct kimap_nonce xs;
	struct kimap_step step;

	must(kimap_exchange_begin(kimap, server, NULL, &xs, &hello.exchange, 1));
	answer = to_tag(tag, 0x10, 0, xs.bytes, xs.len);
	hello.message = answer.bytes;
	hello.len = answer.len;
	must(kimap_exchange_hello(kimap, server, &hello, &step, 1));
	must(kimap_exchange_offer(kimap, server, hello.exchange, true, &offer, &step));
	print("challenge", xs.bytes, xs.len);
	print("hello", answer.bytes, answer.len);
	print("offer", offer.pairs, offer.len);

	if (stop >= AFTER_CONFIRM) {
		answer = to_tag(tag, 0x20, 1, offer.pairs, offer.len);
		must(kimap_exchange_confirm(kimap, server, hello.exchange, answer.bytes,
					    answer.len, &step));
	}
	if (stop == AT_END)
		must(kimap_exchange_end(kimap, server, hello.exchange, true, &step));
	if (step.result != (stop == AT_END ? KIMAP_RESULT_AUTHENTICATED : KIMAP_RESULT_PROCEED))
		errx(1, "a read ended as %s", kimap_result_name(step.result));
}

static void greet_strangers(void)
{
	static struct kimap_hello hellos[KIMAP_BATCH_MAX];
	static struct kimap_step steps[KIMAP_BATCH_MAX];
	uint32_t ids[KIMAP_BATCH_MAX];
	struct kimap_nonce xs;
	uint8_t message[24];

	draw("hello", message, sizeof(message));
	must(kimap_exchange_begin(kimap, server, NULL, &xs, ids, KIMAP_BATCH_MAX));
	for (size_t i = 0; i < KIMAP_BATCH_MAX; i++)
		hellos[i] = (struct kimap_hello){
			.exchange = ids[i], .message = message, .len = sizeof(message),
		};
	must(kimap_exchange_hello(kimap, server, hellos, steps, KIMAP_BATCH_MAX));
}

static void hold(uint32_t tags[TAGS])
{
	static uint8_t masked[RECORDS][KIMAP_KEY_LEN_MAX];
	const size_t count = suite->broadcast ? TAGS : RECORDS;
	const size_t batch = suite->broadcast ? TAGS : KIMAP_BATCH_MAX;
	struct kimap_record change;

	printf("suite %02x\n", suite->id);
	make_server(suite->name);
	for (size_t first = 0; first < count; first += batch)
		add_records(masked + first, first, batch);
	for (size_t i = 0; i < TAGS; i++)
		tags[i] = make_tag(masked[i], i >= TAGS / 2);

	read_tag(tags[0], AT_END);
	read_tag(tags[0], AT_END);
	must(kimap_record_revoke(kimap, server, TAGS, &change));
	must(kimap_record_load(kimap, server, &change, 1));
	if (!suite->broadcast)
		greet_strangers();
	read_tag(tags[1], AFTER_OFFER);
	read_tag(tags[2], AFTER_CONFIRM);
	be_refused();
}

static void add_chip(uint64_t id, bool refused)
{
	struct kimap_first_key key = { .id = id, .key_len = suite->key_len, .generate = id % 2 };
	uint8_t secrets[KIMAP_BLOCK_LEN + KIMAP_SIDE_LEN + KIMAP_UID_LEN];
	uint8_t *side = secrets + KIMAP_BLOCK_LEN, *uid = side + KIMAP_SIDE_LEN;
	struct kimap_record change;
	int result;

	if (getentropy(secrets, sizeof(secrets)) || getentropy(key.key, key.key_len))
		err(1, "getentropy");
	key.generate &= !refused;
	result = kimap_record_new_chip(kimap, refused ? ~server : server, &key, uid, side, &change);
	mask(secrets, key.key, KIMAP_BLOCK_LEN);
	mask(side, side, KIMAP_SIDE_LEN + KIMAP_UID_LEN);
	explicit_bzero(&key, sizeof(key));

	print(refused ? "refused" : "chip", secrets, sizeof(secrets) - refused * KIMAP_UID_LEN);
	must(refused ? result != -ENODEV : result ?: kimap_record_load(kimap, server, &change, 1));
}

/* Gives the data of the answer. */
static void to_chip(uint8_t cla, uint8_t ins, const void *data, size_t len, uint8_t *answer)
{
	uint8_t command[64] = { cla, ins, cla ? 0 : 0x04, cla ? 0 : 0x0c, len };
	char line[128];
	ssize_t got;

	memcpy(command + 5, data, len);
	print("command", command, 6 + len);
	puts("done 0");
	fflush(stdout);
	got = read(STDIN_FILENO, line, sizeof(line));
	if (got < 5 || !hex_decode(answer, line, (got - 5) / 2))
		errx(1, "the chip did not answer");
}

static void authenticate(uint32_t exchange, uint8_t proof[KIMAP_PROOF_LEN])
{
	uint8_t challenge[KIMAP_BLOCK_LEN], response[KIMAP_PROOF_LEN];
	struct kimap_step step;

	to_chip(0x90, 0x71, "\0", 2, challenge);
	must(kimap_exchange_auth(kimap, server, exchange, challenge, response, &step));
	to_chip(0x90, 0xaf, response, sizeof(response), proof);
}

static void read_chip(uint8_t number, enum stop stop)
{
	uint8_t locator[KIMAP_BLOCK_LEN], answer[KIMAP_PROOF_LEN], key0[41] = { };
	struct kimap_hello hello = { .message = answer, .len = sizeof(answer) };
	struct kimap_offer offer;
	struct kimap_nonce xs;
	struct kimap_step step;

	print("place", &number, 1);
	hello.release = stop == RELEASING;
	must(kimap_exchange_begin(kimap, server, NULL, &xs, &hello.exchange, 1));
	to_chip(0x00, 0xa4, "\xd2\x76\0\0\x85\1\1", 7, answer);
	to_chip(0x90, 0xad, "\2\x20\0\0\x20\0\0", 7, answer);
	if (!hex_decode(locator, (char *)answer, sizeof(locator)))
		errx(1, "the chip gave no locator");
	must(kimap_exchange_locate(kimap, server, hello.exchange, locator, &step));
	authenticate(hello.exchange, answer);
	must(kimap_exchange_hello(kimap, server, &hello, &step, 1));
	must(kimap_exchange_offer(kimap, server, hello.exchange, true, &offer, &step));
	memcpy(key0 + 1, offer.pairs, sizeof(key0) - 1);
	to_chip(0x90, 0xc4, key0, sizeof(key0), answer);

	if (stop == AFTER_CONFIRM || stop == AT_END) {
		authenticate(hello.exchange, answer);
		must(kimap_exchange_confirm(kimap, server, hello.exchange, answer, sizeof(answer),
					    &step));
	}
	if (stop == AT_END)
		must(kimap_exchange_end(kimap, server, hello.exchange, true, &step));
	if (step.result != (stop == AT_END ? KIMAP_RESULT_AUTHENTICATED : KIMAP_RESULT_PROCEED))
		errx(1, "a chip's read ended as %s", kimap_result_name(step.result));
}

/* Its search is the last, and has no pending keys after it, whose turn would cover its traces. */
static void hold_many_chips(void)
{
	const uint8_t locator[KIMAP_BLOCK_LEN] = { };
	struct kimap_nonce xs;
	struct kimap_step step;
	uint32_t exchange;

	make_server("many");
	sending.in_bulk = true;
	for (uint64_t id = 1; id <= CHIPS; id++)
		add_chip(id, false);
	sending.in_bulk = false;
	must(kimap_exchange_begin(kimap, server, NULL, &xs, &exchange, 1));
	must(kimap_exchange_locate(kimap, server, exchange, locator, &step));
	add_chip(CHIPS + 1, true);
}

static void hold_chips(void)
{
	static struct kimap_record records[KIMAP_BATCH_MAX];
	uint8_t side[KIMAP_SIDE_LEN];
	size_t count;

	make_server(suite->name);
	for (uint64_t id = 1; id <= TAGS; id++)
		add_chip(id, false);
	read_chip(0, AT_END);
	read_chip(0, AT_END);
	read_chip(1, AFTER_OFFER);
	read_chip(2, AFTER_CONFIRM);
	read_chip(3, RELEASING);

	must(kimap_record_find(kimap, server, NULL, TAGS, records, &count));
	must(kimap_record_release(kimap, server, 2, records));
	must(kimap_record_side(kimap, server, TAGS, side));
	explicit_bzero(side, sizeof(side));
}

static bool await_line(const char *news)
{
	char line[16] = "";

	puts(news);
	fflush(stdout);
	return read(STDIN_FILENO, line, sizeof(line) - 1) > 0 && strcmp(line, "leave\n");
}

int main(void)
{
	uint32_t servers[SUITES + 2], tags[SUITES][TAGS];

	kimap = kimap_new();
	if (!kimap || sem_init(&sending.done, 0, 0))
		err(1, "cannot start");
	for (int i = 0; i < SUITES; i++) {
		suite = kimap_suite_by_id(1 + i);
		hold(tags[i]);
		servers[i] = server;
	}
	suite = kimap_suite_by_id(KIMAP_SUITE_NTAG424);
	hold_chips();
	servers[SUITES] = server;
	hold_many_chips();
	servers[SUITES + 1] = server;
	if (!await_line("done 0"))
		return 0;

	for (int i = 0; i < SUITES + 2; i++)
		must(kimap_server_del(kimap, servers[i]));
	for (int i = 0; i < SUITES; i++)
		for (int n = 0; n < TAGS; n++)
			must(kimap_tag_del(kimap, tags[i][n]));
	await_line("done 0");
	return 0;
}

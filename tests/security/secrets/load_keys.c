// SPDX-License-Identifier: GPL-2.0
/*
 * For memory_test.py, in the guest: puts keys in every place that can hold one,
 * through libkimap, and prints what the host needs to work them all out. Then it
 * waits for a line, deletes its contexts, and waits for another. If the first
 * line is "leave", it exits and leaves them.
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

#include "libkimap/libkimap.h"
#include "mask.h"

#define SUITES	3
#define TAGS	4
/* With a full batch of HELLOs, enough for the search to use a second CPU. */
#define RECORDS	1024

enum stop { AFTER_OFFER, AFTER_CONFIRM, AT_END };

static struct kimap *kimap;
static const struct kimap_suite_info *suite;
static uint32_t server;

static struct {
	int fd, flags;
	const void *bytes;
	ssize_t len;
	sem_t done;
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

static void make_server(void)
{
	struct kimap_server_config config = {
		.name = suite->name, .suite = suite->id, .timeout_ms = KIMAP_TIMEOUT_MS_MAX,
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
	make_server();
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

static bool await_line(const char *news)
{
	char line[16] = "";

	puts(news);
	fflush(stdout);
	return read(STDIN_FILENO, line, sizeof(line) - 1) > 0 && strcmp(line, "leave\n");
}

int main(void)
{
	uint32_t servers[SUITES], tags[SUITES][TAGS];

	kimap = kimap_new();
	if (!kimap || sem_init(&sending.done, 0, 0))
		err(1, "cannot start");
	for (int i = 0; i < SUITES; i++) {
		suite = kimap_suite_by_id(1 + i);
		hold(tags[i]);
		servers[i] = server;
	}
	if (!await_line("done 0"))
		return 0;

	for (int i = 0; i < SUITES; i++) {
		must(kimap_server_del(kimap, servers[i]));
		for (int n = 0; n < TAGS; n++)
			must(kimap_tag_del(kimap, tags[i][n]));
	}
	await_line("done 0");
	return 0;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Lets a script call reader.h. Each line in is a call, and each line out is its
 * return value, then what it gave back or the fault's text.
 */

#include <err.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/hex.h"
#include "core/suite.h"
#include "reader/reader.h"

static struct reader *reader;
static struct fault fault;
static char result[2 * READER_MESSAGE_MAX + 1];

static size_t decode(u8 *bytes, size_t size, const char *hex)
{
	const size_t len = strlen(hex) / 2;

	if (len > size || !hex_decode(bytes, hex, len))
		errx(2, "bad hexadecimal: %s", hex);
	return len;
}

static void append(const u8 *bytes, size_t len)
{
	char *end = result + strlen(result);

	if (end != result)
		*end++ = ' ';
	hex_encode(end, bytes, len);
}

static int do_find(void)
{
	struct reader_tag tag;
	const int found = reader_find(reader, &tag, &fault);

	if (found > 0) {
		const u8 takes_messages = tag.takes_messages;

		append(tag.address, tag.address_len);
		append(&takes_messages, 1);
	}
	return found;
}

static int do_list(void)
{
	static struct reader_tag tags[READER_FIELD_MAX];
	bool whole = true;
	const int count = reader_list(reader, tags, &whole, &fault);

	if (!whole)
		snprintf(result, sizeof(result), "%.500s", fault.text);
	return count;
}

static int do_send(const char *hex)
{
	u8 command[2 * READER_MESSAGE_MAX], answer[READER_MESSAGE_MAX];
	int len = decode(command, sizeof(command), hex);

	len = reader_send(reader, command, len, answer, &fault);
	if (len > 0)
		append(answer, len);
	return len;
}

static int do_listen(void)
{
	u8 command[READER_MESSAGE_MAX];

	return reader_listen(reader, command, 0, command, &fault);
}

/* Plays the server: SUITE KEY XS XT give a pair, its CONFIRM and the next key. */
static int do_offer(char *words)
{
	u8 id, key[KIMAP_KEY_MAX], next_key[KIMAP_KEY_MAX];
	u8 hello[KIMAP_HELLO_MAX], confirm[KIMAP_WORD_MAX];
	u8 pair[KIMAP_PAIR_MAX] = {};
	const struct kimap_suite *suite;
	struct kimap_run run = {};

	decode(&id, 1, strsep(&words, " "));
	decode(key, sizeof(key), strsep(&words, " "));
	decode(run.xs, sizeof(run.xs), strsep(&words, " "));
	decode(run.xt, sizeof(run.xt), words);

	suite = kimap_suite_find(id);
	suite->hello(&run, key, hello);
	suite->sigma(&run, key, pair + suite->word_len, pair);
	suite->finish(&run, key, pair + suite->word_len, confirm, next_key);

	append(pair, kimap_pair_len(suite));
	append(confirm, suite->word_len);
	append(next_key, suite->key_len);
	return 0;
}

static void on_signal(int number)
{
}

/* Signals come every 2 ms during each call, and restart nothing. */
static void interrupt(bool on)
{
	const struct timeval every = { .tv_usec = on ? 2000 : 0 };

	setitimer(ITIMER_REAL, &(struct itimerval){ every, every }, NULL);
}

/* Returns the milliseconds that it took. */
static int do_wait(int ms)
{
	const int64_t start = clock_ms();

	interrupt(false);
	reader_wait(reader, ms);
	return clock_ms() - start;
}

static int run(const char *verb, char *rest)
{
	if (!strcmp(verb, "offer"))
		return do_offer(rest);
	if (!strcmp(verb, "shut"))
		return close(atoi(rest));
	if (!strcmp(verb, "open"))
		return reader_open(&reader, rest, &fault);
	if (!strcmp(verb, "close")) {
		reader_close(reader);
		reader = NULL;
		return 0;
	}
	if (!reader)
		return fail(&fault, EBADF, "no reader is open");
	if (!strcmp(verb, "find"))
		return do_find();
	if (!strcmp(verb, "list"))
		return do_list();
	if (!strcmp(verb, "wait"))
		return do_wait(atoi(rest));
	if (!strcmp(verb, "holds"))
		return reader_holds(reader, &fault);
	if (!strcmp(verb, "listen"))
		return do_listen();
	if (!strcmp(verb, "send"))
		return do_send(rest);
	errx(2, "unknown call: %s", verb);
}

int main(void)
{
	const struct sigaction action = { .sa_handler = on_signal };
	char line[4096];

	sigaction(SIGALRM, &action, NULL);
	while (fgets(line, sizeof(line), stdin)) {
		char *rest = line, *verb;
		int value;

		line[strcspn(line, "\n")] = '\0';
		verb = strsep(&rest, " ");
		result[0] = '\0';
		interrupt(true);
		value = run(verb, rest);
		interrupt(false);
		printf("%d %s\n", value, value < 0 ? fault.text : result);
		fflush(stdout);
	}
	reader_close(reader);
	return 0;
}

// SPDX-License-Identifier: GPL-2.0

#include <stdarg.h>
#include <string.h>

#include "common/clock.h"
#include "common/escape.h"
#include "common/macros.h"
#include "log.h"

#define REPEATS_MAX	3
#define QUIET_MINUTES	10
#define TEXT_MAX	2048

static const char *own_subject;

static struct memory {
	uint64_t print;
	int64_t until;
	unsigned int count;
} memories[16];

/* The latest line, if it was left out. It tells how things stand. */
static struct {
	char text[TEXT_MAX];
	int64_t until;
} withheld;

void log_subject(const char *subject)
{
	own_subject = subject;
	memset(memories, 0, sizeof(memories));
	withheld.until = 0;
}

/* FNV-1a, and never 0. */
static uint64_t print_of(const char *text)
{
	uint64_t print = 0xcbf29ce484222325;

	for (; *text; text++)
		print = (print ^ (uint8_t)*text) * 0x100000001b3;
	return print ?: 1;
}

/* Counts how often @text has come of late, this time included. */
static const struct memory *count_repeats(const char *text)
{
	const uint64_t print = print_of(text);
	const int64_t now = clock_ms();
	struct memory *memory = memories;

	for (size_t i = 0; i < ARRAY_SIZE(memories) && memory->print != print; i++)
		if (memories[i].print == print || memories[i].until < memory->until)
			memory = &memories[i];

	if (memory->print != print || now >= memory->until)
		*memory = (struct memory){ print, now + QUIET_MINUTES * 60000, 0 };
	memory->count++;
	return memory;
}

void log_line(const char *format, ...)
{
	const struct memory *memory;
	char text[TEXT_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);

	memory = count_repeats(text);
	withheld.until = memory->count > REPEATS_MAX ? memory->until : 0;
	if (withheld.until) {
		strcpy(withheld.text, text);
		return;
	}

	fputs("kimapd: ", stderr);
	if (own_subject)
		fprintf(stderr, "%s: ", own_subject);
	put_escaped(stderr, text);
	if (memory->count == REPEATS_MAX)
		fprintf(stderr, " (not said again for up to %d minutes)", QUIET_MINUTES);
	fputc('\n', stderr);
}

void log_catch_up(void)
{
	if (withheld.until && clock_ms() >= withheld.until)
		log_line("%s", withheld.text);
}

void log_trouble(struct trouble *trouble, int err, const struct fault *fault,
		 const char *well)
{
	const uint64_t print = err ? print_of(fault->text) : 0;

	if (print != trouble->said)
		log_line("%s", err ? fault->text : well);
	trouble->said = print;
}

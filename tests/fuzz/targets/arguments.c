// SPDX-License-Identifier: GPL-2.0
/* kimapctl's numbers, and its hex in arguments and in files. */

#include <setjmp.h>
#include <stdio.h>

#include "common/hex.h"
#include "fuzz.h"

static jmp_buf refusal;
static int exit_status;

static _Noreturn void leave(int status)
{
	exit_status = status;
	longjmp(refusal, 1);
}

#define exit leave
#include "kimapctl/command.c"
#include "kimapctl/hex_input.h"

#define MIN 2
#define MAX 16

const struct input seeds[] = {
	SEED("018446744073709551615"),
	SEED("11.5"),
	SEED("200ffAB"),
	SEED("300 ff\r\nAB\n"),
	SEED("2000102030405060708090a0b0c0d0e0f"),
	SEED("3000102030405060708090a0b0c0d0e0f10"),
	{ }
};

static void check_number(const char *text)
{
	char again[24];

	sprintf(again, "%llu", (unsigned long long)parse_number(text, "it", 1, UINT64_MAX));
	require(!strcmp(again, text + strspn(text, "0")));
	reached("a number");
}

static void check_seconds(const char *text)
{
	const int64_t ms = parse_seconds(text, "it");

	require(ms > 0 && llabs(ms / 1000 - atoll(text)) <= 1);
	reached("a time");
}

static void check_hex(const char *text, const uint8_t *bytes, size_t len)
{
	char again[2 * MAX + 1];

	require(len >= MIN && len <= MAX);
	require(!strcasecmp(hex_encode(again, bytes, len), text));
	reached("hex");
}

static void check_file(struct input *in, uint8_t *bytes)
{
	char path[32], *digits = borrow(in->len + 1), *end = digits;
	ssize_t len;

	sprintf(path, "/proc/self/fd/%d", file_of(in->data, in->len));
	len = read_hex_file(path, "it", bytes, MIN, MAX);
	if (len < 0) {
		require(!memcmp(bytes, borrow(MAX), MAX));
		return;
	}
	for (size_t i = 0; i < in->len; i++)
		if (!memchr(" \t\r\n", in->data[i], 4))
			*end++ = in->data[i];
	check_hex(digits, bytes, len);
	reached("a file");
}

void fuzz(struct input *in)
{
	static char complaint[512];
	static FILE *stream;
	const int kind = take_byte(in) % 4;
	struct input rest = *in;
	const char *text = take_string(&rest, rest.len);
	uint8_t *bytes = borrow(MAX);

	stream = stream ?: fmemopen(complaint, sizeof(complaint), "w");
	rewind(stream);
	stderr = stream;

	if (setjmp(refusal)) {
		/* The value may be a key in the wrong place. */
		fputc('\0', stream);
		fflush(stream);
		require(exit_status == EXIT_MISUSE);
		require(strspn(text, "0123456789abcdef") < 32 || !strstr(complaint, text));
		reached("refused");
	} else if (kind == 0) {
		check_number(text);
	} else if (kind == 1) {
		check_seconds(text);
	} else if (kind == 2) {
		check_hex(text, bytes, parse_hex(text, "it", bytes, MIN, MAX));
	} else {
		check_file(in, bytes);
	}
}

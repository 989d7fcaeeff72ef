// SPDX-License-Identifier: GPL-2.0
/* Between libFuzzer and a target. */

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.h"

static struct loan {
	struct loan *next;
	void *memory;
} *loans;

void broken(const char *file, int line, const char *condition)
{
	dprintf(STDERR_FILENO, "%s:%d: does not hold: %s\n", file, line, condition);
	abort();
}

void require_fault(int err, const struct fault *fault)
{
	require(err < 0 && fault->code == -err);
	require(*fault->text && strlen(fault->text) < sizeof(fault->text));
}

void *borrow(size_t len)
{
	struct loan *loan = malloc(sizeof(*loan));

	require(loan);
	*loan = (struct loan){ loans, calloc(len, 1) };
	require(loan->memory);
	loans = loan;
	return loan->memory;
}

static size_t at_most(const struct input *in, size_t len)
{
	return len < in->len ? len : in->len;
}

void take_bytes(struct input *in, void *bytes, size_t len)
{
	const size_t there = at_most(in, len);

	memset(mempcpy(bytes, in->data, there), 0, len - there);
	in->data += there;
	in->len -= there;
}

uint8_t take_byte(struct input *in)
{
	if (!in->len)
		return 0;
	in->len--;
	return *in->data++;
}

struct input take_part(struct input *in, size_t len)
{
	const size_t there = at_most(in, len);
	uint8_t *copy = borrow(there);

	take_bytes(in, copy, there);
	return (struct input){ copy, there };
}

char *take_string(struct input *in, size_t len)
{
	const struct input part = take_part(in, len);
	const size_t text_len = strnlen((const char *)part.data, part.len);

	return memcpy(borrow(text_len + 1), part.data, text_len);
}

int file_of(const void *data, size_t len)
{
	static int fd = -1;

	if (fd < 0)
		fd = memfd_create("input", 0);
	require(pwrite(fd, data, len, 0) == (ssize_t)len);
	require(!ftruncate(fd, len) && !lseek(fd, 0, SEEK_SET));
	return fd;
}

static void print_goals(void)
{
	for (struct goal *const *goal = __start_goals; goal < __stop_goals; goal++)
		dprintf(STDERR_FILENO, "reached %lu %s\n", (*goal)->count, (*goal)->name);
}

/* libFuzzer takes seeds only from files. */
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	const char *corpus = getenv("KIMAP_FUZZ_CORPUS");

	for (int i = 0; corpus && seeds[i].data; i++) {
		char *path;
		FILE *file;

		require(asprintf(&path, "%s/seed-%d", corpus, i) > 0);
		file = fopen(path, "w");
		require(file && fwrite(seeds[i].data, 1, seeds[i].len, file) == seeds[i].len);
		require(!fclose(file));
		free(path);
	}
	return atexit(print_goals);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len)
{
	fuzz(&(struct input){ data, len });

	while (loans) {
		struct loan *loan = loans;

		loans = loan->next;
		free(loan->memory);
		free(loan);
	}
	return 0;
}

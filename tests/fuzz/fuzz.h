/* SPDX-License-Identifier: GPL-2.0 */
/* A file in targets/ defines seeds[] and fuzz(). That is all it takes. */
#ifndef _KIMAP_FUZZ_H
#define _KIMAP_FUZZ_H

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "common/fault.h"
#include "common/macros.h"

struct input {
	const uint8_t *data;
	size_t len;
};

void fuzz(struct input *in);

/* The inputs to start from, up to an empty one. They should reach every goal. */
#define SEED(text) { (const uint8_t *)(text), sizeof(text) - 1 }

extern const struct input seeds[];

/* An invariant. Unlike assert(), it is never compiled out. */
#define require(condition) ((condition) ? (void)0 : broken(__FILE__, __LINE__, #condition))

_Noreturn void broken(const char *file, int line, const char *condition);

/* A fault has the code of @err, and some text. */
void require_fault(int err, const struct fault *fault);

struct goal {
	const char *name;
	unsigned long count;
};

/* Counts a state. A run that never gets there has failed to test it. */
#define reached(name) ({							\
	static struct goal goal = { name, 0 };					\
	static struct goal *entry __attribute__((section("goals"), used,	\
						 no_sanitize("address"))) = &goal;	\
	goal.count++;								\
})

/* These take from the front of the input, and give zeros when it runs out. */
uint8_t take_byte(struct input *in);
void take_bytes(struct input *in, void *bytes, size_t len);

/*
 * Each of these takes at most @len bytes. The copy is of just that size, so
 * that an overrun is seen, and it is freed when fuzz() returns.
 */
struct input take_part(struct input *in, size_t len);
char *take_string(struct input *in, size_t len);

/* Zeroed memory that lasts as long. */
void *borrow(size_t len);

/* A descriptor at the start of a file with this content. Do not close it. */
int file_of(const void *data, size_t len);

/* What libFuzzer calls, and what the linker provides. */
int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len);
extern struct goal *const __start_goals[], *const __stop_goals[];

#endif /* _KIMAP_FUZZ_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* The known answers of tests/vectors, and the byte strings that hold them. */
#ifndef _KIMAP_TESTS_VECTORS_H
#define _KIMAP_TESTS_VECTORS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Passed by value, so that a message can be written as one expression. */
struct bytes {
	size_t len;
	uint8_t data[272];
};

struct bytes bytes_of(const void *data, size_t len);
struct bytes bytes_hex(const char *text);
struct bytes bytes_fill(uint8_t value, size_t len);
struct bytes bytes_part(struct bytes from, size_t start, size_t len);
struct bytes bytes_join(struct bytes a, struct bytes b);
struct bytes bytes_xor(struct bytes a, struct bytes b);
struct bytes bytes_flip(struct bytes from, size_t bit);
bool bytes_equal(struct bytes a, struct bytes b);
bool bytes_within(struct bytes needle, const void *memory, size_t len);

struct present_vector {
	struct bytes key, block, result;
};

struct hash_vector {
	char name[32];
	struct bytes message, digest;
};

/* A value that the suite does not have is empty. */
struct exchange_vector {
	unsigned int suite;
	uint64_t id, period;
	struct bytes master, key, xs, xt, locator, proof;
	struct bytes delta, sigma, sk, confirm, next_key;
	struct bytes hello, pair;	/* put together from the above */
};

/* The columns after a row's kind. One that is a word or a decimal number means nothing. */
struct ntag424_vector {
	struct bytes cell[18];
};

#define VECTORS_MAX		64
#define NTAG424_VECTORS_MAX	128

/*
 * Each reads a file in $KIMAP_VECTORS, or else in tests/vectors, and returns
 * the number of rows. A missing file, a malformed row or no row at all ends
 * the process, so a test cannot pass by checking nothing.
 */
size_t vectors_present(struct present_vector rows[VECTORS_MAX]);
size_t vectors_hash(struct hash_vector rows[VECTORS_MAX]);

/* The rows of one suite, which are successive reads of one tag. */
size_t vectors_exchange(struct exchange_vector rows[VECTORS_MAX],
			unsigned int suite);

size_t vectors_ntag424(struct ntag424_vector rows[NTAG424_VECTORS_MAX], const char *kind);

#endif /* _KIMAP_TESTS_VECTORS_H */

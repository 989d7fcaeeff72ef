// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "vectors.h"

#define COLUMNS_MAX 14

struct table {
	FILE *file;
	char path[PATH_MAX];
	char line[1024];
	char *cell[COLUMNS_MAX];
	size_t columns, rows;
};

struct bytes bytes_fill(uint8_t value, size_t len)
{
	struct bytes bytes = { .len = len };

	if (len > sizeof(bytes.data))
		errx(1, "a string of %zu bytes is too long", len);
	memset(bytes.data, value, len);
	return bytes;
}

struct bytes bytes_of(const void *data, size_t len)
{
	struct bytes bytes = bytes_fill(0, len);

	if (len)
		memcpy(bytes.data, data, len);
	return bytes;
}

struct bytes bytes_hex(const char *text)
{
	const size_t digits = strspn(text, "0123456789abcdef");
	struct bytes bytes = bytes_fill(0, digits / 2);

	if (strcmp(text, "-") && (text[digits] || digits % 2))
		errx(1, "'%s' is not hexadecimal", text);
	for (size_t i = 0; i < bytes.len; i++) {
		const char pair[3] = { text[2 * i], text[2 * i + 1] };

		bytes.data[i] = strtoul(pair, NULL, 16);
	}
	return bytes;
}

struct bytes bytes_part(struct bytes from, size_t start, size_t len)
{
	if (start + len > from.len)
		errx(1, "wanted %zu bytes, got %zu", start + len, from.len);
	return bytes_of(from.data + start, len);
}

struct bytes bytes_join(struct bytes a, struct bytes b)
{
	struct bytes bytes = bytes_fill(0, a.len + b.len);

	memcpy(bytes.data, a.data, a.len);
	memcpy(bytes.data + a.len, b.data, b.len);
	return bytes;
}

struct bytes bytes_xor(struct bytes a, struct bytes b)
{
	if (a.len != b.len)
		errx(1, "cannot XOR %zu bytes with %zu", a.len, b.len);
	for (size_t i = 0; i < a.len; i++)
		a.data[i] ^= b.data[i];
	return a;
}

struct bytes bytes_flip(struct bytes from, size_t bit)
{
	if (bit / 8 >= from.len)
		errx(1, "%zu bytes have no bit %zu", from.len, bit);
	from.data[bit / 8] ^= 1 << bit % 8;
	return from;
}

bool bytes_equal(struct bytes a, struct bytes b)
{
	return a.len == b.len && !memcmp(a.data, b.data, a.len);
}

bool bytes_within(struct bytes needle, const void *memory, size_t len)
{
	return memmem(memory, len, needle.data, needle.len);
}

static void table_open(struct table *table, const char *name, size_t columns)
{
	snprintf(table->path, sizeof(table->path), "%s/%s",
		 getenv("KIMAP_VECTORS") ?: "tests/vectors", name);
	table->columns = columns;
	table->rows = 0;
	table->file = fopen(table->path, "r");
	if (!table->file)
		err(1, "run from the checkout's root or set KIMAP_VECTORS: %s",
		    table->path);
}

static bool table_next(struct table *table)
{
	while (fgets(table->line, sizeof(table->line), table->file)) {
		char *cell = strtok(table->line, "\n ");
		size_t count = 0;

		if (!cell || *cell == '#')
			continue;
		for (; cell && count < table->columns; cell = strtok(NULL, "\n "))
			table->cell[count++] = cell;
		if (++table->rows > VECTORS_MAX)
			errx(1, "%s has too many rows", table->path);
		if (cell || count != table->columns)
			errx(1, "%s: row %zu must have %zu columns",
			     table->path, table->rows, table->columns);
		return true;
	}
	if (ferror(table->file) || !table->rows)
		errx(1, "%s is empty or unreadable", table->path);
	fclose(table->file);
	return false;
}

size_t vectors_present(struct present_vector rows[VECTORS_MAX])
{
	struct table table;

	for (table_open(&table, "present.txt", 3); table_next(&table); rows++) {
		rows->key = bytes_hex(table.cell[0]);
		rows->block = bytes_hex(table.cell[1]);
		rows->result = bytes_hex(table.cell[2]);
	}
	return table.rows;
}

size_t vectors_hash(struct hash_vector rows[VECTORS_MAX])
{
	struct table table;

	for (table_open(&table, "hash.txt", 3); table_next(&table); rows++) {
		snprintf(rows->name, sizeof(rows->name), "%s", table.cell[0]);
		rows->message = bytes_hex(table.cell[1]);
		rows->digest = bytes_hex(table.cell[2]);
	}
	return table.rows;
}

static unsigned int suite_id(const char *name)
{
	static const char *const names[] = { "paper64", "paper128", "kimap128" };

	for (unsigned int i = 0; i < 3; i++)
		if (!strcmp(name, names[i]))
			return i + 1;
	errx(1, "the vectors name an unknown suite, '%s'", name);
}

static void read_exchange(struct exchange_vector *row, char *const *cell)
{
	row->suite = suite_id(*cell++);
	row->master = bytes_hex(*cell++);
	row->id = strtoull(*cell++, NULL, 10);
	row->period = strtoull(*cell++, NULL, 10);
	row->key = bytes_hex(*cell++);
	row->xs = bytes_hex(*cell++);
	row->xt = bytes_hex(*cell++);
	row->locator = bytes_hex(*cell++);
	row->proof = bytes_hex(*cell++);
	row->delta = bytes_hex(*cell++);
	row->sigma = bytes_hex(*cell++);
	row->sk = bytes_hex(*cell++);
	row->confirm = bytes_hex(*cell++);
	row->next_key = bytes_hex(*cell);

	row->hello = bytes_join(row->xt, bytes_join(row->locator, row->proof));
	row->pair = bytes_join(row->sigma, row->delta);
}

size_t vectors_exchange(struct exchange_vector rows[VECTORS_MAX],
			unsigned int suite)
{
	struct table table;
	size_t count = 0;

	table_open(&table, "exchange.txt", COLUMNS_MAX);
	while (table_next(&table))
		if (suite_id(table.cell[0]) == suite)
			read_exchange(&rows[count++], table.cell);
	if (!count)
		errx(1, "%s has no row for suite %u", table.path, suite);
	return count;
}

size_t vectors_ntag424(struct ntag424_vector rows[NTAG424_VECTORS_MAX], const char *kind)
{
	struct table table;

	table_open(&table, "ntag424.txt", sizeof(rows->cell) / sizeof(*rows->cell));
	while (fgets(table.line, sizeof(table.line), table.file)) {
		const char *cell = strtok(table.line, "\n ");

		if (!cell || strcmp(cell, kind))
			continue;
		if (table.rows == NTAG424_VECTORS_MAX)
			errx(1, "%s has too many rows", table.path);
		for (size_t i = 0; i < table.columns; i++) {
			cell = strtok(NULL, "\n ") ?: "-";
			if (cell[strspn(cell, "0123456789abcdef")] || strlen(cell) % 2)
				cell = "-";
			rows[table.rows].cell[i] = bytes_hex(cell);
		}
		table.rows++;
	}
	if (ferror(table.file) || !table.rows)
		errx(1, "%s has no %s row", table.path, kind);
	fclose(table.file);
	return table.rows;
}

// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "import.h"
#include "records.h"

/* The kernel seals a batch at a time. It loads them only once they are stored. */
struct import {
	struct gateway *gateway;
	import_issuer *issue;
	void *arg;
	uint64_t first_id;
	uint64_t total;
	size_t count;
	uint64_t lines[KIMAP_BATCH_MAX];
	struct store_record records[KIMAP_BATCH_MAX];
	struct kimap_first_key keys[KIMAP_BATCH_MAX];
	struct kimap_record changes[KIMAP_BATCH_MAX];
};

int import_check_suite(struct gateway *gateway)
{
	if (gateway->suite->id != KIMAP_SUITE_NTAG424)
		return 0;
	return fail(gateway->fault, EOPNOTSUPP,
		    "an ntag424 tag needs its files and all five keys set at a reader, so no file of keys can stand in for 'kimapctl enroll'");
}

int import_begin(struct import **begun, struct gateway *gateway)
{
	struct import *import = calloc(1, sizeof(*import));
	int err;

	if (!import)
		return fail(gateway->fault, ENOMEM, "out of memory");
	import->gateway = gateway;

	err = records_draw_id(gateway, &import->first_id) ?:
	      store_import_begin(gateway->store, gateway->fault);
	if (err) {
		free(import);
		return err;
	}
	*begun = import;
	return 0;
}

/* Has the key no hex digit but 0 to 9 and e? */
static bool looks_like_a_number(const struct kimap_first_key *key)
{
	const unsigned int letters = 1 << 0xa | 1 << 0xb | 1 << 0xc | 1 << 0xd | 1 << 0xf;
	const volatile uint8_t *bytes = key->key;
	unsigned int found = 0;

	for (size_t i = 0; i < key->key_len; i++)
		found |= letters >> (bytes[i] >> 4) | letters >> (bytes[i] & 15);
	return !(found & 1);
}

static bool is_placeholder(const volatile uint8_t *key, size_t len)
{
	uint8_t any = 0, all = 0xff;

	for (size_t i = 0; i < len; i++) {
		any |= key[i];
		all &= key[i];
	}
	return (any == 0) + (all == 0xff);
}

static int seal(struct import *import, size_t first, size_t count)
{
	struct gateway *gateway = import->gateway;

	return gateway_kernel(gateway, kimap_record_new(gateway->kimap, gateway->server.id,
							import->keys + first,
							import->changes + first, count));
}

/*
 * A spreadsheet would round a key that looks like a number. Drawing those again
 * costs under 0.004 bits of the shortest key.
 */
static int issue_key(struct import *import, size_t i)
{
	int err = 0;

	while (!err && looks_like_a_number(&import->keys[i]))
		err = seal(import, i, 1);
	return err ?: import->issue(import->records[i].label, import->keys[i].key, import->arg);
}

static int set_aside(struct import *import, size_t i)
{
	records_fill(&import->records[i], &import->changes[i]);
	return store_import_row(import->gateway->store, import->lines[i], &import->records[i],
				import->keys[i].print, import->gateway->fault);
}

int import_flush(struct import *import)
{
	int err;

	if (!import->count)
		return 0;

	err = seal(import, 0, import->count);
	for (size_t i = 0; i < import->count && !err; i++)
		err = (import->keys[i].generate ? issue_key(import, i) : 0) ?:
		      set_aside(import, i);

	explicit_bzero(import->keys, sizeof(import->keys));
	import->count = 0;
	return err;
}

/* With no @key, the kernel is to draw one. */
static int add(struct import *import, uint64_t line, const char *label, const uint8_t *key)
{
	struct gateway *gateway = import->gateway;
	const size_t i = import->count;

	if (import->total == gateway->server.max_records)
		return fail(gateway->fault, EDQUOT,
			    "line %" PRIu64 ": a %s site holds at most %" PRIu32 " records",
			    line, gateway->suite->name, gateway->server.max_records);

	import->lines[i] = line;
	*import->records[i].label = '\0';
	strncat(import->records[i].label, label, LABEL_MAX);
	import->keys[i].id = import->first_id + import->total++;
	import->keys[i].key_len = gateway->suite->key_len;
	import->keys[i].generate = !key;
	if (key)
		memcpy(import->keys[i].key, key, gateway->suite->key_len);

	if (++import->count < KIMAP_BATCH_MAX)
		return 0;
	gateway_progress(gateway, key ? "importing" : "provisioning", import->total);
	return import_flush(import);
}

int import_add(struct import *import, uint64_t line, const char *label,
	       const uint8_t *key)
{
	if (is_placeholder(key, import->gateway->suite->key_len))
		return fail(import->gateway->fault, EINVAL,
			    "line %llu: the key is a placeholder, all 00 or all ff; ask the supplier for the real one",
			    (unsigned long long)line);
	return add(import, line, label, key);
}

int import_draw(struct import *import, uint64_t line, const char *label,
		import_issuer *issue, void *arg)
{
	import->issue = issue;
	import->arg = arg;
	return add(import, line, label, NULL);
}

int import_finish(struct import *import, bool dry_run, uint64_t *count)
{
	struct gateway *gateway = import->gateway;

	*count = import->total;
	return import_flush(import) ?:
	       store_import_end(gateway->store, gateway->server.max_records, dry_run,
				gateway->fault);
}

void import_free(struct import *import)
{
	if (!import)
		return;
	gateway_progress(import->gateway, "importing", 0);
	explicit_bzero(import, sizeof(*import));
	free(import);
}

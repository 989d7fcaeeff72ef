// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "import.h"
#include "ledger.h"

/* The kernel seals a batch at a time. It loads them only once they are stored. */
struct import {
	struct gateway *gateway;
	uint64_t first_id;
	uint64_t total;
	size_t count;
	uint64_t lines[KIMAP_BATCH_MAX];
	struct store_record records[KIMAP_BATCH_MAX];
	struct kimap_first_key keys[KIMAP_BATCH_MAX];
	struct kimap_record changes[KIMAP_BATCH_MAX];
};

int import_begin(struct import **begun, struct gateway *gateway)
{
	struct import *import = calloc(1, sizeof(*import));
	int err;

	if (!import)
		return fail(gateway->fault, ENOMEM, "out of memory");
	import->gateway = gateway;

	err = ledger_draw_id(gateway, &import->first_id) ?:
	      store_import_begin(gateway->store, gateway->fault);
	if (err) {
		free(import);
		return err;
	}
	*begun = import;
	return 0;
}

static int flush(struct import *import)
{
	struct gateway *gateway = import->gateway;
	int err;

	if (!import->count)
		return 0;

	err = gateway_kernel(gateway, kimap_record_new(gateway->kimap, gateway->server.id,
						       import->keys, import->changes,
						       import->count));
	for (size_t i = 0; i < import->count && !err; i++) {
		ledger_fill(&import->records[i], &import->changes[i]);
		err = store_import_row(gateway->store, import->lines[i], &import->records[i],
				       import->keys[i].print, gateway->fault);
	}

	explicit_bzero(import->keys, sizeof(import->keys));
	import->count = 0;
	return err;
}

int import_add(struct import *import, uint64_t line, const char *label,
	       const uint8_t *key)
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
	memcpy(import->keys[i].key, key, gateway->suite->key_len);

	if (++import->count < KIMAP_BATCH_MAX)
		return 0;
	gateway_progress(gateway, "importing", import->total);
	return flush(import);
}

int import_finish(struct import *import, bool dry_run, uint64_t *count)
{
	struct gateway *gateway = import->gateway;

	*count = import->total;
	return flush(import) ?:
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

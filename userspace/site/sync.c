// SPDX-License-Identifier: GPL-2.0
/* Bringing the context level with the store. */

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "context.h"

#define DAMAGE_SHOWN 10

struct loader {
	struct gateway *gateway;
	uint64_t done;
	size_t count;
	struct kimap_record records[KIMAP_BATCH_MAX];
};

static int load(struct gateway *gateway, const struct kimap_record *records,
		size_t count)
{
	return gateway_kernel(gateway, kimap_record_load(gateway->kimap, gateway->server.id,
							 records, count));
}

/* One bad record must not lock all the other tags out. */
static int load_or_report(struct gateway *gateway, const struct kimap_record *record)
{
	struct store_record stored;
	int err = load(gateway, record, 1);

	if (!context_refuses_record(err))
		return err;

	err = store_get(gateway->store, record->id, &stored, gateway->fault);
	if (err || stored.state == STORE_REVOKED)
		return err;

	if (++gateway->damaged <= DAMAGE_SHOWN)
		gateway_notice(gateway,
			       "cannot load '%s': %s; 'kimapctl restore' mends it from a mirror; without one, revoke that label and enrol a new tag",
			       stored.label, gateway->fault->text);
	return 0;
}

static int flush(struct loader *loader)
{
	struct gateway *gateway = loader->gateway;
	int err = loader->count ? load(gateway, loader->records, loader->count) : 0;

	if (context_refuses_record(err)) {
		err = 0;
		for (size_t i = 0; i < loader->count && !err; i++)
			err = load_or_report(gateway, &loader->records[i]);
	}
	loader->done += loader->count;
	loader->count = 0;
	return err;
}

static int add(const struct store_record *record, void *arg)
{
	struct loader *loader = arg;

	context_record(&loader->records[loader->count++], record);
	if (loader->count < KIMAP_BATCH_MAX)
		return 0;

	gateway_progress(loader->gateway, "loading", loader->done + loader->count);
	return flush(loader);
}

static int load_changes(struct gateway *gateway, struct store_cursor *cursor)
{
	struct loader *loader = malloc(sizeof(*loader));
	int err;

	if (!loader)
		return fail(gateway->fault, ENOMEM, "out of memory");
	loader->gateway = gateway;
	loader->done = 0;
	loader->count = 0;

	err = store_changes(gateway->store, cursor, add, loader, gateway->fault) ?:
	      flush(loader);
	gateway_progress(gateway, "loading", 0);
	free(loader);
	return err;
}

/*
 * The context keeps the cursor, so each change is loaded once, by whichever
 * program comes first. It is not moved past a damaged record: the next program
 * then meets the damage too, and says so. This one goes on with its own cursor.
 */
static int sync_once(struct gateway *gateway)
{
	const struct kimap_server_info *server = &gateway->server;
	const uint32_t id_before = server->id;
	struct store_cursor cursor = gateway->cursor;
	int err;

	/* Tags would merely be unknown here, with no word of why. */
	if (store_site(gateway->store)->role == STORE_MOVED && !gateway->trial)
		return store_check_role(gateway->store, gateway->fault);

	err = context_attach(gateway);
	if (err)
		return err;

	if (server->id != id_before || !server->records)
		gateway->damaged = 0;
	if (!gateway->damaged) {
		cursor.len = server->cursor_len;
		memcpy(cursor.bytes, server->cursor, cursor.len);
	}
	gateway->cursor = cursor;

	err = load_changes(gateway, &cursor);
	if (err)
		return err;
	gateway->cursor = cursor;

	if (gateway->damaged ||
	    (cursor.len == server->cursor_len && !memcmp(cursor.bytes, server->cursor, cursor.len)))
		return 0;

	/* The load may have waited for a move, which ends the cursor's meaning. */
	return store_check_in_place(gateway->store, gateway->fault) ?:
	       gateway_kernel(gateway, kimap_server_set_cursor(gateway->kimap, server->id,
							       cursor.bytes, cursor.len));
}

int gateway_sync(struct gateway *gateway)
{
	const uint64_t damaged_before = gateway->damaged;
	int err = sync_once(gateway);

	/* Only a program that may read the master key can make the context afresh. */
	if (err == -ESTALE && gateway->keyless)
		return fail(gateway->fault, ENOKEY, "%s; run 'kimapctl load' as root",
			    gateway->fault->text);
	if (err == -ESTALE) {
		gateway_notice(gateway,
			       "%s, and is loaded afresh; tags read since that copy was made will be unknown",
			       gateway->fault->text);
		err = gateway_unload(gateway) ?: sync_once(gateway);
	}

	if (gateway->damaged > damaged_before && gateway->damaged > DAMAGE_SHOWN)
		gateway_notice(gateway, "%" PRIu64 " records in all cannot be loaded",
			       gateway->damaged);
	return err;
}

int gateway_follow(struct gateway *gateway, int ms)
{
	const int news = store_wait(gateway->store, ms, gateway->fault);

	return news > 0 ? gateway_sync(gateway) : news;
}

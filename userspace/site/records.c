// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "context.h"
#include "records.h"

static bool has_chips(const struct gateway *gateway)
{
	return gateway->suite->id == KIMAP_SUITE_NTAG424;
}

/* Random, so that neither a second gateway nor an old backup repeats one. */
int records_draw_id(struct gateway *gateway, uint64_t *id)
{
	if (getentropy(id, sizeof(*id)))
		return fail_errno(gateway->fault, "cannot draw a record id");
	*id = (*id >> 2) + 1;
	return 0;
}

void records_fill(struct store_record *record, const struct kimap_record *change)
{
	record->id = change->id;
	record->period = change->period;
	memcpy(record->revision, change->revision, sizeof(record->revision));
	memcpy(record->sealed, change->sealed, change->sealed_len);
	record->sealed_len = change->sealed_len;
}

/* Gives the kernel the store's @record in place of the revision @previous. */
static int replace(struct gateway *gateway, const struct store_record *record,
		   const uint8_t *previous)
{
	struct kimap_record load;

	context_record(&load, record);
	load.has_previous = previous;
	if (previous)
		memcpy(load.previous, previous, sizeof(load.previous));
	return gateway_kernel(gateway, kimap_record_load(gateway->kimap, gateway->server.id,
							 &load, 1));
}

static int seal_revoked(struct gateway *gateway, uint64_t id, struct kimap_record *change)
{
	return gateway_kernel(gateway, kimap_record_revoke(gateway->kimap, gateway->server.id, id,
							   change));
}

/*
 * For a record that only the kernel holds as revoked. A chip's keys must outlast that, or it
 * could never be released, so the store's record takes the place of the kernel's for a moment.
 */
static int seal_revoked_again(struct gateway *gateway, const struct store_record *record,
			      struct kimap_record *change)
{
	struct kimap *kimap = gateway->kimap;
	const uint32_t server = gateway->server.id;
	struct kimap_record held;

	return gateway_kernel(gateway, kimap_record_get(kimap, server, record->id, &held)) ?:
	       replace(gateway, record, held.revision) ?:
	       seal_revoked(gateway, record->id, change) ?:
	       gateway_kernel(gateway, kimap_record_load(kimap, server, change, 1));
}

/* Inside a transaction, so @record stays what the store holds. */
static int revoke_record(struct gateway *gateway, const struct store_record *record)
{
	struct store_record revoked = *record;
	struct kimap_record change;
	int err;

	err = replace(gateway, record, NULL) ?: seal_revoked(gateway, record->id, &change);

	/* The kernel may still hold what the store has damaged. */
	if (context_refuses_record(err) && has_chips(gateway) &&
	    !seal_revoked(gateway, record->id, &change))
		err = 0;

	if (err == -EALREADY && has_chips(gateway)) {
		err = seal_revoked_again(gateway, record, &change);
	} else if (context_refuses_record(err) || err == -EALREADY) {
		/* A damaged record gives way to a revoked one whose key no tag has. */
		struct kimap_first_key key = {
			.id = record->id,
			.period = record->period,
			.revoked = true,
			.generate = true,
			.key_len = gateway->suite->key_len,
		};

		err = gateway_kernel(gateway, kimap_record_new(gateway->kimap, gateway->server.id,
							       &key, &change, 1));
		explicit_bzero(&key, sizeof(key));
	}
	if (err)
		return err;

	records_fill(&revoked, &change);
	revoked.state = STORE_REVOKED;
	return store_swap(gateway->store, &revoked, record->revision, gateway->fault);
}

static int revoke_label(struct gateway *gateway, const char *label, uint64_t except_id)
{
	struct store_record record;
	int found, err;

	while ((found = store_find(gateway->store, label, except_id, &record,
				   gateway->fault)) > 0) {
		err = revoke_record(gateway, &record);
		if (err)
			return err;
	}
	return found;
}

/* Revokes the attempts at enrolling the chip @uid, or that of the record @id, but for @id. */
static int revoke_chip(struct gateway *gateway, const uint8_t *uid, uint64_t id)
{
	struct kimap_record *rivals = calloc(KIMAP_BATCH_MAX, sizeof(*rivals));
	struct store_record record;
	size_t count = 0;
	int err;

	if (!rivals)
		return fail(gateway->fault, ENOMEM, "out of memory");

	err = gateway_kernel(gateway, kimap_record_find(gateway->kimap, gateway->server.id, uid,
							id, rivals, &count));
	for (size_t i = 0; i < count && !err; i++) {
		if (rivals[i].id == id || rivals[i].revoked)
			continue;
		err = store_get(gateway->store, rivals[i].id, &record, gateway->fault);
		if (!err && record.state == STORE_ENROLLING)
			err = revoke_record(gateway, &record);
	}
	free(rivals);
	return err;
}

/*
 * A chip's earlier attempts end here, before their side keys go on the air. Otherwise a fake
 * with its UID could learn one, and the real chip then finish its enrolment with that.
 */
int records_add(struct gateway *gateway, const char *label, bool replaces,
		const struct records_chip *chip, struct kimap_first_key *key)
{
	const uint32_t server = gateway->server.id;
	struct store_record record = { };
	struct kimap_record change;
	int err;

	*key = (struct kimap_first_key){ .generate = true, .key_len = gateway->suite->key_len };
	err = records_draw_id(gateway, &key->id) ?:
	      gateway_kernel(gateway, chip ?
			     kimap_record_new_chip(gateway->kimap, server, key, chip->uid,
						   chip->side, &change) :
			     kimap_record_new(gateway->kimap, server, key, &change, 1)) ?:
	      store_begin(gateway->store, gateway->fault);
	if (err)
		return err;

	strncat(record.label, label, LABEL_MAX);
	records_fill(&record, &change);
	err = (replaces ? revoke_label(gateway, label, 0) : 0) ?:
	      (chip ? revoke_chip(gateway, chip->uid, 0) : 0) ?:
	      store_add(gateway->store, &record, key->print, gateway->server.max_records,
			gateway->fault);
	err = store_end(gateway->store, err, gateway->fault);
	if (!err && replaces)
		gateway_notice(gateway, "the old tag of '%s' is revoked", label);
	return err;
}

int records_revoke(struct gateway *gateway, const char *label, uint64_t *period)
{
	struct store_record record;
	int err;

	err = store_begin(gateway->store, gateway->fault);
	if (err)
		return err;

	err = store_find(gateway->store, label, 0, &record, gateway->fault);
	if (err > 0) {
		*period = record.period;
		err = revoke_label(gateway, label, 0);
	} else if (!err) {
		err = fail(gateway->fault, ENOENT,
			   "no enrolled tag is labelled '%s'; 'kimapctl list --all' shows revoked ones too",
			   label);
	}
	return store_end(gateway->store, err, gateway->fault);
}

int records_store_release(struct gateway *gateway, const struct kimap_record *change)
{
	struct store_record record;
	int err;

	err = store_begin(gateway->store, gateway->fault);
	if (err)
		return err;

	err = store_get(gateway->store, change->id, &record, gateway->fault);
	if (!err) {
		records_fill(&record, change);
		record.state = STORE_REVOKED;
		err = store_swap(gateway->store, &record, change->previous, gateway->fault);
	}
	return store_end(gateway->store, err, gateway->fault);
}

int records_release(struct gateway *gateway, uint64_t id)
{
	struct kimap_record change;
	const int err = kimap_record_release(gateway->kimap, gateway->server.id, id, &change);

	if (err == -EALREADY)
		return 0;
	return gateway_kernel(gateway, err) ?: records_store_release(gateway, &change);
}

/* The first real read finishes an enrolment, and ends its rivals. */
static int settle(const struct store_record *record, void *gateway)
{
	const int err = revoke_label(gateway, record->label, record->id) ?:
			(has_chips(gateway) ? revoke_chip(gateway, NULL, record->id) : 0);

	/* A damaged rival takes an administrator. The tag is read all the same. */
	return err == -EPERM || err == -EALREADY ? 0 : err ?: 1;
}

int records_update(struct gateway *gateway, struct store_update *const *updates, size_t count,
		   bool confirmed)
{
	struct store_record record;
	int err, failed = 0;

	err = store_update(gateway->store, updates, count, confirmed ? settle : NULL, gateway,
			   gateway->fault);

	/* Only after the commit, or the kernel could get ahead of the store. */
	for (size_t i = 0; !err && i < count; i++)
		if (!updates[i]->stored)
			failed = store_get(gateway->store, updates[i]->record.id, &record,
					   gateway->fault) ?:
				 replace(gateway, &record, updates[i]->previous) ?: failed;
	return err ?: failed;
}

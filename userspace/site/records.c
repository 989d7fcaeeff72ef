// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <string.h>
#include <sys/random.h>

#include "context.h"
#include "records.h"

/* Random, so that neither a second gateway nor an old backup repeats one. */
int ledger_draw_id(struct gateway *gateway, uint64_t *id)
{
	if (getentropy(id, sizeof(*id)))
		return fail_errno(gateway->fault, "cannot draw a record id");
	*id = (*id >> 2) + 1;
	return 0;
}

void ledger_fill(struct store_record *record, const struct kimap_record *change)
{
	record->id = change->id;
	record->period = change->period;
	memcpy(record->revision, change->revision, sizeof(record->revision));
	memcpy(record->sealed, change->sealed, change->sealed_len);
	record->sealed_len = change->sealed_len;
}

int ledger_add(struct gateway *gateway, const char *label,
	       struct kimap_first_key *key)
{
	struct store_record record = { };
	struct kimap_record change;
	int err;

	*key = (struct kimap_first_key){ .generate = true, .key_len = gateway->suite->key_len };
	err = ledger_draw_id(gateway, &key->id) ?:
	      gateway_kernel(gateway, kimap_record_new(gateway->kimap, gateway->server.id,
						       key, &change, 1)) ?:
	      store_begin(gateway->store, gateway->fault);
	if (err)
		return err;

	strncat(record.label, label, LABEL_MAX);
	ledger_fill(&record, &change);
	err = store_add(gateway->store, &record, key->print, gateway->server.max_records,
			gateway->fault);
	return store_end(gateway->store, err, gateway->fault);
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

/* Inside a transaction, so @record stays what the store holds. */
static int revoke_record(struct gateway *gateway, const struct store_record *record)
{
	struct store_record revoked = *record;
	struct kimap_record change;
	int err;

	err = replace(gateway, record, NULL) ?:
	      gateway_kernel(gateway, kimap_record_revoke(gateway->kimap, gateway->server.id,
							  record->id, &change));

	/* A damaged record gives way to a revoked one whose key no tag has. */
	if (context_refuses_record(err) || err == -EALREADY) {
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

	ledger_fill(&revoked, &change);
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

int ledger_revoke(struct gateway *gateway, const char *label, uint64_t *period)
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

static int swap(struct gateway *gateway, const struct kimap_record *change,
		bool confirmed)
{
	struct store_record record, changed;
	int err;

	err = store_get(gateway->store, change->id, &record, gateway->fault);
	if (err)
		return err;

	changed = record;
	ledger_fill(&changed, change);

	/* The first real read settles an enrolment, and ends its rivals. */
	if (confirmed && record.state == STORE_ENROLLING) {
		err = revoke_label(gateway, record.label, record.id);

		/* A damaged rival takes an administrator. The tag is read all the same. */
		if (!err)
			changed.state = STORE_ENROLLED;
		else if (err != -EPERM)
			return err;
	}

	err = store_swap(gateway->store, &changed, change->previous, gateway->fault);
	if (err == -ESTALE)
		return replace(gateway, &record, change->previous) ?: err;
	return err;
}

/* Returns 1 if the change is stored, or 0 if it takes a transaction. */
static int advance(struct gateway *gateway, const struct kimap_record *change)
{
	struct store_record record = { };
	int stored;

	ledger_fill(&record, change);
	stored = store_advance(gateway->store, &record, change->previous, gateway->fault);
	if (stored > 0)
		gateway->written = record;
	return stored;
}

int ledger_offer(struct gateway *gateway, const struct kimap_step *hello,
		 const struct nonces *nonces)
{
	int err = nonces->len ? 0 : advance(gateway, &hello->record);

	err = err ?: store_begin(gateway->store, gateway->fault);
	if (err)
		return err < 0 ? err : 0;

	if (nonces->len)
		err = store_remember(gateway->store, nonces->bytes, nonces->len, gateway->fault);
	else
		err = swap(gateway, &hello->record, false);
	return store_end(gateway->store, err, gateway->fault);
}

int ledger_confirm(struct gateway *gateway, const struct kimap_step *confirm,
		   const struct nonces *nonces)
{
	int err = nonces->len ? 0 : advance(gateway, &confirm->record);

	err = err ?: store_begin(gateway->store, gateway->fault);
	if (err)
		return err < 0 ? err : 0;

	err = swap(gateway, &confirm->record, true);
	if (!err && nonces->len)
		err = store_forget(gateway->store, nonces->bytes, nonces->len, gateway->fault);
	return store_end(gateway->store, err, gateway->fault);
}

/*
 * Here a refusal undoes nothing. So it must come before swap() has revoked any rivals,
 * and must not give the kernel a record that this transaction has yet to commit.
 */
static int swap_among_others(struct gateway *gateway, struct ledger_change *change,
			     bool confirmed)
{
	struct store_record record;
	int err;

	change->stored = false;
	err = store_get(gateway->store, change->record->id, &record, gateway->fault);
	if (err || memcmp(record.revision, change->record->previous, sizeof(record.revision)))
		return err;

	err = swap(gateway, change->record, confirmed);
	change->stored = !err;
	return err == -ESTALE ? 0 : err;
}

int ledger_round(struct gateway *gateway, struct ledger_change *changes, size_t count,
		 bool confirmed)
{
	struct store_record record;
	int err = store_begin(gateway->store, gateway->fault);

	if (err)
		return err;

	for (size_t i = 0; !err && i < count; i++)
		err = swap_among_others(gateway, &changes[i], confirmed);
	err = store_end(gateway->store, err, gateway->fault);

	/* If this fails, the tag's next swap is refused too, and no other tag is harmed. */
	for (size_t i = 0; !err && i < count; i++)
		if (!changes[i].stored &&
		    !store_get(gateway->store, changes[i].record->id, &record, gateway->fault))
			replace(gateway, &record, changes[i].record->previous);
	return err;
}

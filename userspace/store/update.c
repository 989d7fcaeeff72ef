// SPDX-License-Identifier: GPL-2.0
/* The writes of a read. */

#include <errno.h>
#include <string.h>

#include "backend.h"

static int update_one(struct store *store, struct store_update *update, store_settler **settle,
		      void *arg, struct fault *fault)
{
	struct store_record *record = &update->record, old;
	int err, settled = 0;

	if (!update->previous)
		return store_remember(store, update->nonces, update->nonces_len, fault);

	err = store_get(store, record->id, &old, fault);
	if (err)
		return err;

	/* A refusal undoes nothing, so one that is due must settle nothing either. */
	if (*settle && old.state == STORE_ENROLLING &&
	    !memcmp(old.revision, update->previous, sizeof(old.revision))) {
		settled = (*settle)(&old, arg);
		if (settled < 0)
			return settled;
		/* Or a later one could take this record, not yet committed, for its rival. */
		if (!settled)
			*settle = NULL;
	}

	strcpy(record->label, old.label);
	record->state = settled ? STORE_ENROLLED : old.state;
	err = store_swap(store, record, update->previous, fault);
	if (!err && update->nonces_len)
		err = store_forget(store, update->nonces, update->nonces_len, fault);
	return err;
}

static int update_all(struct store *store, struct store_update *const *updates, size_t count,
		      store_settler *settle, void *arg, struct fault *fault)
{
	bool any = false;

	for (size_t i = 0; i < count; i++) {
		const int err = update_one(store, updates[i], &settle, arg, fault);

		if (err && err != -ESTALE)
			return err;
		updates[i]->stored = !err;
		any |= !err;
	}
	/* With nothing to commit, that saves a sync. */
	return any ? 0 : -ESTALE;
}

int store_update(struct store *store, struct store_update *const *updates, size_t count,
		 store_settler *settle, void *arg, struct fault *fault)
{
	struct store_update *first = updates[0];
	int err = 0;

	if (count == 1 && first->previous && !first->nonces_len)
		err = CALL_IF_ANY(store->backend->advance, store, &first->record, first->previous,
				  fault);
	first->stored = err > 0;
	if (first->stored)
		return 0;

	err = err ?: store_begin(store, fault) ?:
	      store_end(store, update_all(store, updates, count, settle, arg, fault), fault);
	for (size_t i = 0; err && i < count; i++)
		updates[i]->stored = false;
	return err == -ESTALE ? 0 : err;
}

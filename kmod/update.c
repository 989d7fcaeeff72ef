// SPDX-License-Identifier: GPL-2.0

#include "update.h"

static bool has_revision(const struct kimap_entry *entry, const u8 *revision)
{
	return !memcmp(entry->revision, revision, KIMAP_REVISION_LEN);
}

static bool is_later(const struct kimap_entry *entry,
		     const struct kimap_record *record)
{
	return (s32)(entry->serial - record->serial) > 0;
}

/*
 * Several programs read the store and load what they find, in no set order.
 * A slow one must not bring back a retired key, or undo a revocation or a release.
 */
static bool replaces(const struct kimap_load *load,
		     const struct kimap_entry *entry)
{
	if (has_revision(entry, load->record.revision))
		return false;
	if (load->previous && has_revision(entry, load->previous) &&
	    (!entry->revoked || load->may_revive))
		return true;
	if (load->record.revoked != entry->revoked)
		return load->record.revoked;
	if (load->record.released != entry->released)
		return load->record.released;
	return !is_later(entry, &load->record);
}

static int write_record(struct kimap_server *server, struct kimap_entry *entry,
			const struct kimap_record *record)
{
	const bool revokes = entry && !entry->revoked && record->revoked;
	const int err = kimap_table_write(&server->table, entry, record);

	lockdep_assert_held(&server->lock);

	if (!err && revokes)
		server->announce(server, (struct kimap_event){
			.type = KIMAP_EVENT_RECORD_REVOKED, .record = record,
		});
	return err;
}

static int load_one(struct kimap_server *server, const struct kimap_load *load)
{
	struct kimap_entry *entry = kimap_table_find(&server->table, load->record.id);

	if (entry && !replaces(load, entry))
		return 0;
	return write_record(server, entry, &load->record);
}

static bool fits(struct kimap_table *table, const struct kimap_load *loads,
		 unsigned int count)
{
	u32 room = table->limit - table->count;
	unsigned int i, j;

	if (count <= room)
		return true;

	for (i = 0; i < count; i++) {
		const u64 id = loads[i].record.id;

		for (j = 0; loads[j].record.id != id; j++)
			;
		if (j == i && !kimap_table_find(table, id) && !room--)
			return false;
	}
	return true;
}

int kimap_update_load(struct kimap_server *server,
		      const struct kimap_load *loads, unsigned int count)
{
	unsigned int i;
	int err;

	mutex_lock(&server->lock);
	err = fits(&server->table, loads, count) ? 0 : -ENOSPC;
	for (i = 0; i < count && !err; i++) {
		err = load_one(server, &loads[i]);
		cond_resched();
	}
	mutex_unlock(&server->lock);
	return err;
}

int kimap_update_commit(struct kimap_server *server,
			const struct kimap_change *change)
{
	const struct kimap_record *record = &change->record;
	struct kimap_entry *entry;
	int err = 0;

	mutex_lock(&server->lock);
	entry = kimap_table_find(&server->table, record->id);
	if (has_revision(entry, change->previous))
		err = write_record(server, entry, record);
	else if (!has_revision(entry, record->revision))
		err = is_later(entry, record) ? -EALREADY : -ESTALE;
	mutex_unlock(&server->lock);
	return err;
}

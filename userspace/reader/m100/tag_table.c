// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "tag_table.h"

#define ABSENT_MISSES	8
#define STAY_MISSES	16U
#define PATIENCE_MAX	8
#define STAY_ENDS_MS	2000
#define DOUBLINGS_MAX	12

bool tag_entry_is_present(const struct tag_entry *entry)
{
	return entry->in_use && entry->misses < ABSENT_MISSES;
}

static struct tag_entry *make_room(struct tag_table *table)
{
	struct tag_entry *oldest = NULL;

	for (size_t i = 0; i < table->count; i++) {
		struct tag_entry *entry = &table->entries[i];

		if (entry == table->selected || tag_entry_is_present(entry))
			continue;
		if (!entry->in_use)
			return entry;
		if (!oldest || entry->seen_ms < oldest->seen_ms)
			oldest = entry;
	}
	return table->count < READER_FIELD_MAX ? &table->entries[table->count++] : oldest;
}

static struct tag_entry *look_up(struct tag_table *table, const struct reader_tag *tag)
{
	for (size_t i = 0; i < table->count; i++)
		if (table->entries[i].in_use && reader_same_tag(&table->entries[i].tag, tag))
			return &table->entries[i];
	return NULL;
}

struct tag_entry *tag_table_see(struct tag_table *table, const uint8_t *epc, size_t len)
{
	struct reader_tag tag = { .gen2 = true };
	struct tag_entry *entry;

	/* The longest EPCs are folded, since they may differ only at the end. */
	tag.address_len = len < sizeof(tag.address) ? len : sizeof(tag.address);
	for (size_t i = 0; i < len; i++)
		tag.address[i % sizeof(tag.address)] ^= epc[i];

	entry = look_up(table, &tag);
	if (!entry) {
		entry = make_room(table);
		table->overflowed |= !entry;
		if (!entry)
			return NULL;
		*entry = (struct tag_entry){
			.tag = tag, .in_use = true, .misses = 1, .first_ms = clock_ms(),
		};
	}
	if (!tag_entry_is_present(entry))
		entry->due_ms = 0;
	entry->heard += !!entry->misses;
	entry->misses = 0;
	entry->seen_ms = clock_ms();
	return entry;
}

/*
 * A KIMAP tag comes back under another EPC. So if its EPC is heard again after any
 * pause, it was only in a shadow, and is read again only if its read was cut short.
 */
static void end_stay(struct tag_entry *entry)
{
	if (entry->kind != ENTRY_MAILBOX)
		*entry = (struct tag_entry){ };
	else if (entry->cut_short && entry->found)
		tag_entry_retry(entry);
}

void tag_table_age(struct tag_table *table, unsigned int q)
{
	const int64_t now = clock_ms();
	size_t crowding;

	table->crowd = 0;
	for (size_t i = 0; i < table->count; i++) {
		struct tag_entry *entry = &table->entries[i];

		if (!entry->in_use)
			continue;
		if (entry->misses < STAY_MISSES << table->patience) {
			entry->misses++;
			table->crowd++;
		} else if (entry != table->selected && now - entry->seen_ms >= STAY_ENDS_MS) {
			end_stay(entry);
		}
	}

	/* A tag has a slot to itself once in e^(tags / slots) rounds. */
	crowding = 3 * table->crowd / 2 >> q;
	table->patience = crowding < PATIENCE_MAX ? crowding : PATIENCE_MAX;
}

void tag_entry_retry(struct tag_entry *entry)
{
	entry->found = false;
	entry->due_ms = clock_ms() + (TAG_RETRY_MS << entry->retries);
	entry->retries += entry->retries < DOUBLINGS_MAX;
}

struct tag_entry *tag_table_newcomer(struct tag_table *table)
{
	for (size_t i = 0; i < table->count; i++) {
		struct tag_entry *entry = &table->entries[i];

		if (tag_entry_is_present(entry) && !entry->found && entry->seen_ms >= entry->due_ms)
			return entry;
	}
	return NULL;
}

bool tag_table_rests(const struct tag_table *table)
{
	bool heard = false;

	for (size_t i = 0; i < table->count; i++) {
		const struct tag_entry *entry = &table->entries[i];

		if (!entry->in_use || entry->misses)
			continue;
		if (!entry->found && !entry->retries)
			return false;
		heard = true;
	}
	return heard;
}

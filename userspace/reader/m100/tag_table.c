// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "tag_table.h"

#define ABSENT_MISSES	8
#define STAY_ENDS_MS	2000
#define RETRY_MS	1000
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

	tag.address_len = len < sizeof(tag.address) ? len : sizeof(tag.address);
	memcpy(tag.address, epc, tag.address_len);

	entry = look_up(table, &tag);
	if (!entry) {
		entry = make_room(table);
		if (!entry)
			return NULL;
		*entry = (struct tag_entry){ .tag = tag, .in_use = true };
		table->arrivals++;
	}
	entry->misses = 0;
	entry->seen_ms = clock_ms();
	return entry;
}

/*
 * A KIMAP tag comes back under another EPC. So if its EPC is heard again after
 * any pause, it was only in a shadow, and is not to be reported twice.
 */
void tag_table_age(struct tag_table *table)
{
	const int64_t now = clock_ms();

	for (size_t i = 0; i < table->count; i++) {
		struct tag_entry *entry = &table->entries[i];

		if (tag_entry_is_present(entry))
			entry->misses++;
		else if (entry->kind != ENTRY_MAILBOX && entry != table->selected &&
			 now - entry->seen_ms >= STAY_ENDS_MS)
			entry->in_use = false;
	}
}

void tag_entry_retry(struct tag_entry *entry)
{
	entry->cut_short = false;
	entry->found = false;
	entry->due_ms = clock_ms() + (RETRY_MS << entry->retries);
	entry->retries += entry->retries < DOUBLINGS_MAX;
}

struct tag_entry *tag_table_newcomer(struct tag_table *table)
{
	const int64_t now = clock_ms();

	for (size_t i = 0; i < table->count; i++)
		if (tag_entry_is_present(&table->entries[i]) && !table->entries[i].found &&
		    now >= table->entries[i].due_ms)
			return &table->entries[i];
	return NULL;
}

// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "tag_table.h"

#define ABSENT_MISSES	8
#define STAY_ENDS_MS	2000
#define RETRY_MS	1000
#define DOUBLINGS_MAX	12

bool roster_is_present(const struct roster_entry *entry)
{
	return entry->in_use && entry->misses < ABSENT_MISSES;
}

static struct roster_entry *make_room(struct roster *roster)
{
	struct roster_entry *oldest = NULL;

	for (size_t i = 0; i < roster->count; i++) {
		struct roster_entry *entry = &roster->entries[i];

		if (entry == roster->selected || roster_is_present(entry))
			continue;
		if (!entry->in_use)
			return entry;
		if (!oldest || entry->seen_ms < oldest->seen_ms)
			oldest = entry;
	}
	return roster->count < READER_FIELD_MAX ? &roster->entries[roster->count++] : oldest;
}

static struct roster_entry *look_up(struct roster *roster, const struct reader_tag *tag)
{
	for (size_t i = 0; i < roster->count; i++)
		if (roster->entries[i].in_use && reader_same_tag(&roster->entries[i].tag, tag))
			return &roster->entries[i];
	return NULL;
}

struct roster_entry *roster_see(struct roster *roster, const uint8_t *epc, size_t len)
{
	struct reader_tag tag = { .gen2 = true };
	struct roster_entry *entry;

	tag.address_len = len < sizeof(tag.address) ? len : sizeof(tag.address);
	memcpy(tag.address, epc, tag.address_len);

	entry = look_up(roster, &tag);
	if (!entry) {
		entry = make_room(roster);
		if (!entry)
			return NULL;
		*entry = (struct roster_entry){ .tag = tag, .in_use = true };
		roster->arrivals++;
	}
	entry->misses = 0;
	entry->seen_ms = clock_ms();
	return entry;
}

/*
 * A KIMAP tag comes back under another EPC. So if its EPC is heard again after
 * any pause, it was only in a shadow, and is not to be reported twice.
 */
void roster_age(struct roster *roster)
{
	const int64_t now = clock_ms();

	for (size_t i = 0; i < roster->count; i++) {
		struct roster_entry *entry = &roster->entries[i];

		if (roster_is_present(entry))
			entry->misses++;
		else if (entry->kind != ROSTER_MAILBOX && entry != roster->selected &&
			 now - entry->seen_ms >= STAY_ENDS_MS)
			entry->in_use = false;
	}
}

void roster_retry(struct roster_entry *entry)
{
	entry->cut_short = false;
	entry->found = false;
	entry->due_ms = clock_ms() + (RETRY_MS << entry->retries);
	entry->retries += entry->retries < DOUBLINGS_MAX;
}

struct roster_entry *roster_newcomer(struct roster *roster)
{
	const int64_t now = clock_ms();

	for (size_t i = 0; i < roster->count; i++)
		if (roster_is_present(&roster->entries[i]) && !roster->entries[i].found &&
		    now >= roster->entries[i].due_ms)
			return &roster->entries[i];
	return NULL;
}

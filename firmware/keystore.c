// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The pages form a ring, all erased but the one with the key. A save writes a
 * record to the next page, marks it, and erases the page before. So a cut leaves
 * at most two records, side by side, and their order needs no counter.
 *
 * A byte that was being written or erased at a cut may read well once and badly
 * later. A mark that is so much as begun shows that its record was finished; one
 * that is not shows that the page before is untouched. Either way the record that
 * wins is not the one that was cut.
 */

#include "keystore.h"
#include "port.h"

#define FORMAT_VERSION	1
#define ERASED		0xff
#define MARK_LEN	4

/* Offsets in a page. The check comes last, so a short write always fails it. */
enum { VERSION, SUITE, KEY, SPARE = KEY + KIMAP_KEY_MAX, CHECK, MARK };

_Static_assert(MARK + MARK_LEN == KIMAP_PAGE_USED, "the format is fixed");

/* What a page holds. Of two pages, the one with the higher value has the key. */
#define DIRTY	1
#define MARKED	2
#define SOUND	4

static u8 page_after(u8 page)
{
	return ++page == kimap_port_pages ? 0 : page;
}

/*
 * Berger's code. A write or an erase that is cut short leaves ones for zeros,
 * which lowers the count and raises the stored check. Unlike a CRC, it misses none.
 */
static u8 zeros_in(u8 byte)
{
	u8 zeros = 8, i;

	for (i = 0; i < 8; i++, byte >>= 1)
		zeros -= byte & 1;
	return zeros;
}

static u8 inspect(const struct kimap_keystore *store, u8 page)
{
	u8 record = ERASED, mark = ERASED, zeros = 0, at;

	for (at = 0; at < KIMAP_PAGE_USED; at++) {
		const u8 byte = kimap_port_read(page, at);

		if (at < CHECK)
			zeros += zeros_in(byte);
		if (at < MARK)
			record &= byte;
		else
			mark &= byte;
	}

	mark = mark == ERASED ? 0 : MARKED;
	if (kimap_port_read(page, VERSION) == FORMAT_VERSION &&
	    kimap_port_read(page, SUITE) == store->suite_id &&
	    kimap_port_read(page, CHECK) == zeros)
		return SOUND | mark;
	return mark | (record != ERASED ? DIRTY : 0);
}

static bool write_mark(const struct kimap_keystore *store)
{
	const u8 mark[MARK_LEN] = { 0 };

	kimap_port_write(store->page, MARK, mark, MARK_LEN);
	return inspect(store, store->page) == (SOUND | MARKED);
}

static bool erase(const struct kimap_keystore *store, u8 page)
{
	kimap_port_erase(page);
	return !inspect(store, page);
}

enum kimap_keystore_result kimap_keystore_open(struct kimap_keystore *store,
					       u8 suite_id,
					       u8 key[KIMAP_KEY_MAX])
{
	u8 best = 0, page, at;

	store->suite_id = suite_id;
	store->page = 0;
	for (page = 0; page < kimap_port_pages; page++) {
		const u8 found = inspect(store, page);

		if (found > best ||
		    (found && found == best && page == store->page + 1)) {
			best = found;
			store->page = page;
		}
	}

	if (best < SOUND) {
		/* Only a first key that was never finished may be forgotten. */
		if (best > DIRTY || store->page || (best && !erase(store, 0)))
			return KIMAP_KEYSTORE_UNUSABLE;
		store->page = kimap_port_pages - 1;
		return KIMAP_KEYSTORE_BLANK;
	}

	if (best == SOUND && !write_mark(store))
		return KIMAP_KEYSTORE_UNUSABLE;
	for (page = 0; page < kimap_port_pages; page++)
		if (page != store->page && inspect(store, page) &&
		    !erase(store, page))
			return KIMAP_KEYSTORE_UNUSABLE;

	for (at = 0; at < KIMAP_KEY_MAX; at++)
		key[at] = kimap_port_read(store->page, KEY + at);
	return KIMAP_KEYSTORE_KEYED;
}

static bool write_record(const struct kimap_keystore *store, const u8 *key,
			 u8 len)
{
	u8 record[MARK], differ = 0, at;

	kimap_wipe(record, sizeof(record));
	record[VERSION] = FORMAT_VERSION;
	record[SUITE] = store->suite_id;
	kimap_copy(record + KEY, key, len);
	for (at = 0; at < CHECK; at++)
		record[CHECK] += zeros_in(record[at]);

	kimap_port_write(store->page, 0, record, sizeof(record));
	for (at = 0; at < MARK; at++)
		differ |= record[at] ^ kimap_port_read(store->page, at);
	kimap_wipe(record, sizeof(record));
	return !differ;
}

bool kimap_keystore_save(struct kimap_keystore *store, const u8 *key, u8 len)
{
	const u8 old = store->page;

	store->page = page_after(old);
	return write_record(store, key, len) && write_mark(store) &&
	       erase(store, old);
}

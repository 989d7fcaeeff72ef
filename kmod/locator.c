// SPDX-License-Identifier: GPL-2.0

#include "compat.h"
#include "locator.h"
#include "seal.h"
#include "update.h"

static u64 read_clock(struct kimap_server *server)
{
	u64 clock;

	mutex_lock(&server->lock);
	clock = server->table.clock;
	mutex_unlock(&server->lock);
	return clock;
}

int kimap_locator_search(struct kimap_server *server, struct kimap_query *queries,
			 unsigned int count)
{
	const u64 before = read_clock(server);
	const int err = kimap_table_search(&server->table, queries, count);

	/*
	 * A key that moved meanwhile may have been found twice. AMBIGUOUS needs no
	 * proof, and would tell whoever moved it whose locator they had replayed.
	 */
	if (read_clock(server) != before)
		while (count--)
			queries[count].match.count = queries[count].match.count == 1;
	return err;
}

/*
 * A HELLO that failed for want of memory is sent again. It made no offer, so
 * the mark that it left on the record is no change.
 */
static bool is_stale(const struct kimap_exchange *exchange,
		     const struct kimap_entry *entry)
{
	return entry->changed > exchange->stamp &&
	       entry->changed != exchange->touched;
}

/* Rules 1 and 2. */
enum kimap_result kimap_locator_admit(struct kimap_server *server,
				      struct kimap_exchange *exchange,
				      struct kimap_entry *entry, bool pending)
{
	const bool refused = entry->revoked && !exchange->releases;
	struct kimap_record *record = &exchange->change.record;

	lockdep_assert_held(&server->lock);

	exchange->identified = true;
	if (refused || is_stale(exchange, entry)) {
		kimap_entry_describe(entry, record);
		return refused ? KIMAP_RESULT_REVOKED : KIMAP_RESULT_STALE;
	}

	kimap_table_read(&server->table, entry, record);
	if (pending)
		kimap_record_promote(record);

	/* The tag's second HELLO is stale even while the first is being stored. */
	kimap_table_touch(&server->table, entry);
	exchange->touched = entry->changed;
	return KIMAP_RESULT_PROCEED;
}

/* Rules 3 and 4: the OFFER is real only if its record is the current one. */
int kimap_locator_offer(struct kimap_server *server, struct kimap_exchange *exchange,
			const u8 *prepared, size_t len, struct kimap_message *offer)
{
	const int err = kimap_update_commit(server, &exchange->change);

	if (err == -ESTALE || err == -EALREADY) {
		exchange->result = KIMAP_RESULT_STALE;
		return 0;
	}
	if (err)
		return err;

	offer->len = len;
	memcpy(offer->bytes, prepared, len);
	return 0;
}

/* Rule 5: promote, if the pending key is still this exchange's. */
int kimap_locator_promote(struct kimap_server *server, struct kimap_exchange *exchange)
{
	const struct kimap_record *offered = &exchange->change.record;
	struct kimap_change change;
	struct kimap_record *now = &change.record;
	int err = 0;

	mutex_lock(&server->lock);
	kimap_table_read(&server->table,
			 kimap_table_find(&server->table, offered->id), now);
	mutex_unlock(&server->lock);

	if (now->revoked) {
		exchange->result = KIMAP_RESULT_REVOKED;
		exchange->change.record = *now;
	} else if (!now->has_pending ||
		   crypto_memneq(now->pending, offered->pending, KIMAP_KEY_MAX)) {
		exchange->result = KIMAP_RESULT_STALE;
	} else {
		kimap_record_promote(now);
		err = kimap_seal(&server->master, server->suite, &change);
		if (!err)
			exchange->change = change;
	}

	memzero_explicit(&change, sizeof(change));
	return err;
}

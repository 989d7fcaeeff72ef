// SPDX-License-Identifier: GPL-2.0

#include "common/clock.h"
#include "copy.h"
#include "sqlite.h"

#define DAY_MS	(24 * 60 * 60 * 1000LL)

#define EVENT_TYPES "bitttit"
#define EVENT_VALUES(event)							\
	(event)->id, sizeof((event)->id), (uint64_t)(event)->time_ms,		\
	(event)->reader, (event)->result, (event)->label, (event)->period,	\
	(event)->reason

#define NEWEST_FIRST(where)							\
	"SELECT * FROM (SELECT * FROM history WHERE time >= ?1 AND time < ?2" where \
	"\nORDER BY time DESC, number DESC LIMIT ?3) ORDER BY time, number"

static void read_event(sqlite3_stmt *row, struct store_event *event)
{
	*event = (struct store_event){
		.number = sqlite3_column_int64(row, 0),
		.time_ms = sqlite3_column_int64(row, 2),
		.period = sqlite3_column_int64(row, 6),
	};
	sql_bytes(row, 1, event->id, sizeof(event->id));
	sql_text(row, 3, event->reader, sizeof(event->reader));
	sql_text(row, 4, event->result, sizeof(event->result));
	sql_text(row, 5, event->label, sizeof(event->label));
	sql_text(row, 7, event->reason, sizeof(event->reason));
}

/* The time of the oldest event that may be kept. */
static int64_t horizon(const struct store_site *site)
{
	if (!site->retention_days)
		return INT64_MAX;
	return wall_clock_ms() - (int64_t)site->retention_days * DAY_MS;
}

static int expire(struct store *store, struct fault *fault)
{
	return sql_do(&store->sql, fault, "DELETE FROM history WHERE time < ?",
		      "i", (uint64_t)horizon(&store->site));
}

int store_put_event(struct store *store, const struct store_event *event,
		    struct fault *fault)
{
	if (event->time_ms < horizon(&store->site))
		return 0;
	return sql_do(&store->sql, fault,
		      "INSERT INTO history VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
		      EVENT_TYPES, EVENT_VALUES(event));
}

int store_event_add(struct store *store, const struct store_event *event,
		    unsigned int outlets, struct fault *fault)
{
	int err = transaction_begin_minor(store, fault);

	if (err)
		return err;

	err = expire(store, fault) ?: store_put_event(store, event, fault);
	for (uint64_t outlet = 0; outlet < STORE_OUTLETS && !err; outlet++)
		if (outlets & 1U << outlet)
			err = sql_do(&store->sql, fault,
				     "INSERT INTO outbox VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)",
				     EVENT_TYPES "i", EVENT_VALUES(event), outlet);
	return store_end(store, err, fault);
}

/* What has expired is not shown, even if nothing has run to erase it yet. */
int store_history(struct store *store, const struct store_query *query,
		  store_event_visitor *visit, void *arg, struct fault *fault)
{
	const int64_t oldest = horizon(&store->site);
	struct store_event event;
	sqlite3_stmt *row;
	int found, result;

	found = sql_first(&store->sql, &row, fault,
			  query->label ? NEWEST_FIRST(" AND label = ?4") : NEWEST_FIRST(""),
			  query->label ? "iiit" : "iii",
			  (uint64_t)(query->since_ms > oldest ? query->since_ms : oldest),
			  (uint64_t)(query->until_ms ?: INT64_MAX), query->last ?: INT64_MAX,
			  query->label);
	for (; found > 0; found = sql_next(&store->sql, row, fault)) {
		read_event(row, &event);
		result = visit(&event, arg);
		if (result) {
			sqlite3_reset(row);
			return result;
		}
	}
	return found;
}

int store_set_retention(struct store *store, uint64_t days, struct fault *fault)
{
	const int err = transaction_begin_minor(store, fault);

	if (err)
		return err;
	store->site.retention_days = days;
	return store_end(store, sql_do(&store->sql, fault, "UPDATE site SET retention = ?",
				       "i", days) ?: expire(store, fault), fault);
}

int store_expire(struct store *store, struct fault *fault)
{
	return transaction_begin_minor(store, fault) ?:
	       store_end(store, expire(store, fault), fault);
}

int store_outbox(struct store *store, enum store_outlet outlet,
		 struct store_event *events, size_t room, struct fault *fault)
{
	sqlite3_stmt *row;
	int found, count = 0;

	found = sql_check_in_place(&store->sql, fault) ?:
		sql_first(&store->sql, &row, fault,
			  "SELECT * FROM outbox WHERE outlet = ? ORDER BY number LIMIT ?",
			  "ii", (uint64_t)outlet, (uint64_t)room);
	for (; found > 0; found = sql_next(&store->sql, row, fault))
		read_event(row, &events[count++]);
	return found ?: count;
}

int store_delivered(struct store *store, enum store_outlet outlet,
		    const struct store_event *events, size_t count,
		    struct fault *fault)
{
	int err = transaction_begin_minor(store, fault);

	if (err)
		return err;
	for (size_t i = 0; i < count && !err; i++)
		err = sql_do(&store->sql, fault, "DELETE FROM outbox WHERE number = ?",
			     "i", events[i].number);
	return store_end(store, err, fault);
}

int store_outbox_trim(struct store *store, enum store_outlet outlet,
		      uint64_t limit, uint64_t *waiting, uint64_t *dropped,
		      struct fault *fault)
{
	sqlite3_stmt *row;
	int changed, err;

	*waiting = 0;
	*dropped = 0;
	err = sql_first(&store->sql, &row, fault, "SELECT count(*) FROM outbox WHERE outlet = ?",
			"i", (uint64_t)outlet);
	if (err <= 0)
		return err;
	*waiting = sqlite3_column_int64(row, 0);
	sqlite3_reset(row);
	if (*waiting <= limit)
		return 0;

	err = transaction_begin_minor(store, fault);
	if (err)
		return err;
	changed = sql_run(&store->sql, fault,
			  "DELETE FROM outbox WHERE outlet = ?1 AND number <=\n"
			  "(SELECT number FROM outbox WHERE outlet = ?1\n"
			  "ORDER BY number DESC LIMIT 1 OFFSET ?2)",
			  "ii", (uint64_t)outlet, limit);
	err = store_end(store, changed < 0 ? changed : 0, fault);
	if (!err) {
		*waiting = limit;
		*dropped = changed;
	}
	return err;
}

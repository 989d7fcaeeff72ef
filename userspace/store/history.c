// SPDX-License-Identifier: GPL-2.0

#include "backend.h"
#include "common/clock.h"

#define DAY_MS		(24 * 60 * 60 * 1000LL)

#define EVENT_COLUMNS	"id, time, reader, result, label, period, reason"

/* Events after the place (?1, ?2) and before the time ?3, perhaps of a label. */
#define SELECT_SPAN	"SELECT * FROM history WHERE (time, number) > (?1, ?2) AND time < ?3\n"
#define FORWARD		"ORDER BY time, number" LIMIT_PAGE
#define BACKWARD	"ORDER BY time DESC, number DESC LIMIT 1 OFFSET ?4"

static void read_event(const struct sql_row *row, struct store_event *event)
{
	*event = (struct store_event){
		.number = sql_number(row, 0),
		.time_ms = sql_number(row, 2),
		.period = sql_number(row, 6),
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
	int err = site_read(store, fault);

	store->sql->patient = true;
	return err ?: sql_do(store->sql, fault, "DELETE FROM history WHERE time < ?",
			     "i", (uint64_t)horizon(&store->site));
}

int store_expire(struct store *store, struct fault *fault)
{
	return store_begin_as(store, TRANSACTION_MINOR, fault) ?:
	       store_end(store, expire(store, fault), fault);
}

int store_set_retention(struct store *store, uint64_t days, struct fault *fault)
{
	return store_check_role(store, fault) ?: store_begin_as(store, TRANSACTION_MINOR, fault) ?:
	       store_end(store, sql_do(store->sql, fault, "UPDATE site SET retention = ?",
				       "i", days) ?: expire(store, fault), fault);
}

/* @types may leave out the last parameter, @outbox. */
static int put(struct store *store, const char *insert, const char *types,
	       const struct store_event *event, uint64_t outbox, struct fault *fault)
{
	return sql_post(store->sql, fault, insert, types, event->id, sizeof(event->id),
			(uint64_t)event->time_ms, event->reader, event->result, event->label,
			event->period, event->reason, outbox);
}

int store_put_event(struct store *store, const struct store_event *event,
		    struct fault *fault)
{
	return put(store, "INSERT INTO history (" EVENT_COLUMNS ")\n"
		   "SELECT ?, ?, ?, ?, ?, ?, ? FROM site WHERE retention > 0",
		   "bitttit", event, 0, fault);
}

static int put_waiting(struct store *store, enum store_outlet outlet,
		       const struct store_event *event, struct fault *fault)
{
	return put(store, "INSERT INTO outbox (" EVENT_COLUMNS ", outlet)\n"
		   "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
		   "bitttiti", event, store->gateway + outlet, fault);
}

static int put_everywhere(struct store *store, const struct store_event *event,
			  unsigned int outlets, struct fault *fault)
{
	int err = store_put_event(store, event, fault);

	for (int outlet = 0; outlet < STORE_OUTLETS && !err; outlet++)
		if (outlets & 1U << outlet)
			err = put_waiting(store, outlet, event, fault);
	return err;
}

int store_events_add(struct store *store, const struct store_event *events, size_t count,
		     unsigned int outlets, struct fault *fault)
{
	int err = store_begin_as(store, TRANSACTION_MINOR, fault);

	if (err)
		return err;
	for (size_t i = 0; i < count && !err; i++)
		err = put_everywhere(store, &events[i], outlets, fault);
	return store_end(store, err, fault);
}

/* What has expired is not shown, even if nothing has run to erase it yet. */
int store_history(struct store *store, const struct store_query *query,
		  store_event_visitor *visit, void *arg, struct fault *fault)
{
	const int64_t oldest = horizon(&store->site);
	struct store_event event = {
		.time_ms = query->since_ms > oldest ? query->since_ms : oldest,
	};
	const uint64_t until = query->until_ms ?: INT64_MAX;
	const char *label = query->label;
	struct sql_walk walk = { };
	int found = 0;

	if (query->last)
		found = sql_first(store->sql, &walk.row, fault,
				  label ? SELECT_SPAN "AND label = ?5\n" BACKWARD :
					  SELECT_SPAN BACKWARD, label ? "iiiit" : "iiii",
				  (uint64_t)event.time_ms, event.number, until, query->last, label);
	if (found < 0)
		return found;
	if (found) {
		read_event(&walk.row, &event);
		sql_stop(&walk.row);
	}

	while (sql_walk(store->sql, &walk, fault,
			label ? SELECT_SPAN "AND label = ?4\n" FORWARD : SELECT_SPAN FORWARD,
			label ? "iiit" : "iii",
			(uint64_t)event.time_ms, event.number, until, label)) {
		read_event(&walk.row, &event);
		walk.result = visit(&event, arg);
	}
	return walk.result;
}

int store_copy_outboxes(struct store *from, struct store *to, struct fault *fault)
{
	struct store_event event = { };
	struct sql_walk walk = { };

	while (sql_walk(from->sql, &walk, fault,
			"SELECT * FROM outbox WHERE number > ? ORDER BY number" LIMIT_PAGE,
			"i", event.number)) {
		read_event(&walk.row, &event);
		walk.result = put_waiting(to, sql_number(&walk.row, 8) % OUTLET_SPACE, &event,
					  fault);
	}
	return walk.result;
}

int store_outbox(struct store *store, enum store_outlet outlet,
		 struct store_event *events, size_t room, struct fault *fault)
{
	struct sql_row row;
	int found, count = 0;

	/* If another gateway has moved the site, this one's link is as it was. */
	found = store_check_in_place(store, fault) ?:
		(store->backend->schemes ? site_admit(store, TRANSACTION_MINOR, fault) : 0) ?:
		sql_first(store->sql, &row, fault,
			  "SELECT * FROM outbox WHERE outlet = ? ORDER BY number LIMIT ?",
			  "ii", store->gateway + outlet, (uint64_t)room);
	for (; found > 0; found = sql_next(&row, fault))
		read_event(&row, &events[count++]);
	return found ?: count;
}

int store_delivered(struct store *store, enum store_outlet outlet,
		    const struct store_event *events, size_t count,
		    struct fault *fault)
{
	int err = store_begin_as(store, TRANSACTION_MINOR, fault);

	if (err)
		return err;

	/* After a restore or a move, the number may be another event's. */
	for (size_t i = 0; i < count && !err; i++)
		err = sql_post(store->sql, fault, "DELETE FROM outbox WHERE number = ? AND id = ?",
			       "ib", events[i].number, events[i].id, sizeof(events[i].id));
	return store_end(store, err, fault);
}

int store_outbox_trim(struct store *store, enum store_outlet outlet,
		      uint64_t limit, uint64_t *waiting, uint64_t *dropped,
		      struct fault *fault)
{
	uint64_t changed;
	int err;

	*dropped = 0;
	err = sql_value(store->sql, waiting, fault, "SELECT count(*) FROM outbox WHERE outlet = ?",
			"i", store->gateway + outlet);
	if (err || *waiting <= limit)
		return err;

	err = store_begin_as(store, TRANSACTION_MINOR, fault);
	if (err)
		return err;
	err = sql_do(store->sql, fault,
		     "DELETE FROM outbox WHERE outlet = ?1 AND number <=\n"
		     "(SELECT number FROM outbox WHERE outlet = ?1\n"
		     "ORDER BY number DESC LIMIT 1 OFFSET ?2)",
		     "ii", store->gateway + outlet, limit);
	changed = store->sql->changed;
	err = store_end(store, err, fault);
	if (!err) {
		*waiting = limit;
		*dropped = changed;
	}
	return err;
}

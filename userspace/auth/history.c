// SPDX-License-Identifier: GPL-2.0

#include <string.h>
#include <sys/random.h>

#include "common/clock.h"
#include "common/utf8.h"
#include "history.h"

#define EXPIRY_MS 60000

/* Cuts between characters, and replaces what a database would not take as text. */
static void copy_text(char *to, size_t size, const char *from)
{
	char *const end = to + size - 1;

	while (*from) {
		const char *start = from;
		const bool valid = utf8_next(&from) != NOT_UTF8;

		if (from - start > end - to)
			break;
		to = mempcpy(to, valid ? start : "?", from - start);
	}
	*to = '\0';
}

int event_expire(struct gateway *gateway)
{
	if (clock_ms() < gateway->expiry_due)
		return 0;
	gateway->expiry_due = clock_ms() + EXPIRY_MS;
	return store_expire(gateway->store, gateway->fault);
}

int event_make(struct gateway *gateway, const char *reader, const struct visit *visit,
	       struct store_event *event)
{
	*event = (struct store_event){ .time_ms = wall_clock_ms() };
	copy_text(event->reader, sizeof(event->reader), reader);
	copy_text(event->reason, sizeof(event->reason), visit->reason.text);
	strcpy(event->result, visit_result_name(visit->result));
	if (visit->identified) {
		strcpy(event->label, visit->label);
		event->period = visit->period;
	}

	/* A counter would repeat itself after a restore, and on a second gateway. */
	if (getentropy(event->id, sizeof(event->id)))
		return fail_errno(gateway->fault, "cannot draw an event's id");
	return 0;
}

int events_store(struct gateway *gateway, const struct store_event *events, size_t count,
		 unsigned int outlets)
{
	const int err = store_events_add(gateway->store, events, count, outlets, gateway->fault);

	/* They are stored, whatever becomes of this. */
	if (!err)
		event_expire(gateway);
	return err;
}

int event_record(struct gateway *gateway, const char *reader,
		 const struct visit *visit, unsigned int outlets)
{
	struct store_event event;

	return event_make(gateway, reader, visit, &event) ?:
	       events_store(gateway, &event, 1, outlets);
}

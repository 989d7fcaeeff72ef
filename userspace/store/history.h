/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the store remembers of reads: the history, which is kept for the site's
 * retention, and an outbox for each outlet, which is kept until delivery.
 *
 * Each call is a transaction of its own. None waits for a missing mirror.
 */
#ifndef _KIMAP_STORE_HISTORY_H
#define _KIMAP_STORE_HISTORY_H

#include "store.h"

#define STORE_EVENT_ID_LEN		16
#define STORE_RETENTION_DAYS_DEFAULT	30
#define STORE_RETENTION_DAYS_MAX	36500

enum store_outlet {
	STORE_OUTLET_LINES,
	STORE_OUTLET_MQTT,
	STORE_OUTLETS
};

struct store_event {
	uint64_t number;		/* its place in an outbox */
	uint8_t id[STORE_EVENT_ID_LEN];	/* random, and the same everywhere */
	int64_t time_ms;		/* since 1970, in UTC */
	char reader[256];
	char result[16];
	char label[LABEL_MAX + 1];	/* empty unless the tag was identified */
	uint64_t period;
	char reason[256];		/* may be empty */
};

struct store_query {
	const char *label;		/* NULL for any */
	int64_t since_ms, until_ms;	/* 0 for no bound; @until_ms is excluded */
	uint64_t last;			/* only the newest few; 0 for all */
};

/* Any result but 0 ends the walk, and is its result. It must not use the store. */
typedef int store_event_visitor(const struct store_event *event, void *arg);

/* Adds to the history, and to the outbox of each bit (1 << outlet) in @outlets. */
int store_events_add(struct store *store, const struct store_event *events, size_t count,
		     unsigned int outlets, struct fault *fault);

/* Visits the history, oldest first. */
int store_history(struct store *store, const struct store_query *query,
		  store_event_visitor *visit, void *arg, struct fault *fault);

/* With 0 days, no history is kept. */
int store_set_retention(struct store *store, uint64_t days, struct fault *fault);

/* Erases the history that has outlived the retention. */
int store_expire(struct store *store, struct fault *fault);

/* Fills in the oldest events that wait, at most @room, and returns how many. */
int store_outbox(struct store *store, enum store_outlet outlet,
		 struct store_event *events, size_t room, struct fault *fault);

/* Takes the first @count of those events out of the outbox. */
int store_delivered(struct store *store, enum store_outlet outlet,
		    const struct store_event *events, size_t count,
		    struct fault *fault);

/* Drops the oldest events beyond @limit, and counts them and those that stay. */
int store_outbox_trim(struct store *store, enum store_outlet outlet,
		      uint64_t limit, uint64_t *waiting, uint64_t *dropped,
		      struct fault *fault);

#endif /* _KIMAP_STORE_HISTORY_H */

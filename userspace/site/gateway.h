/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A site's store, with its server context in the kernel. This process relays
 * messages and stores records that it cannot open.
 *
 * Calls return a negative errno value and fill in the fault when they fail.
 */
#ifndef _KIMAP_SITE_GATEWAY_H
#define _KIMAP_SITE_GATEWAY_H

#include "site.h"

/* How the gateway speaks to its user. Any of these may be NULL. */
struct gateway_hooks {
	/* Something is wrong, or right again, and the work goes on. */
	void (*notice)(const char *text);
	/* Long work has done @count records. With @count 0, it is over. */
	void (*progress)(const char *doing, uint64_t count);
	/* One of the four messages, as it is on the air. */
	void (*trace)(const char *name, const uint8_t *bytes, size_t len);
};

struct gateway {
	struct gateway_hooks hooks;
	struct site site;
	struct store *store;
	struct kimap *kimap;
	const struct kimap_suite_info *suite;
	struct kimap_server_info server;	/* as of the last sync */
	struct store_cursor cursor;
	int64_t expiry_due;	/* by clock_ms(): when the history is next looked after */
	uint64_t damaged;	/* records that the kernel would not take */
	/* Never read the master key: with no context loaded, fail with -ENOKEY. */
	bool keyless;
	bool trial;		/* the context is this gateway's own, and goes with it */
	struct fault *fault;
};

/* Every later call reports in @fault. Close the gateway even if this fails. */
int gateway_open(struct gateway *gateway, const char *folder,
		 const struct gateway_hooks *hooks, struct fault *fault);

/* The same, to try out the key and the store that @site names. */
int gateway_open_trial(struct gateway *gateway, const struct site *site,
		       const struct gateway_hooks *hooks, struct fault *fault);
void gateway_close(struct gateway *gateway);

/* Brings the context level with the store, and makes it if it is missing. */
int gateway_sync(struct gateway *gateway);

/* Pauses. If another gateway changes a record meanwhile, it ends early with a sync. */
int gateway_follow(struct gateway *gateway, int ms);

/* After a sync, lets @group read tags in the context. */
int gateway_lend(struct gateway *gateway, gid_t group);

/* Fails if the master key's file would not open the store after a reboot. */
int gateway_check_key_file(struct gateway *gateway);

/* Gives notice if the site's mirror is out of use. Returns true if all is well. */
bool gateway_check_mirror(struct gateway *gateway);

/* Gives notice if the site has left this store. */
void gateway_mention_move(const struct gateway *gateway);

/* Makes the next sync load every record, if there is a context. */
void gateway_forget_cursor(struct gateway *gateway);

/* Removes the context, and the site's keys with it, from the kernel. */
int gateway_unload(struct gateway *gateway);

/* Passes on the result of a libkimap call, with its text as the fault. */
int gateway_kernel(struct gateway *gateway, int err);

__printf(2, 3)
void gateway_notice(const struct gateway *gateway, const char *format, ...);
void gateway_progress(const struct gateway *gateway, const char *doing,
		      uint64_t count);

#endif /* _KIMAP_SITE_GATEWAY_H */

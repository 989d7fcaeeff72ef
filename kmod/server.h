/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_SERVER_H
#define _KIMAP_SERVER_H

#include <linux/kref.h>
#include <linux/mutex.h>
#include <linux/uidgid.h>
#include <linux/workqueue.h>

#include "master.h"
#include "registry.h"
#include "table.h"

struct kimap_server_config {
	char name[KIMAP_NAME_MAX + 1];
	char note[KIMAP_NOTE_MAX + 1];
	u32 timeout_ms;
	bool fixed_nonces;
};

/* The server contexts of one namespace. */
struct kimap_servers {
	struct mutex lock;	/* guards the registry; may nest a server's */
	struct kimap_registry registry;
};

struct kimap_exchange;
struct kimap_server;

struct kimap_event {
	enum kimap_event_type type;
	const struct kimap_record *record;	/* or NULL */
	const struct kimap_exchange *exchange;	/* or NULL */
};

/* It may sleep. Its caller holds either of the two locks. */
typedef void kimap_announce_fn(const struct kimap_server *server, struct kimap_event event);

/* The namespace holds one reference, and each running request another. */
struct kimap_server {
	struct kref ref;
	struct kimap_servers *home;
	kimap_announce_fn *announce;
	u32 id;
	const struct kimap_suite *suite;
	struct kimap_server_config config;
	struct kimap_master master;
	struct delayed_work reaper;

	struct mutex lock;	/* guards all that follows */
	struct kimap_table table;
	struct kimap_registry exchanges;
	unsigned long reaper_due;	/* in jiffies, while it is pending */
	u64 counters[KIMAP_RESULT_MAX + 1];
	u8 cursor[KIMAP_CURSOR_MAX];
	u32 cursor_len;
	kgid_t group;		/* that it is lent to; invalid for none. Also read unlocked. */
};

void kimap_servers_init(struct kimap_servers *servers);
void kimap_servers_destroy(struct kimap_servers *servers);

/* Fill in the config of the new server, then start it or kfree() it. */
struct kimap_server *kimap_server_alloc(struct kimap_servers *home,
					const struct kimap_suite *suite,
					kimap_announce_fn *announce);
/* Fails with -EEXIST, with -ENOSPC, or as kimap_master_open() does. */
int kimap_server_start(struct kimap_server *server, key_serial_t master_key, const char **why);
int kimap_server_delete(struct kimap_servers *servers, u32 id);

/* These, and a successful start, give the caller a reference. */
struct kimap_server *kimap_server_get(struct kimap_servers *servers, u32 id);
struct kimap_server *kimap_server_get_by_name(struct kimap_servers *servers, const char *name);
void kimap_server_put(struct kimap_server *server);

#endif /* _KIMAP_SERVER_H */

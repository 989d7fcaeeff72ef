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

/* The namespace holds one reference, and each running request another. */
struct kimap_server {
	struct kref ref;
	struct net *net;
	u32 id;
	const struct kimap_suite *suite;
	struct kimap_server_config config;
	struct kimap_master master;
	struct delayed_work reaper;

	struct mutex lock;	/* guards all that follows */
	struct kimap_table table;
	struct kimap_registry exchanges;
	unsigned long shortest_timeout;	/* of those, since the reaper last ran */
	u64 counters[KIMAP_RESULT_MAX + 1];
	u8 cursor[KIMAP_CURSOR_MAX];
	u32 cursor_len;
	kgid_t group;		/* that it is lent to; invalid for none */
};

/* Fill in the config of the new server, then start it or kfree() it. */
struct kimap_server *kimap_server_alloc(struct net *net,
					const struct kimap_suite *suite);
int kimap_server_start(struct kimap_server *server, key_serial_t master_key,
		       struct netlink_ext_ack *extack);
int kimap_server_delete(struct net *net, u32 id);

/* These, and a successful start, give the caller a reference. */
struct kimap_server *kimap_server_get(struct net *net, u32 id);
struct kimap_server *kimap_server_get_by_name(struct net *net, const char *name);
void kimap_server_put(struct kimap_server *server);

#endif /* _KIMAP_SERVER_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* Tag contexts: the core's tag, with the kernel as its hardware. */
#ifndef _KIMAP_TAG_CONTEXT_H
#define _KIMAP_TAG_CONTEXT_H

#include <net/net_namespace.h>

#include "core/apdu.h"
#include "master.h"
#include "record.h"

/**
 * struct kimap_softtag - once added, guarded by the namespace's tags_lock
 * @tag: the state machine
 * @id: its number in the namespace
 * @fixed_nonces: the caller may choose xt
 * @fixed_xt: during one command
 * @owner: the port of the socket that it goes with; 0 unless it has @master
 * @master: seals its key for the caller to keep
 * @stored: the last command has written its key
 */
struct kimap_softtag {
	struct kimap_tag tag;
	u32 id;
	bool fixed_nonces;
	const u8 *fixed_xt;
	u32 owner;
	struct kimap_master master;
	bool stored;
};

/* @key is NULL for a blank tag. */
struct kimap_softtag *kimap_softtag_new(const struct kimap_suite *suite,
					const u8 *key, bool fixed_nonces);
void kimap_softtag_free(struct kimap_softtag *soft);

/* Gives a new tag the master key of @serial, and ties it to a socket. */
int kimap_softtag_bind(struct kimap_softtag *soft, key_serial_t serial, u32 owner,
		       struct netlink_ext_ack *extack);

/* For a tag that has a master key. Unsealing fails as kimap_unseal() does. */
int kimap_softtag_seal(const struct kimap_softtag *soft, u8 sealed[KIMAP_SEALED_LEN]);
int kimap_softtag_unseal(struct kimap_softtag *soft, const u8 *sealed, size_t len);

/* On success, @soft is the namespace's. */
int kimap_softtag_add(struct net *net, struct kimap_softtag *soft, u32 *id);
int kimap_softtag_delete(struct net *net, u32 id);

/* Returns the tag with the lock taken, or NULL without. */
struct kimap_softtag *kimap_softtag_lock(struct net *net, u32 id);
void kimap_softtag_unlock(struct net *net);

int kimap_softtag_init(void);
void kimap_softtag_exit(void);

#endif /* _KIMAP_TAG_CONTEXT_H */

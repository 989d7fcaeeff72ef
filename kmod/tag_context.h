/* SPDX-License-Identifier: GPL-2.0 */
/* Tag contexts: the core's tag, with the kernel as its hardware. */
#ifndef _KIMAP_TAG_CONTEXT_H
#define _KIMAP_TAG_CONTEXT_H

#include <linux/mutex.h>

#include "core/apdu.h"
#include "master.h"
#include "record.h"
#include "registry.h"

/* Those of one namespace. */
struct kimap_tag_contexts {
	struct mutex lock;	/* guards the registry, and every tag's state */
	struct kimap_registry registry;
	u32 owned;		/* how many have an owner; written under the lock */
};

/**
 * struct kimap_tag_context - a tag in software
 * @tag: the state machine
 * @id: its number in the namespace
 * @fixed_nonces: the caller may choose xt
 * @fixed_xt: during one command
 * @owner: the port of the socket that it goes with; 0 unless it has @master
 * @master: seals its key for the caller to keep
 * @stored: the last command has written its key
 */
struct kimap_tag_context {
	struct kimap_tag tag;
	u32 id;
	bool fixed_nonces;
	const u8 *fixed_xt;
	u32 owner;
	struct kimap_master master;
	bool stored;
};

void kimap_tag_contexts_init(struct kimap_tag_contexts *tags);
void kimap_tag_contexts_destroy(struct kimap_tag_contexts *tags);
void kimap_tag_contexts_drop_owner(struct kimap_tag_contexts *tags, u32 owner);

/* @key is NULL for a blank tag. */
struct kimap_tag_context *kimap_tag_context_new(const struct kimap_suite *suite,
						const u8 *key, bool fixed_nonces);
void kimap_tag_context_free(struct kimap_tag_context *context);

/* Gives a new tag an owner and the master key of @serial, as kimap_master_open() does. */
int kimap_tag_context_bind(struct kimap_tag_context *context, key_serial_t serial, u32 owner,
			   const char **why);

/* For a tag that has a master key. Unsealing fails as kimap_unseal() does. */
int kimap_tag_context_seal(const struct kimap_tag_context *context, struct kimap_sealed *sealed);
int kimap_tag_context_unseal(struct kimap_tag_context *context, const u8 *sealed, size_t len);

/* On success, @context is the namespace's. */
int kimap_tag_context_add(struct kimap_tag_contexts *tags, struct kimap_tag_context *context,
			  u32 *id);
int kimap_tag_context_delete(struct kimap_tag_contexts *tags, u32 id);

/* Returns the tag with tags->lock taken, or NULL without. */
struct kimap_tag_context *kimap_tag_context_lock(struct kimap_tag_contexts *tags, u32 id);

#endif /* _KIMAP_TAG_CONTEXT_H */

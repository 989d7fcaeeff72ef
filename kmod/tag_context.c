// SPDX-License-Identifier: GPL-2.0

#include <linux/random.h>
#include <linux/slab.h>

#include <kimap.h>
#include "seal.h"
#include "tag_context.h"

static bool port_random(struct kimap_tag *tag, u8 *bytes, size_t len)
{
	const struct kimap_tag_context *context = container_of(tag, typeof(*context), tag);

	if (context->fixed_xt)
		memcpy(bytes, context->fixed_xt, len);
	else
		get_random_bytes(bytes, len);
	return true;
}

/* A caller who keeps the key writes it down before passing the answer on. */
static bool port_store(struct kimap_tag *tag, const u8 *key, size_t len)
{
	container_of(tag, struct kimap_tag_context, tag)->stored = true;
	return true;
}

static const struct kimap_tag_port port = {
	.random = port_random,
	.store = port_store,
};

struct kimap_tag_context *kimap_tag_context_new(const struct kimap_suite *suite,
						const u8 *key, bool fixed_nonces)
{
	struct kimap_tag_context *context;

	if (wait_for_random_bytes())
		return ERR_PTR(-ECANCELED);

	context = kzalloc(sizeof(*context), GFP_KERNEL_ACCOUNT);
	if (!context)
		return ERR_PTR(-ENOMEM);
	kimap_tag_init(&context->tag, suite, &port, key);
	context->fixed_nonces = fixed_nonces;
	return context;
}

void kimap_tag_context_free(struct kimap_tag_context *context)
{
	if (context->owner)
		kimap_master_close(&context->master);
	kfree_sensitive(context);
}

int kimap_tag_context_bind(struct kimap_tag_context *context, key_serial_t serial, u32 owner,
			   const char **why)
{
	const u8 domain = KIMAP_DOMAIN_TAG | (context->fixed_nonces ? KIMAP_DOMAIN_FIXED : 0);
	const int err = kimap_master_open(&context->master, serial, domain, why);

	if (!err)
		context->owner = owner;
	return err;
}

int kimap_tag_context_seal(const struct kimap_tag_context *context, struct kimap_sealed *sealed)
{
	struct kimap_change change = { };
	int err;

	memcpy(change.record.key, context->tag.key, context->tag.suite->key_len);
	err = kimap_seal(&context->master, context->tag.suite, &change);
	*sealed = change.sealed;
	memzero_explicit(&change, sizeof(change));
	return err;
}

int kimap_tag_context_unseal(struct kimap_tag_context *context, const u8 *sealed, size_t len)
{
	const struct kimap_suite *suite = context->tag.suite;
	struct kimap_record record;
	int err;

	err = kimap_unseal(&context->master, suite, 0, sealed, len, &record);
	if (!err)
		kimap_tag_init(&context->tag, suite, &port, record.key);
	memzero_explicit(&record, sizeof(record));
	return err;
}

int kimap_tag_context_add(struct kimap_tag_contexts *tags, struct kimap_tag_context *context,
			  u32 *id)
{
	int err;

	mutex_lock(&tags->lock);
	err = kimap_registry_add(&tags->registry, context, &context->id, KIMAP_TAGS_MAX);
	if (!err && context->owner)
		WRITE_ONCE(tags->owned, tags->owned + 1);
	*id = context->id;
	mutex_unlock(&tags->lock);
	return err;
}

static void remove_locked(struct kimap_tag_contexts *tags, struct kimap_tag_context *context)
{
	lockdep_assert_held(&tags->lock);

	kimap_registry_remove(&tags->registry, context->id);
	if (context->owner)
		WRITE_ONCE(tags->owned, tags->owned - 1);
	kimap_tag_context_free(context);
}

int kimap_tag_context_delete(struct kimap_tag_contexts *tags, u32 id)
{
	struct kimap_tag_context *context = kimap_tag_context_lock(tags, id);

	if (!context)
		return -ENODEV;

	remove_locked(tags, context);
	mutex_unlock(&tags->lock);
	return 0;
}

struct kimap_tag_context *kimap_tag_context_lock(struct kimap_tag_contexts *tags, u32 id)
{
	struct kimap_tag_context *context;

	mutex_lock(&tags->lock);
	context = xa_load(&tags->registry.objects, id);
	if (!context)
		mutex_unlock(&tags->lock);
	return context;
}

void kimap_tag_contexts_drop_owner(struct kimap_tag_contexts *tags, u32 owner)
{
	struct kimap_tag_context *context;
	unsigned long id;

	/* Every generic netlink socket comes by, and few own a tag. */
	if (!READ_ONCE(tags->owned))
		return;

	mutex_lock(&tags->lock);
	xa_for_each(&tags->registry.objects, id, context) {
		if (context->owner == owner)
			remove_locked(tags, context);
		cond_resched();
	}
	mutex_unlock(&tags->lock);
}

void kimap_tag_contexts_init(struct kimap_tag_contexts *tags)
{
	mutex_init(&tags->lock);
	kimap_registry_init(&tags->registry);
}

void kimap_tag_contexts_destroy(struct kimap_tag_contexts *tags)
{
	struct kimap_tag_context *context;
	unsigned long id;

	xa_for_each(&tags->registry.objects, id, context) {
		kimap_tag_context_delete(tags, id);
		cond_resched();
	}
	xa_destroy(&tags->registry.objects);
}

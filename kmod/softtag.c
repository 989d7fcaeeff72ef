// SPDX-License-Identifier: GPL-2.0

#include <linux/random.h>
#include <linux/slab.h>

#include <kimap.h>
#include "namespace.h"
#include "softtag.h"

static bool softtag_random(struct kimap_tag *tag, u8 *bytes, size_t len)
{
	const struct kimap_softtag *soft = container_of(tag, typeof(*soft), tag);

	if (soft->fixed_xt)
		memcpy(bytes, soft->fixed_xt, len);
	else
		get_random_bytes(bytes, len);
	return true;
}

/* The context never loses power, so its memory is all the storage it needs. */
static bool softtag_store(struct kimap_tag *tag, const u8 *key, size_t len)
{
	return true;
}

static const struct kimap_tag_port softtag_port = {
	.random = softtag_random,
	.store = softtag_store,
};

int kimap_softtag_create(struct net *net, const struct kimap_suite *suite,
			 const u8 *key, bool fixed_nonces, u32 *id)
{
	struct kimap_net *kn = kimap_net(net);
	struct kimap_softtag *soft;
	int err;

	if (wait_for_random_bytes())
		return -EINTR;

	soft = kzalloc(sizeof(*soft), GFP_KERNEL_ACCOUNT);
	if (!soft)
		return -ENOMEM;
	kimap_tag_init(&soft->tag, suite, &softtag_port, key);
	soft->fixed_nonces = fixed_nonces;

	mutex_lock(&kn->tags_lock);
	err = kimap_registry_add(&kn->tags, soft, &soft->id, KIMAP_TAGS_MAX);
	*id = soft->id;
	mutex_unlock(&kn->tags_lock);

	if (err)
		kfree_sensitive(soft);
	return err;
}

int kimap_softtag_delete(struct net *net, u32 id)
{
	struct kimap_softtag *soft = kimap_softtag_lock(net, id);

	if (!soft)
		return -ENODEV;

	kimap_registry_remove(&kimap_net(net)->tags, id);
	kimap_softtag_unlock(net);
	kfree_sensitive(soft);
	return 0;
}

struct kimap_softtag *kimap_softtag_lock(struct net *net, u32 id)
{
	struct kimap_net *kn = kimap_net(net);
	struct kimap_softtag *soft;

	mutex_lock(&kn->tags_lock);
	soft = xa_load(&kn->tags.objects, id);
	if (!soft)
		mutex_unlock(&kn->tags_lock);
	return soft;
}

void kimap_softtag_unlock(struct net *net)
{
	mutex_unlock(&kimap_net(net)->tags_lock);
}

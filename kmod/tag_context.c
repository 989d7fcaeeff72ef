// SPDX-License-Identifier: GPL-2.0

#include <linux/notifier.h>
#include <linux/random.h>
#include <linux/slab.h>

#include <kimap.h>
#include "netlink/namespace.h"
#include "seal.h"
#include "tag_context.h"

static bool softtag_random(struct kimap_tag *tag, u8 *bytes, size_t len)
{
	const struct kimap_softtag *soft = container_of(tag, typeof(*soft), tag);

	if (soft->fixed_xt)
		memcpy(bytes, soft->fixed_xt, len);
	else
		get_random_bytes(bytes, len);
	return true;
}

/* A caller who keeps the key writes it down before passing the answer on. */
static bool softtag_store(struct kimap_tag *tag, const u8 *key, size_t len)
{
	container_of(tag, struct kimap_softtag, tag)->stored = true;
	return true;
}

static const struct kimap_tag_port softtag_port = {
	.random = softtag_random,
	.store = softtag_store,
};

struct kimap_softtag *kimap_softtag_new(const struct kimap_suite *suite,
					const u8 *key, bool fixed_nonces)
{
	struct kimap_softtag *soft;

	if (wait_for_random_bytes())
		return ERR_PTR(-ECANCELED);

	soft = kzalloc(sizeof(*soft), GFP_KERNEL_ACCOUNT);
	if (!soft)
		return ERR_PTR(-ENOMEM);
	kimap_tag_init(&soft->tag, suite, &softtag_port, key);
	soft->fixed_nonces = fixed_nonces;
	return soft;
}

void kimap_softtag_free(struct kimap_softtag *soft)
{
	if (soft->owner)
		kimap_master_close(&soft->master);
	kfree_sensitive(soft);
}

int kimap_softtag_bind(struct kimap_softtag *soft, key_serial_t serial, u32 owner,
		       struct netlink_ext_ack *extack)
{
	const u8 domain = KIMAP_DOMAIN_TAG | (soft->fixed_nonces ? KIMAP_DOMAIN_FIXED : 0);
	const int err = kimap_master_open(&soft->master, serial, domain, extack);

	if (!err)
		soft->owner = owner;
	return err;
}

int kimap_softtag_seal(const struct kimap_softtag *soft, u8 sealed[KIMAP_SEALED_LEN])
{
	struct kimap_change change = { };
	int err;

	memcpy(change.record.key, soft->tag.key, soft->tag.suite->key_len);
	err = kimap_seal(&soft->master, soft->tag.suite, &change);
	memcpy(sealed, change.sealed, KIMAP_SEALED_LEN);
	memzero_explicit(&change, sizeof(change));
	return err;
}

int kimap_softtag_unseal(struct kimap_softtag *soft, const u8 *sealed, size_t len)
{
	const struct kimap_suite *suite = soft->tag.suite;
	struct kimap_record record;
	int err;

	err = kimap_unseal(&soft->master, suite, 0, sealed, len, &record);
	if (!err)
		kimap_tag_init(&soft->tag, suite, &softtag_port, record.key);
	memzero_explicit(&record, sizeof(record));
	return err;
}

int kimap_softtag_add(struct net *net, struct kimap_softtag *soft, u32 *id)
{
	struct kimap_net *kn = kimap_net(net);
	int err;

	mutex_lock(&kn->tags_lock);
	err = kimap_registry_add(&kn->tags, soft, &soft->id, KIMAP_TAGS_MAX);
	if (!err && soft->owner)
		WRITE_ONCE(kn->owned_tags, kn->owned_tags + 1);
	*id = soft->id;
	mutex_unlock(&kn->tags_lock);
	return err;
}

static void softtag_remove(struct kimap_net *kn, struct kimap_softtag *soft)
{
	lockdep_assert_held(&kn->tags_lock);

	kimap_registry_remove(&kn->tags, soft->id);
	if (soft->owner)
		WRITE_ONCE(kn->owned_tags, kn->owned_tags - 1);
	kimap_softtag_free(soft);
}

int kimap_softtag_delete(struct net *net, u32 id)
{
	struct kimap_softtag *soft = kimap_softtag_lock(net, id);

	if (!soft)
		return -ENODEV;

	softtag_remove(kimap_net(net), soft);
	kimap_softtag_unlock(net);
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

/* Or a program that is killed would leave its keys here for good. */
static int softtag_socket_event(struct notifier_block *block, unsigned long event,
				void *data)
{
	const struct netlink_notify *notify = data;
	struct kimap_softtag *soft;
	struct kimap_net *kn;
	unsigned long id;

	if (event != NETLINK_URELEASE || notify->protocol != NETLINK_GENERIC)
		return NOTIFY_DONE;

	/* Every generic netlink socket comes by, and few own a tag. */
	kn = kimap_net(notify->net);
	if (!READ_ONCE(kn->owned_tags))
		return NOTIFY_DONE;

	mutex_lock(&kn->tags_lock);
	xa_for_each(&kn->tags.objects, id, soft) {
		if (soft->owner == notify->portid)
			softtag_remove(kn, soft);
		cond_resched();
	}
	mutex_unlock(&kn->tags_lock);
	return NOTIFY_OK;
}

static struct notifier_block softtag_notifier = {
	.notifier_call = softtag_socket_event,
};

int __init kimap_softtag_init(void)
{
	return netlink_register_notifier(&softtag_notifier);
}

void kimap_softtag_exit(void)
{
	netlink_unregister_notifier(&softtag_notifier);
}

// SPDX-License-Identifier: GPL-2.0

#include <linux/random.h>
#include <linux/slab.h>

#include "netlink/event.h"
#include "exchange.h"
#include "netlink/namespace.h"
#include "server.h"

struct kimap_server *kimap_server_alloc(struct net *net,
					const struct kimap_suite *suite)
{
	struct kimap_server *server;

	server = kzalloc(sizeof(*server), GFP_KERNEL_ACCOUNT);
	if (!server)
		return NULL;

	kref_init(&server->ref);
	server->net = net;
	server->suite = suite;
	server->group = INVALID_GID;
	mutex_init(&server->lock);
	kimap_exchanges_init(server);
	return server;
}

static struct kimap_server *find_by_name(struct kimap_net *kn, const char *name)
{
	struct kimap_server *server;
	unsigned long id;

	lockdep_assert_held(&kn->servers_lock);

	xa_for_each(&kn->servers.objects, id, server)
		if (!strcmp(server->config.name, name))
			return server;
	return NULL;
}

static int publish(struct kimap_server *server, struct netlink_ext_ack *extack)
{
	struct kimap_net *kn = kimap_net(server->net);
	int err = -EEXIST;

	mutex_lock(&kn->servers_lock);
	if (!find_by_name(kn, server->config.name))
		err = kimap_registry_add(&kn->servers, server, &server->id,
					 KIMAP_SERVERS_MAX);
	if (!err) {
		kref_get(&server->ref);
		kimap_event_server(server, KIMAP_EVENT_SERVER_CREATED);
	}
	mutex_unlock(&kn->servers_lock);

	if (err == -EEXIST)
		NL_SET_ERR_MSG(extack, "a server context has that name already");
	else if (err == -ENOSPC)
		NL_SET_ERR_MSG(extack, "the namespace has reached its limit of server contexts");
	return err;
}

int kimap_server_start(struct kimap_server *server, key_serial_t master_key,
		       struct netlink_ext_ack *extack)
{
	int err;

	/* From here on, get_random_bytes() is good for keys and nonces. */
	if (wait_for_random_bytes())
		return -ECANCELED;

	err = kimap_master_open(&server->master, master_key,
				server->config.fixed_nonces ? KIMAP_DOMAIN_FIXED : 0, extack);
	if (err)
		return err;

	err = kimap_table_init(&server->table, server->suite->broadcast ?
			       KIMAP_PAPER_RECORDS_MAX : KIMAP_RECORDS_MAX);
	if (err)
		goto err_master;

	err = publish(server, extack);
	if (err)
		goto err_table;

	return 0;

err_table:
	kimap_table_destroy(&server->table);
err_master:
	kimap_master_close(&server->master);
	return err;
}

int kimap_server_delete(struct net *net, u32 id)
{
	struct kimap_net *kn = kimap_net(net);
	struct kimap_server *server;

	mutex_lock(&kn->servers_lock);
	server = xa_load(&kn->servers.objects, id);
	if (server) {
		kimap_registry_remove(&kn->servers, id);
		kimap_event_server(server, KIMAP_EVENT_SERVER_DELETED);
	}
	mutex_unlock(&kn->servers_lock);

	if (!server)
		return -ENODEV;
	kimap_server_put(server);
	return 0;
}

struct kimap_server *kimap_server_get(struct net *net, u32 id)
{
	struct kimap_net *kn = kimap_net(net);
	struct kimap_server *server;

	mutex_lock(&kn->servers_lock);
	server = xa_load(&kn->servers.objects, id);
	if (server)
		kref_get(&server->ref);
	mutex_unlock(&kn->servers_lock);
	return server;
}

struct kimap_server *kimap_server_get_by_name(struct net *net, const char *name)
{
	struct kimap_net *kn = kimap_net(net);
	struct kimap_server *server;

	mutex_lock(&kn->servers_lock);
	server = find_by_name(kn, name);
	if (server)
		kref_get(&server->ref);
	mutex_unlock(&kn->servers_lock);
	return server;
}

static void release(struct kref *ref)
{
	struct kimap_server *server = container_of(ref, typeof(*server), ref);

	kimap_exchanges_destroy(server);
	kimap_table_destroy(&server->table);
	kimap_master_close(&server->master);
	mutex_destroy(&server->lock);
	kfree(server);
}

void kimap_server_put(struct kimap_server *server)
{
	might_sleep();
	kref_put(&server->ref, release);
}

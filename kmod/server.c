// SPDX-License-Identifier: GPL-2.0

#include <linux/random.h>
#include <linux/slab.h>

#include "exchange.h"
#include "server.h"

struct kimap_server *kimap_server_alloc(struct kimap_servers *home,
					const struct kimap_suite *suite,
					kimap_announce_fn *announce)
{
	struct kimap_server *server;

	server = kzalloc(sizeof(*server), GFP_KERNEL_ACCOUNT);
	if (!server)
		return NULL;

	kref_init(&server->ref);
	server->home = home;
	server->announce = announce;
	server->suite = suite;
	server->group = INVALID_GID;
	mutex_init(&server->lock);
	kimap_exchanges_init(server);
	return server;
}

static struct kimap_server *find_by_name(struct kimap_servers *servers, const char *name)
{
	struct kimap_server *server;
	unsigned long id;

	lockdep_assert_held(&servers->lock);

	xa_for_each(&servers->registry.objects, id, server)
		if (!strcmp(server->config.name, name))
			return server;
	return NULL;
}

static int publish(struct kimap_server *server)
{
	struct kimap_servers *servers = server->home;
	int err = -EEXIST;

	mutex_lock(&servers->lock);
	if (!find_by_name(servers, server->config.name))
		err = kimap_registry_add(&servers->registry, server, &server->id,
					 KIMAP_SERVERS_MAX);
	if (!err) {
		kref_get(&server->ref);
		server->announce(server, (struct kimap_event){
			.type = KIMAP_EVENT_SERVER_CREATED,
		});
	}
	mutex_unlock(&servers->lock);
	return err;
}

int kimap_server_start(struct kimap_server *server, key_serial_t master_key, const char **why)
{
	int err;

	/* From here on, get_random_bytes() is good for keys and nonces. */
	if (wait_for_random_bytes())
		return -ECANCELED;

	err = kimap_master_open(&server->master, master_key,
				server->config.fixed_nonces ? KIMAP_DOMAIN_FIXED : 0, why);
	if (err)
		return err;

	err = kimap_table_init(&server->table, server->suite);
	if (err)
		goto err_master;

	err = publish(server);
	if (err)
		goto err_table;

	return 0;

err_table:
	kimap_table_destroy(&server->table);
err_master:
	kimap_master_close(&server->master);
	return err;
}

int kimap_server_delete(struct kimap_servers *servers, u32 id)
{
	struct kimap_server *server;

	mutex_lock(&servers->lock);
	server = xa_load(&servers->registry.objects, id);
	if (server) {
		kimap_registry_remove(&servers->registry, id);
		server->announce(server, (struct kimap_event){
			.type = KIMAP_EVENT_SERVER_DELETED,
		});
	}
	mutex_unlock(&servers->lock);

	if (!server)
		return -ENODEV;
	kimap_server_put(server);
	return 0;
}

struct kimap_server *kimap_server_get(struct kimap_servers *servers, u32 id)
{
	struct kimap_server *server;

	mutex_lock(&servers->lock);
	server = xa_load(&servers->registry.objects, id);
	if (server)
		kref_get(&server->ref);
	mutex_unlock(&servers->lock);
	return server;
}

struct kimap_server *kimap_server_get_by_name(struct kimap_servers *servers, const char *name)
{
	struct kimap_server *server;

	mutex_lock(&servers->lock);
	server = find_by_name(servers, name);
	if (server)
		kref_get(&server->ref);
	mutex_unlock(&servers->lock);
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

void kimap_servers_init(struct kimap_servers *servers)
{
	mutex_init(&servers->lock);
	kimap_registry_init(&servers->registry);
}

void kimap_servers_destroy(struct kimap_servers *servers)
{
	struct kimap_server *server;
	unsigned long id;

	xa_for_each(&servers->registry.objects, id, server)
		kimap_server_delete(servers, id);
	xa_destroy(&servers->registry.objects);
}

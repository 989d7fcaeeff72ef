// SPDX-License-Identifier: GPL-2.0
/*
 * Moving a site to another store. The new one is filled while the old one is
 * locked; then the old one is closed for good; only then does the new one open.
 * So there are never two, and a move that is cut short can be given again.
 */

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "recovery.h"
#include "store/link_file.h"

struct move {
	struct gateway *gateway;
	struct site to_site;
	struct store *to;
	struct store_link link;		/* of this gateway; the URL is the new store's */
	bool to_sqlite;
	char name[PATH_MAX];		/* of the new store, as the old one will tell it */
	uint64_t *records;
};

static int plan(struct move *move, const char *url)
{
	const struct site *site = &move->gateway->site;
	struct fault *fault = move->gateway->fault;
	struct store_link old = { };
	char host[HOST_NAME_MAX + 1] = "";
	int err;

	err = site_check_sharing(site, fault) ?:
	      (site->remote ? link_read(site->store_path, &old, fault) : 0) ?:
	      (url ? link_make(&move->link, url, fault) : 0);
	if (err)
		return err;
	if (!strcmp(url ?: "", old.url))
		return fail(fault, EALREADY, "the site's store is %s already",
			    store_name(move->gateway->store));

	move->to_sqlite = !url;
	move->to_site = *site;
	site_choose_store(&move->to_site, url);
	if (site->remote)
		move->link.gateway = old.gateway;

	gethostname(host, sizeof(host) - 1);
	if (url)
		strcpy(move->name, url);
	else
		sprintf(move->name, "an SQLite store on %s (gateway %" PRIx64 ")", host,
			old.gateway);
	return 0;
}

static int check_unused(struct move *move)
{
	if (store_site(move->to)->role != STORE_LIVE)
		return 0;
	return fail(move->gateway->fault, EEXIST,
		    "%s has this site, and is in use; 'kimapctl join' adds a gateway to it, and %s has a gateway's URL",
		    store_name(move->to), STORE_LINK_FILE);
}

static int open_new(struct move *move)
{
	const char *where = move->to_sqlite ? move->to_site.store_path : move->link.url;
	struct store_site site = *store_site(move->gateway->store);
	struct fault *fault = move->gateway->fault;
	const bool fresh = site.role == STORE_LIVE;
	int err;

	site.role = STORE_BACKUP;
	err = fresh ? store_open_or_create(&move->to, where, &site, fault) :
		      store_open(&move->to, where, fault);
	if (err)
		return err;
	if (!store_same_site(move->to, move->gateway->store))
		return fail(fault, EEXIST, "%s holds another site; use an empty database", where);

	if (!move->to_sqlite)
		store_use_link(move->to, &move->link);
	if (*store_site(move->to)->warning)
		gateway_notice(move->gateway, "warning: %s", store_site(move->to)->warning);

	/* Before any lock is taken: it may be the old store by another name. */
	return fresh ? check_unused(move) : 0;
}

static int fill_new(struct move *move)
{
	struct gateway *gateway = move->gateway;
	struct fault *fault = gateway->fault;

	return check_unused(move) ?:
	       store_clear(move->to, store_site(gateway->store)->retention_days, fault) ?:
	       copy_all_rows(gateway, move->to, move->records) ?:
	       store_set_role(move->to, STORE_BACKUP, "", fault);
}

/* The role is set first: that is what keeps every other writer out. */
static int close_old(struct move *move)
{
	struct store *old = move->gateway->store;
	struct fault *fault = move->gateway->fault;

	return store_set_role(old, STORE_MOVED, move->name, fault) ?:
	       store_begin_move(move->to, fault) ?: store_end(move->to, fill_new(move), fault);
}

static int open_for_tags(struct move *move)
{
	struct fault *fault = move->gateway->fault;

	if (store_site(move->to)->role == STORE_MOVED)
		return store_check_role(move->to, fault);
	return store_site(move->to)->role == STORE_LIVE ? 0 :
	       store_set_role(move->to, STORE_LIVE, "", fault);
}

/* A link outranks a file, so writing or removing it is the last word. */
static int switch_folder(struct move *move)
{
	struct gateway *gateway = move->gateway;
	const gid_t group = site_group(&gateway->site);
	struct fault *fault = gateway->fault;
	int err;

	/*
	 * The new database would take the old one's cursor for a sign of lost writes.
	 * A daemon may set it again until it sees the new link, so it goes twice.
	 */
	gateway_forget_cursor(gateway);
	if (move->to_sqlite)
		err = file_remove(gateway->site.store_path, fault);
	else
		err = link_write(move->to_site.store_path, &move->link, fault);
	gateway_forget_cursor(gateway);

	if (!err && group != SITE_NO_GROUP)
		err = site_share(&move->to_site, group, fault);
	if (err || gateway->site.remote)
		return err;

	store_close(gateway->store);
	gateway->store = NULL;
	return site_set_store_aside(&gateway->site, fault);
}

static int run(struct move *move)
{
	struct store *old = move->gateway->store;
	const struct store_site *site = store_site(old);
	struct fault *fault = move->gateway->fault;
	int err;

	if (site->role == STORE_MOVED && !strcmp(site->source, move->name)) {
		err = open_new(move);
	} else {
		err = store_check_role(old, fault) ?: store_check_mirror(old, fault) ?:
		      gateway_check_key_file(move->gateway) ?: open_new(move) ?:
		      store_begin_unmirrored(old, fault) ?: store_end(old, close_old(move), fault);
	}
	if (err)
		return err;

	mirror_retire(move->gateway, store_mirror(old)->folder, move->name);
	err = store_begin_move(move->to, fault) ?:
	      store_end(move->to, open_for_tags(move), fault) ?: switch_folder(move);
	if (err)
		return fail(fault, -err, "%s; the move is unfinished: give the command again",
			    fault->text);
	return 0;
}

int migrate_site(struct gateway *gateway, const char *url, uint64_t *records)
{
	struct move move = { .gateway = gateway, .records = records };
	int err;

	*records = 0;
	err = plan(&move, url) ?: run(&move);
	store_close(move.to);
	return err;
}

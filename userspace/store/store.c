// SPDX-License-Identifier: GPL-2.0
/* Opening a store, what it says of its site, and its transactions. */

#include <errno.h>
#include <string.h>
#include <sys/random.h>

#include "backend.h"
#include "common/clock.h"
#include "common/macros.h"
#include "link_file.h"

#define BACKEND(name) ({ extern const struct backend name##_backend; &name##_backend; })

/* What is no URL of these is an SQLite file. */
static const struct backend *backend_of(const char *where)
{
	const struct backend *const servers[] = {
		BACKEND(postgres),
	};

	for (size_t i = 0; i < ARRAY_SIZE(servers); i++)
		for (const char *const *scheme = servers[i]->schemes; *scheme; scheme++)
			if (!strncmp(where, *scheme, strlen(*scheme)))
				return servers[i];
	return BACKEND(sqlite);
}

bool store_is_url(const char *where)
{
	return backend_of(where)->schemes;
}

int store_open_or_create(struct store **store, const char *where,
			 const struct store_site *site, struct fault *fault)
{
	return backend_of(where)->open(store, where, site, fault);
}

void store_use_link(struct store *store, const struct store_link *link)
{
	store->gateway = link->gateway * OUTLET_SPACE;
}

int store_open(struct store **store, const char *where, struct fault *fault)
{
	struct store_link link;
	int err;

	if (store_is_url(where) || strcmp(basename(where), STORE_LINK_FILE))
		return store_open_or_create(store, where, NULL, fault);

	err = link_read(where, &link, fault) ?: store_open_or_create(store, link.url, NULL, fault);
	if (err)
		return err;
	store_use_link(*store, &link);
	strncat((*store)->link_path, where, PATH_MAX - 1);
	return 0;
}

/* Or this program would store keys where the others no longer look. */
int store_check_in_place(struct store *store, struct fault *fault)
{
	struct store_link link;
	int err;

	if (!*store->link_path)
		return CALL_IF_ANY(store->backend->check_in_place, store, fault);
	err = link_read(store->link_path, &link, fault);
	if (!err && (strcmp(link.url, store_name(store)) ||
		     link.gateway * OUTLET_SPACE != store->gateway))
		return fail(fault, ENXIO,
			    "%s was changed while in use; kimapd follows it, and any other command must be started again",
			    store->link_path);
	return err;
}

void store_close(struct store *store)
{
	if (store)
		store->backend->close(store);
}

const struct store_site *store_site(const struct store *store)
{
	return &store->site;
}

const struct store_mirror *store_mirror(const struct store *store)
{
	return &store->mirror;
}

const char *store_name(const struct store *store)
{
	return store->sql->name;
}

bool store_same_site(const struct store *a, const struct store *b)
{
	return !memcmp(a->site.id, b->site.id, STORE_ID_LEN);
}

static const char *const role_names[] = {
	[STORE_LIVE] = "store",
	[STORE_MIRROR] = "mirror",
	[STORE_BACKUP] = "backup",
	[STORE_MOVED] = "moved",
};

const char *store_role_name(enum store_role role)
{
	return role_names[role];
}

static enum store_role role_named(const char *name)
{
	for (size_t role = 0; role < ARRAY_SIZE(role_names); role++)
		if (!strcmp(name, role_names[role]))
			return role;
	return STORE_BACKUP;
}

int site_read(struct store *store, struct fault *fault)
{
	struct store_site *site = &store->site;
	struct sql_row row;
	char role[16];
	int found;

	found = sql_first(store->sql, &row, fault,
			  "SELECT id, suite, fingerprint, role, mirror, mirror_optional, source,\n"
			  "retention, (SELECT time FROM commits ORDER BY number DESC LIMIT 1)\n"
			  "FROM site", "");
	if (found < 0)
		return found;
	if (!found)
		return fail(fault, EUCLEAN, "the store %s is damaged: it describes no site",
			    store_name(store));

	sql_bytes(&row, 0, site->id, sizeof(site->id));
	sql_text(&row, 1, site->suite, sizeof(site->suite));
	site->bound = !sql_is_null(&row, 2);
	sql_bytes(&row, 2, site->fingerprint, sizeof(site->fingerprint));
	sql_text(&row, 3, role, sizeof(role));
	site->role = role_named(role);
	sql_text(&row, 4, store->mirror.folder, sizeof(store->mirror.folder));
	store->mirror.optional = sql_number(&row, 5);
	sql_text(&row, 6, site->source, sizeof(site->source));
	site->retention_days = sql_number(&row, 7);
	site->written_ms = sql_number(&row, 8);
	sql_stop(&row);
	return 0;
}

static int bind_site(struct sql *sql, const uint8_t *fingerprint, struct fault *fault)
{
	return sql_do(sql, fault, "UPDATE site SET fingerprint = ? WHERE fingerprint IS NULL",
		      "b", fingerprint, (size_t)KIMAP_FINGERPRINT_LEN);
}

int site_insert(struct sql *sql, const struct store_site *site, struct fault *fault)
{
	return sql_do(sql, fault,
		      "INSERT INTO site (id, suite, role, retention) VALUES (?, ?, ?, ?)", "btti",
		      site->id, sizeof(site->id), site->suite, store_role_name(site->role),
		      site->retention_days) ?:
	       (site->bound ? bind_site(sql, site->fingerprint, fault) : 0);
}

int store_create(const char *where, const char *suite, struct fault *fault)
{
	struct store_site site = { .retention_days = STORE_RETENTION_DAYS_DEFAULT };
	struct store *store = NULL;
	int err;

	if (getentropy(site.id, sizeof(site.id)))
		return fail_errno(fault, "cannot draw the store's id");
	strncat(site.suite, suite, sizeof(site.suite) - 1);

	err = store_open_or_create(&store, where, &site, fault);
	if (!err && memcmp(site.id, store->site.id, sizeof(site.id)))
		err = fail(fault, EEXIST, "there is a store at %s already", where);
	store_close(store);
	return err;
}

int store_bind(struct store *store,
	       const uint8_t fingerprint[KIMAP_FINGERPRINT_LEN],
	       struct fault *fault)
{
	return bind_site(store->sql, fingerprint, fault) ?: site_read(store, fault);
}

int store_check_role(const struct store *store, struct fault *fault)
{
	const struct store_site *site = &store->site;

	if (site->role == STORE_LIVE)
		return 0;
	if (site->role == STORE_MOVED)
		return fail(fault, EROFS,
			    "the site has moved from %s to %s; if 'kimapctl migrate' was cut short, give it again",
			    store_name(store), site->source);
	return fail(fault, EROFS,
		    "%s is a %s, and tags are read with the site's own store only; if that is lost, see 'kimapctl restore --help'",
		    store_name(store), store_role_name(site->role));
}

/* The settings are read each time, so that a change holds for every program. */
int site_admit(struct store *store, enum transaction kind, struct fault *fault)
{
	return site_read(store, fault) ?:
	       (kind == TRANSACTION_MOVE ? 0 : store_check_role(store, fault));
}

int store_check_settings(struct store *store, struct fault *fault)
{
	return CALL_IF_ANY(store->backend->check_settings, store, fault);
}

int store_check_mirror(struct store *store, struct fault *fault)
{
	return CALL_IF_ANY(store->backend->check_mirror, store, fault);
}

int store_check_file(struct store *store, struct fault *fault)
{
	return CALL_IF_ANY(store->backend->check_file, store, fault);
}

void store_set_pulse(struct store *store, void (*pulse)(void))
{
	if (store->backend->set_pulse)
		store->backend->set_pulse(store, pulse);
}

int store_wait(struct store *store, int ms, struct fault *fault)
{
	if (store->backend->wait)
		return store->backend->wait(store, ms, fault);
	pause_ms(ms);
	return 0;
}

int store_begin_as(struct store *store, enum transaction kind, struct fault *fault)
{
	const int err = store->backend->begin(store, kind, fault);

	store->holds_rows = kind == TRANSACTION_RECORDS;
	if (kind != TRANSACTION_MINOR)
		store->fresh_until = 0;
	return err ? store_end(store, err, fault) : 0;
}

int store_begin(struct store *store, struct fault *fault)
{
	return store_begin_as(store, TRANSACTION_RECORDS, fault);
}

int store_begin_unmirrored(struct store *store, struct fault *fault)
{
	return store_begin_as(store, TRANSACTION_BULK, fault);
}

int store_begin_move(struct store *store, struct fault *fault)
{
	return store_begin_as(store, TRANSACTION_MOVE, fault);
}

int store_end(struct store *store, int err, struct fault *fault)
{
	store->holds_rows = false;
	return store->backend->end(store, err, fault);
}

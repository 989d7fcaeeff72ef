// SPDX-License-Identifier: GPL-2.0
/* Which server context is a site's, and making it. */

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/hex.h"
#include "common/process.h"
#include "context.h"
#include "masterkey.h"

#define NAME_PREFIX	"site-"
#define TRIAL_SUFFIX	"-trial"

/* A copy of the folder has another inode, and a new store another id. */
static void make_name(const struct gateway *gateway, char name[KIMAP_NAME_MAX + 1])
{
	char id[2 * STORE_ID_LEN + 1];

	sprintf(name, NAME_PREFIX "%s-%llx-%llx",
		hex_encode(id, store_site(gateway->store)->id, STORE_ID_LEN),
		(unsigned long long)gateway->site.status.st_dev,
		(unsigned long long)gateway->site.status.st_ino);
}

struct sweep {
	const char *folder;
	char own[KIMAP_NAME_MAX + 1];
	bool (*chooses)(const struct sweep *sweep, const struct kimap_server_info *info);
	uint32_t ids[KIMAP_SERVERS_MAX];
	size_t count;
};

/* A context only caches its store, so one whose folder is gone is no loss. */
static bool is_orphan(const struct sweep *sweep, const struct kimap_server_info *info)
{
	return strcmp(info->name, sweep->own) && *info->note == '/' && !info->exchanges &&
	       (!strcmp(info->note, sweep->folder) ||
		(access(info->note, F_OK) && errno == ENOENT));
}

/* A program that was killed has left a master key in its trial. */
static bool is_dead_trial(const struct sweep *sweep, const struct kimap_server_info *info)
{
	const char *suffix = strstr(info->name, TRIAL_SUFFIX);
	int pid;

	return suffix && (sscanf(suffix, TRIAL_SUFFIX "-%d", &pid) != 1 || process_is_gone(pid));
}

static int note_chosen(const struct kimap_server_info *info, void *arg)
{
	struct sweep *sweep = arg;

	if (!strncmp(info->name, NAME_PREFIX, strlen(NAME_PREFIX)) &&
	    sweep->count < KIMAP_SERVERS_MAX && sweep->chooses(sweep, info))
		sweep->ids[sweep->count++] = info->id;
	return 0;
}

static void delete_chosen(struct gateway *gateway,
			  bool (*chooses)(const struct sweep *, const struct kimap_server_info *))
{
	struct sweep sweep = { .folder = gateway->site.folder, .chooses = chooses };

	make_name(gateway, sweep.own);
	kimap_server_dump(gateway->kimap, note_chosen, &sweep);
	while (sweep.count)
		kimap_server_del(gateway->kimap, sweep.ids[--sweep.count]);
}

static int create(struct gateway *gateway, const char *name, struct kimap_server_info *server)
{
	const char *folder = gateway->site.folder;
	struct kimap_server_config config = {
		.name = name,
		.suite = gateway->suite->id,
		.note = strlen(folder) <= KIMAP_NOTE_MAX ? folder : NULL,
	};
	int err;

	err = master_key_load(gateway->site.key_path, gateway->kimap,
			      &config.master_key, gateway->fault);
	if (err)
		return err;

	err = kimap_server_new(gateway->kimap, &config, server);
	if (err == -ENOSPC) {
		delete_chosen(gateway, is_orphan);
		err = kimap_server_new(gateway->kimap, &config, server);
	}
	if (err == -EEXIST)	/* another command was quicker */
		err = kimap_server_find(gateway->kimap, name, server);
	gateway_kernel(gateway, err);
	if (err == -ENOSPC)
		fail(gateway->fault, ENOSPC, "%s; see 'kimapctl server list' and 'server delete'",
		     gateway->fault->text);
	if (err == -ERANGE)
		fail(gateway->fault, ERANGE,
		     "the loaded kimap module is too old for the suite %s; run 'modprobe -r kimap', or reboot",
		     gateway->suite->name);

	kimap_master_key_remove(gateway->kimap, config.master_key);
	return err;
}

/* Deletes @server if it has the wrong one. */
static int check_master_key(struct gateway *gateway, const struct kimap_server_info *server)
{
	const struct store_site *site = store_site(gateway->store);
	const uint8_t *fingerprint = server->fingerprint;
	int err;

	if (!site->bound) {
		err = store_bind(gateway->store, fingerprint, gateway->fault);
		if (err)
			return err;
	}
	if (!memcmp(site->fingerprint, fingerprint, KIMAP_FINGERPRINT_LEN))
		return 0;

	kimap_server_del(gateway->kimap, server->id);
	return fail(gateway->fault, EKEYREJECTED,
		    "wrong master key: the store is sealed under another master key than %s; put back the one that it was made with",
		    gateway->site.key_path);
}

/* The random part keeps any two apart. If we are killed, a later one clears it away. */
static int create_trial(struct gateway *gateway, struct kimap_server_info *server)
{
	char name[KIMAP_NAME_MAX + 1];
	unsigned long long mark;

	if (getentropy(&mark, sizeof(mark)))
		return fail_errno(gateway->fault, "cannot name a context");
	sprintf(name, NAME_PREFIX "%llx" TRIAL_SUFFIX "-%d", mark, getpid());

	delete_chosen(gateway, is_dead_trial);
	return create(gateway, name, server) ?: check_master_key(gateway, server);
}

int context_attach(struct gateway *gateway)
{
	const struct stat *folder = &gateway->site.status;
	char name[KIMAP_NAME_MAX + 1];
	int err;

	if (gateway->trial)
		return gateway->server.id ? 0 : create_trial(gateway, &gateway->server);

	make_name(gateway, name);
	err = kimap_server_find(gateway->kimap, name, &gateway->server);
	if ((err == -ENODEV || err == -EPERM) && gateway->keyless)
		return fail(gateway->fault, ENOKEY,
			    "the site %s is not loaded into the kernel%s; run 'kimapctl load --group GROUP' as root",
			    gateway->site.folder, err == -EPERM ? " for a group of this user" : "");
	if (err != -ENODEV)
		return gateway_kernel(gateway, err) ?: check_master_key(gateway, &gateway->server);

	err = create(gateway, name, &gateway->server) ?:
	      check_master_key(gateway, &gateway->server);

	/* After 'load --group', a running service goes on with it, or says why it cannot. */
	if (!err && folder->st_mode & 0010 && site_group(&gateway->site) == folder->st_gid)
		gateway_lend(gateway, folder->st_gid);
	return err;
}

int gateway_lend(struct gateway *gateway, gid_t group)
{
	const int err = kimap_server_lend(gateway->kimap, gateway->server.id, group);

	if (err == -EINVAL)
		return fail(gateway->fault, EINVAL,
			    "the loaded kimap module is too old to lend a context to a group; run 'modprobe -r kimap', or reboot");
	return gateway_kernel(gateway, err);
}

/* Only the kernel computes a fingerprint, so this takes a context for a moment. */
int gateway_check_key_file(struct gateway *gateway)
{
	struct kimap_server_info trial;
	const int err = create_trial(gateway, &trial);

	if (!err)
		kimap_server_del(gateway->kimap, trial.id);

	/* A user who may not read the file, or a full namespace, proves nothing. */
	return err == -EACCES || err == -ENOSPC ? 0 : err;
}

/* Unlike context_attach(), it makes none. */
static int find_context(struct gateway *gateway)
{
	char name[KIMAP_NAME_MAX + 1];

	make_name(gateway, name);
	return kimap_server_find(gateway->kimap, name, &gateway->server);
}

void gateway_forget_cursor(struct gateway *gateway)
{
	if (!find_context(gateway))
		kimap_server_set_cursor(gateway->kimap, gateway->server.id, "", 0);
}

int gateway_unload(struct gateway *gateway)
{
	int err;

	delete_chosen(gateway, is_dead_trial);
	err = find_context(gateway) ?: kimap_server_del(gateway->kimap, gateway->server.id);
	return err == -ENODEV ? 0 : gateway_kernel(gateway, err);
}

void context_record(struct kimap_record *to, const struct store_record *from)
{
	*to = (struct kimap_record){ .id = from->id, .sealed_len = from->sealed_len };
	memcpy(to->sealed, from->sealed, from->sealed_len);
}

bool context_refuses_record(int err)
{
	return err == -EBADMSG || err == -EKEYREJECTED || err == -EPROTONOSUPPORT;
}

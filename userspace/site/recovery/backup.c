// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "recovery.h"

static int check_target(struct gateway *gateway, const char *path)
{
	struct store *old = NULL;
	struct fault ignored;
	bool ours;

	if (!file_exists(path))
		return 0;

	ours = !store_open(&old, path, &ignored) && store_site(old)->role == STORE_BACKUP &&
	       store_same_site(old, gateway->store);
	store_close(old);
	if (ours)
		return 0;
	return fail(gateway->fault, EEXIST,
		    "%s exists, and is not an earlier backup of this site; name a new file", path);
}

/* Each record is as it was at some moment, which is all that a backup can offer. */
static int copy_rows(struct gateway *gateway, const char *draft, const struct store_site *site)
{
	struct fault *fault = gateway->fault;
	struct store *copy = NULL;
	uint64_t records;
	int err;

	err = store_open_or_create(&copy, draft, site, fault) ?: store_begin_move(copy, fault) ?:
	      store_end(copy, copy_all_rows(gateway, copy, &records), fault);
	store_close(copy);
	return err;
}

int backup_write(struct gateway *gateway, const char *path)
{
	struct store_site site = *store_site(gateway->store);
	const struct store_mirror mirror = *store_mirror(gateway->store);
	struct fault *fault = gateway->fault;
	char draft[PATH_MAX + 32];
	int err;

	if (strlen(path) >= PATH_MAX)
		return fail(fault, ENAMETOOLONG, "the backup's name is too long");
	if (store_is_url(path))
		return fail(fault, EINVAL, "a backup is a file; 'kimapctl migrate' takes a URL");
	if (site.role == STORE_MOVED)
		return store_check_role(gateway->store, fault);
	sprintf(draft, "%s.draft-%d", path, getpid());
	site.role = STORE_BACKUP;

	err = check_target(gateway, path);
	if (err)
		return err;

	store_remove(draft);
	err = (gateway->site.remote ? copy_rows(gateway, draft, &site) :
				      store_copy(gateway->site.store_path, draft, fault)) ?:
	      store_mark_copy(draft, STORE_BACKUP, site.source, &mirror, fault) ?:
	      file_publish(draft, path, fault);
	store_remove(draft);
	return err;
}

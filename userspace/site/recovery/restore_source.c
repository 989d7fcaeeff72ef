// SPDX-License-Identifier: GPL-2.0
/* Work is done on a snapshot, so that the last copy of a site is only ever read. */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "recovery.h"

int source_locate(struct source *source, const char *path, struct fault *fault)
{
	struct site *site = &source->site;
	struct stat status;
	int err;

	*source = (struct source){ };
	if (stat(path, &status) || !realpath(path, site->store_path))
		return fail_errno(fault, "cannot open %s", path);
	if (S_ISREG(status.st_mode))
		return 0;

	err = site_locate(site, path, fault);
	if (!err && access(site->store_path, R_OK))
		return fail_errno(fault, "cannot open the store %s", site->store_path);
	if (!file_exists(site->key_path))
		*site->key_path = '\0';
	return err;
}

int source_open(struct source *source, const struct site *home,
		const char *key_path, struct fault *fault)
{
	static const struct gateway_hooks quiet;
	struct site site = *home;
	int err;

	site_remove_leftovers(home);
	sprintf(source->snapshot, "%s/" SITE_SNAPSHOT "%d", home->folder, getpid());
	store_remove(source->snapshot);
	err = store_copy(source->site.store_path, source->snapshot, fault);
	if (err)
		return err;

	if (snprintf(site.key_path, sizeof(site.key_path), "%s", key_path) >= PATH_MAX ||
	    snprintf(site.store_path, sizeof(site.store_path), "%s", source->snapshot) >= PATH_MAX)
		return fail(fault, ENAMETOOLONG, "a file's name is too long");

	return gateway_open_trial(&source->trial, &site, &quiet, fault) ?:
	       gateway_sync(&source->trial);
}

void source_close(struct source *source)
{
	gateway_close(&source->trial);
	source->trial = (struct gateway){ };
	if (*source->snapshot)
		store_remove(source->snapshot);
}

// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "site/context.h"
#include "site/masterkey.h"
#include "recovery.h"
#include "store/link_file.h"

static int try_key(const char *url, const char *key_path, struct fault *fault)
{
	static const struct gateway_hooks quiet;
	struct gateway trial;
	struct site site = { };
	int err;

	strcpy(site.store_path, url);
	if (snprintf(site.key_path, sizeof(site.key_path), "%s", key_path) >= PATH_MAX)
		return fail(fault, ENAMETOOLONG, "the key file's name is too long");

	err = gateway_open_trial(&trial, &site, &quiet, fault) ?:
	      store_check_role(trial.store, fault) ?: context_attach(&trial);
	gateway_close(&trial);
	return err;
}

static int fill(struct site *site, const struct store_link *link, const char *key_path,
		struct fault *fault)
{
	if (file_exists(site->store_path))
		return fail(fault, EEXIST,
			    "%s has a store already, and join never overwrites; move that folder away",
			    site->folder);
	site_choose_store(site, true);
	return master_key_copy(key_path, site->key_path, fault) ?:
	       link_write(site->store_path, link, fault);
}

int join_site(const char *folder, const char *url, const char *key_path, struct fault *fault)
{
	struct store_link link;
	struct site site;
	int dir, err;

	dir = link_make(&link, url, fault) ?: try_key(url, key_path, fault) ?:
	      site_claim(&site, folder, fault);
	if (dir < 0)
		return dir;

	err = fill(&site, &link, key_path, fault);
	close(dir);
	return err;
}

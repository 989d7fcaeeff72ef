// SPDX-License-Identifier: GPL-2.0

#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "annex.h"
#include "masterkey.h"

/* So few are likely to fit into the usual time-out. */
#define FEW_TAGS	16
/* Loading more of them again would cost more than the commits that it saves. */
#define RECORDS_MAX	100000

void annex_open(struct annex *annex, struct gateway *gateway)
{
	char name[KIMAP_NAME_MAX + 1];
	struct kimap_server_config config = {
		.name = name,
		.suite = gateway->suite->id,
		.timeout_ms = KIMAP_TIMEOUT_MS_MAX,
	};
	struct kimap_server_info server;
	unsigned long long mark;
	struct fault ignored;

	*annex = (struct annex){ .gateway = gateway };
	if (gateway->suite->broadcast || gateway->server.records > RECORDS_MAX ||
	    getentropy(&mark, sizeof(mark)) || gateway_check_key_file(gateway) ||
	    master_key_load(gateway->site.key_path, gateway->kimap, &config.master_key, &ignored))
		return;

	/* Named as context.c names a trial, so that it is cleared away if we are killed. */
	sprintf(name, "site-%llx-trial-%d", mark, getpid());
	if (!kimap_server_new(gateway->kimap, &config, &server))
		annex->id = server.id;
	kimap_master_key_remove(gateway->kimap, config.master_key);

	if (annex->id &&
	    memcmp(server.fingerprint, gateway->server.fingerprint, KIMAP_FINGERPRINT_LEN))
		annex_close(annex);
}

void annex_close(struct annex *annex)
{
	struct gateway *gateway = annex->gateway;

	if (annex->id)
		kimap_server_del(gateway->kimap, annex->id);
	annex->id = 0;

	/* Or the site's own context would keep retired keys until its next use. */
	if (gateway->trial) {
		gateway->trial = false;
		gateway_sync(gateway);
	}
}

void annex_enter(struct annex *annex, size_t tags)
{
	if (annex->id && tags > FEW_TAGS) {
		annex->gateway->server.id = annex->id;
		annex->gateway->trial = true;
	}
}

/* A sync does not look a trial up again, and would go by an old cursor. */
int annex_sync(struct gateway *gateway)
{
	if (gateway->trial &&
	    kimap_server_get(gateway->kimap, gateway->server.id, &gateway->server))
		gateway->trial = false;
	return gateway_sync(gateway);
}

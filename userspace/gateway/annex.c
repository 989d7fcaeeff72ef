// SPDX-License-Identifier: GPL-2.0

#include "annex.h"
#include "context.h"

/* So few are likely to fit into the usual time-out. */
#define FEW_TAGS	16
/* Loading more of them again would cost more than the commits that it saves. */
#define RECORDS_MAX	100000

void annex_open(struct annex *annex, struct gateway *gateway)
{
	struct kimap_server_info server;

	*annex = (struct annex){ .gateway = gateway };
	if (!gateway->suite->broadcast && gateway->server.records <= RECORDS_MAX &&
	    !context_create_trial(gateway, KIMAP_TIMEOUT_MS_MAX, &server))
		annex->id = server.id;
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

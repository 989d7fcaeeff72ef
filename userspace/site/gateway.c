// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#include "common/clock.h"
#include "gateway.h"
#include "store/mirror.h"

#define CLOCK_SLACK_MS (60 * 60 * 1000)

static int prepare(struct gateway *gateway)
{
	struct fault *fault = gateway->fault;

	gateway->suite = kimap_suite_by_name(store_site(gateway->store)->suite);
	if (!gateway->suite)
		return fail(fault, EPROTONOSUPPORT,
			    "the store %s is for the suite '%s', which this version lacks",
			    gateway->site.store_path, store_site(gateway->store)->suite);

	gateway->kimap = kimap_new();
	if (!gateway->kimap)
		return fail(fault, ENOMEM, "out of memory");
	return 0;
}

int gateway_open(struct gateway *gateway, const char *folder,
		 const struct gateway_hooks *hooks, struct fault *fault)
{
	int err;

	*gateway = (struct gateway){ .hooks = *hooks, .fault = fault };

	err = site_open(&gateway->site, folder, &gateway->store, fault);
	if (err)
		return err;
	if (!site_is_private(&gateway->site))
		gateway_notice(gateway, "other users can look into %s; chmod it to 700",
			       gateway->site.folder);
	if (*store_site(gateway->store)->warning)
		gateway_notice(gateway, "warning: %s", store_site(gateway->store)->warning);
	if (wall_clock_ms() + CLOCK_SLACK_MS < store_site(gateway->store)->written_ms)
		gateway_notice(gateway,
			       "warning: the clock is behind the store's last write, so reads get a wrong time and may expire early; set it, and use NTP");
	return prepare(gateway);
}

int gateway_open_trial(struct gateway *gateway, const struct site *site,
		       const struct gateway_hooks *hooks, struct fault *fault)
{
	*gateway = (struct gateway){
		.hooks = *hooks, .site = *site, .trial = true, .fault = fault,
	};
	return store_open(&gateway->store, site->store_path, fault) ?: prepare(gateway);
}

bool gateway_check_mirror(struct gateway *gateway)
{
	struct fault cause;

	if (!store_check_mirror(gateway->store, &cause))
		return true;
	gateway_notice(gateway, "%s", cause.text);
	return false;
}

void gateway_mention_move(const struct gateway *gateway)
{
	struct fault cause;

	if (store_site(gateway->store)->role == STORE_MOVED &&
	    store_check_role(gateway->store, &cause))
		gateway_notice(gateway, "warning: this is out of date: %s", cause.text);
}

void gateway_close(struct gateway *gateway)
{
	if (gateway->trial && gateway->server.id)
		kimap_server_del(gateway->kimap, gateway->server.id);
	kimap_free(gateway->kimap);
	store_close(gateway->store);
}

int gateway_kernel(struct gateway *gateway, int err)
{
	if (err < 0)
		fail(gateway->fault, -err, "%s", kimap_error(gateway->kimap));
	return err;
}

void gateway_notice(const struct gateway *gateway, const char *format, ...)
{
	char text[2 * sizeof(gateway->fault->text)];
	va_list args;

	if (!gateway->hooks.notice)
		return;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	gateway->hooks.notice(text);
}

void gateway_progress(const struct gateway *gateway, const char *doing,
		      uint64_t count)
{
	if (gateway->hooks.progress)
		gateway->hooks.progress(doing, count);
}

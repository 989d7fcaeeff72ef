// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "private.h"

static const struct kimap_suite_info suites[] = {
	/* id, name, key_len, nonce_len, hello_len, broadcast */
	{ KIMAP_SUITE_PAPER64,	"paper64",	8,	8,	8,	true },
	{ KIMAP_SUITE_PAPER128,	"paper128",	16,	16,	16,	true },
	{ KIMAP_SUITE_KIMAP128,	"kimap128",	16,	8,	24,	false },
	{ KIMAP_SUITE_NTAG424,	"ntag424",	16,	16,	32,	false },
};

static const char *const results[] = {
	[KIMAP_RESULT_PROCEED]		= "proceed",
	[KIMAP_RESULT_AUTHENTICATED]	= "authenticated",
	[KIMAP_RESULT_UNKNOWN]		= "unknown",
	[KIMAP_RESULT_REVOKED]		= "revoked",
	[KIMAP_RESULT_STALE]		= "stale",
	[KIMAP_RESULT_AMBIGUOUS]	= "ambiguous",
	[KIMAP_RESULT_REJECTED]		= "rejected",
	[KIMAP_RESULT_UNSTORED]		= "unstored",
	[KIMAP_RESULT_ABANDONED]	= "abandoned",
	[KIMAP_RESULT_EXPIRED]		= "expired",
};

static const char *const events[] = {
	[KIMAP_EVENT_SERVER_CREATED]	= "server-created",
	[KIMAP_EVENT_SERVER_DELETED]	= "server-deleted",
	[KIMAP_EVENT_RECORD_REVOKED]	= "record-revoked",
	[KIMAP_EVENT_EXCHANGE_ENDED]	= "exchange-ended",
};

const struct kimap_suite_info *kimap_suite_by_id(uint32_t id)
{
	for (size_t i = 0; i < ARRAY_SIZE(suites); i++)
		if (suites[i].id == id)
			return &suites[i];
	return NULL;
}

const struct kimap_suite_info *kimap_suite_by_name(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(suites); i++)
		if (!strcmp(suites[i].name, name))
			return &suites[i];
	return NULL;
}

const char *kimap_result_name(uint32_t result)
{
	return result < ARRAY_SIZE(results) ? results[result] : NULL;
}

const char *kimap_event_name(uint32_t type)
{
	return type < ARRAY_SIZE(events) ? events[type] : NULL;
}

// SPDX-License-Identifier: GPL-2.0

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "radio.h"

unsigned long counters[EVENTS], violations;

static unsigned short state[3];

static const char *const names[EVENTS] = {
	[EXCHANGE] = "exchanges",
	[AUTHENTICATED] = "tags authenticated",
	[DROPPED] = "messages dropped",
	[DELAYED] = "messages delayed",
	[REPLAYED] = "messages replayed",
	[REORDERED] = "messages delivered after later ones",
	[CORRUPTED] = "messages corrupted",
	[DIVERTED] = "visits diverted to another tag",
	[TAG_LEFT] = "tags taken away in a visit",
	[TORN_OLD] = "torn writes that kept the old key",
	[TORN_NEW] = "torn writes that kept the new key",
	[READER_LOST] = "readers lost",
	[CRASHED] = "gateways crashed",
	[CONTEXT_LOST] = "contexts lost",
	[WRITE_FAILED] = "writes failed",
	[SWAP_REFUSED] = "swaps refused",
	[ENROLLED] = "enrolments finished",
	[UNFINISHED] = "enrolments left unfinished",
	[IMPORTED] = "tags imported",
	[REVOKED] = "tags revoked",
	[STRANGER_REFUSED] = "visits of strangers refused",
	[CLONE_REFUSED] = "visits with a retired key refused",
	[REVOKED_REFUSED] = "visits of revoked tags refused",
	[RECOVERED] = "reads that made up for a lost CONFIRM",
	[AUDITED] = "tags audited",
	[STALE] = "stale exchanges",
	[REJECTED] = "wrong CONFIRMs",
	[EXPIRED] = "expired exchanges",
	[RIVAL_REVOKED] = "rival enrolments revoked",
	[FORGED] = "answers forged",
	[KEY0_FORGED] = "answers to KEY0 forged",
	[LOCATOR_REPLAYED] = "locators replayed",
	[PROOF_REPLAYED] = "proofs replayed",
	[AUTH_WITHHELD] = "locators of strangers that got no AUTH",
	[RELEASED] = "releases finished",
	[RELEASE_CUT] = "releases cut after KEY0",
	[ENROLLED_AGAIN] = "released tags enrolled again",
	[AUDIT_UNDONE] = "audits: a cut enrolment or release, undone",
	[AUDIT_RELEASED] = "audits: an enrolled tag, released",
	[AUDIT_RECOVERED] = "audits: one lost CONFIRM, recovered",
	[AUDIT_PUSHED_OUT] = "audits: one lost CONFIRM, pushed out",
	[AUDIT_LOST_TWICE] = "audits: two lost CONFIRMs, locked out",
	[AUDIT_LAST_KEPT] = "audits: recovered from the last place",
	[AUDIT_FIRST_GONE] = "audits: pushed out by one place",
};

void chance_seed(uint64_t seed)
{
	/* Or neighbouring seeds would start alike. */
	seed *= 0x9e3779b97f4a7c15;
	for (size_t i = 0; i < ARRAY_SIZE(state); i++)
		state[i] = seed >> 16 * (i + 1);
}

unsigned int below(unsigned int limit)
{
	return (uint64_t)nrand48(state) * limit >> 31;
}

void chance_fill(uint8_t *bytes, size_t len)
{
	while (len--)
		*bytes++ = below(256);
}

void violation(const char *format, ...)
{
	va_list args;

	if (++violations > 10)
		return;

	va_start(args, format);
	fputs("# WRONG: ", stdout);
	vprintf(format, args);
	putchar('\n');
	va_end(args);
}

void must(int err, const struct fault *fault)
{
	if (err >= 0)
		return;
	printf("Bail out! %s\n", fault->text);
	exit(EXIT_FAILURE);
}

static bool applies(enum event event)
{
	if (event >= AUDIT_RECOVERED)
		return world.suite->broadcast;
	if (event >= FORGED)
		return has_chips();
	if (event >= STALE)
		return !world.suite->broadcast;
	return event != IMPORTED || !has_chips();
}

bool counters_missing(void)
{
	for (enum event event = 0; event < EVENTS; event++)
		if (applies(event) && !counters[event])
			return true;
	return false;
}

void counters_report(void)
{
	for (enum event event = 0; event < EVENTS; event++)
		if (applies(event))
			printf("# %8lu %s\n", counters[event], names[event]);
}

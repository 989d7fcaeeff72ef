// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "visit.h"

const char *visit_result_name(enum visit_result result)
{
	static const char *const names[] = {
		[VISIT_AUTHENTICATED] = "authenticated",
		[VISIT_UNKNOWN] = "unknown",
		[VISIT_REVOKED] = "revoked",
		[VISIT_INTERRUPTED] = "interrupted",
	};

	return names[result];
}

/* That a tag is revoked has been proven, so no later try changes it. */
static void decide(struct visit *visit, enum visit_result result, const char *reason)
{
	if (visit->result == VISIT_REVOKED)
		return;

	if (result == VISIT_UNKNOWN && visit->identified) {
		result = VISIT_INTERRUPTED;
		reason = "the tag's answers were not consistent";
	}
	visit->result = result;
	fail(&visit->reason, 0, "%s", reason);
}

static void decide_by_kernel(struct visit *visit, enum kimap_result result)
{
	switch (result) {
	case KIMAP_RESULT_AUTHENTICATED:
		decide(visit, VISIT_AUTHENTICATED, "");
		break;
	case KIMAP_RESULT_REVOKED:
		decide(visit, VISIT_REVOKED, "");
		break;
	case KIMAP_RESULT_UNKNOWN:
		decide(visit, VISIT_UNKNOWN, "");
		break;
	case KIMAP_RESULT_AMBIGUOUS:
		decide(visit, VISIT_UNKNOWN, "more than one record has the tag's key");
		break;
	case KIMAP_RESULT_REJECTED:
		decide(visit, VISIT_INTERRUPTED, "the tag's CONFIRM was wrong");
		break;
	case KIMAP_RESULT_EXPIRED:
		decide(visit, VISIT_INTERRUPTED, "the exchange took too long");
		break;
	default:
		decide(visit, VISIT_INTERRUPTED, "the tag's record changed during the read");
	}
}

static void decide_by_air(struct visit *visit, const struct exchange *exchange)
{
	if (exchange->step.result == KIMAP_RESULT_REVOKED)
		decide(visit, VISIT_REVOKED, "");
	else if (exchange->air == AIR_REFUSED && !exchange->greeted)
		decide(visit, VISIT_UNKNOWN,
		       "the tag is blank; give it a key with 'kimapctl enroll'");
	else
		decide(visit, exchange->air == AIR_FOREIGN ? VISIT_UNKNOWN : VISIT_INTERRUPTED,
		       exchange->air_fault.text);
}

static int identify(struct gateway *gateway, const struct exchange *exchange,
		    struct visit *visit)
{
	struct store_record record = exchange->update.record;
	int err = 0;

	/* A later try may be relayed to another tag, which is not the revoked one. */
	if (!exchange->step.identified || visit->result == VISIT_REVOKED)
		return 0;

	if (!exchange->update.stored)
		err = store_get(gateway->store, exchange->step.record.id, &record, gateway->fault);
	if (err)
		return err;

	visit->identified = true;
	strcpy(visit->label, record.label);
	visit->period = record.period;
	return 0;
}

int visit_judge(struct gateway *gateway, const struct exchange *exchange, struct visit *visit)
{
	const int err = identify(gateway, exchange, visit);

	if (err)
		return err;
	if (exchange->air == AIR_OK)
		decide_by_kernel(visit, exchange->step.result);
	else
		decide_by_air(visit, exchange);
	return 0;
}

void visit_interrupt(struct visit *visit, const char *reason)
{
	decide(visit, VISIT_INTERRUPTED, reason);
}

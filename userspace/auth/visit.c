// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "exchange.h"
#include "visit.h"

/* The same for every failure, or their number would tell which it was. */
#define LOCATOR_TRIES	3
#define BROADCAST_TRIES	2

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

static void decide_by_air(struct visit *visit, const struct air_link *link,
			  const struct exchange_outcome *outcome)
{
	if (outcome->step.result == KIMAP_RESULT_REVOKED)
		decide(visit, VISIT_REVOKED, "");
	else if (outcome->air == AIR_REFUSED && !outcome->greeted)
		decide(visit, VISIT_UNKNOWN,
		       "the tag is blank; give it a key with 'kimapctl enroll'");
	else
		decide(visit, outcome->air == AIR_FOREIGN ? VISIT_UNKNOWN : VISIT_INTERRUPTED,
		       link->fault.text);
}

static int identify(struct gateway *gateway, const struct kimap_step *step,
		    struct visit *visit)
{
	struct store_record record = gateway->written;
	int err = 0;

	/* A later try may be relayed to another tag, which is not the revoked one. */
	if (!step->identified || visit->result == VISIT_REVOKED)
		return 0;

	if (step->result != KIMAP_RESULT_AUTHENTICATED || record.id != step->record.id)
		err = store_get(gateway->store, step->record.id, &record, gateway->fault);
	if (err)
		return err;

	visit->identified = true;
	strcpy(visit->label, record.label);
	visit->period = step->result == KIMAP_RESULT_AUTHENTICATED ? step->record.period :
								     record.period;
	return 0;
}

static int try_once(struct gateway *gateway, struct air_link *link, bool again,
		    struct exchange_outcome *outcome, struct visit *visit)
{
	int err = 0;

	*outcome = (struct exchange_outcome){ .air = AIR_OK };

	/* In the paper's suites, a try that is behind would use up the recovery. */
	if (again || gateway->suite->broadcast || !store_is_fresh(gateway->store))
		err = gateway_sync(gateway);
	if (err)
		return err;

	outcome->air = air_select(link);
	if (outcome->air == AIR_OK)
		err = exchange_run(gateway, link, again, outcome);
	if (err) {
		const struct fault first = *gateway->fault;

		identify(gateway, &outcome->step, visit);
		*gateway->fault = first;
		return err;
	}

	err = identify(gateway, &outcome->step, visit);
	if (err)
		return err;

	if (outcome->air == AIR_OK)
		decide_by_kernel(visit, outcome->step.result);
	else
		decide_by_air(visit, link, outcome);
	return 0;
}

/*
 * In the paper's suites, a CONFIRM that could not be stored leaves the tag one
 * key ahead. Another try would likely fail alike, and two are beyond recovery.
 */
static bool must_not_retry(const struct gateway *gateway,
			   const struct exchange_outcome *outcome, int err)
{
	return err && gateway->suite->broadcast && outcome->step.identified;
}

int visit_run(struct gateway *gateway, struct air_link *link, struct visit *visit)
{
	const int tries = gateway->suite->broadcast ? BROADCAST_TRIES : LOCATOR_TRIES;
	struct exchange_outcome outcome;
	int err = 0;

	*visit = (struct visit){ .result = VISIT_INTERRUPTED };

	for (int i = 0; i < tries && visit->result != VISIT_AUTHENTICATED; i++) {
		err = try_once(gateway, link, i > 0, &outcome, visit);
		if (err)
			decide(visit, VISIT_INTERRUPTED, gateway->fault->text);

		visit->tag_left = outcome.air == AIR_LOST && !air_find(link);
		if (visit->tag_left || must_not_retry(gateway, &outcome, err))
			break;
	}
	return err;
}

int visit_tries(const struct gateway *gateway)
{
	return gateway->suite->broadcast ? BROADCAST_TRIES : LOCATOR_TRIES;
}

int visit_judge(struct gateway *gateway, const struct air_link *link,
		const struct exchange_outcome *outcome, struct visit *visit)
{
	const int err = identify(gateway, &outcome->step, visit);

	if (outcome->air == AIR_OK)
		decide_by_kernel(visit, outcome->step.result);
	else
		decide_by_air(visit, link, outcome);
	return err;
}

void visit_interrupt(struct visit *visit, const char *reason)
{
	decide(visit, VISIT_INTERRUPTED, reason);
}

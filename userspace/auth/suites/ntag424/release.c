// SPDX-License-Identifier: GPL-2.0
/* Release of an NTAG 424 DNA. The steps have the numbers of docs/ntag424.md. */

#include "auth/suites/enrolment.h"
#include "read.h"
#include "site/records.h"
#include "survey.h"

struct release {
	struct gateway *gateway;
	const char *label;
	struct visit *visit;	/* identified once a record is released */

	struct ntag424_session session;
	struct ntag424_survey survey;
};

/* Returns 1 if the record has the label. */
static int has_label(struct release *release, uint64_t id, struct store_record *record)
{
	return store_get(release->gateway->store, id, record, release->gateway->fault) ?:
	       !strcmp(record->label, release->label);
}

static void note_released(struct release *release, const struct kimap_record *record)
{
	release->visit->identified = true;
	release->visit->period = record->period;
}

/* Makes the change of a proven tag durable. */
static int write_ahead(struct release *release, const struct kimap_step *step)
{
	struct gateway *gateway = release->gateway;
	struct store_record record;
	int err = has_label(release, step->record.id, &record);

	if (err <= 0)
		return err ?: fail(gateway->fault, EEXIST,
				   "the tag is '%s', not '%s'; nothing was released",
				   record.label, release->label);

	err = step->result == KIMAP_RESULT_PROCEED ? records_store_release(gateway, &step->record) :
						     -ESTALE;
	if (!err)
		note_released(release, &step->record);
	return err;
}

/* Step 1. END comes first: a program that was cut may have left the tag in a session. */
static int give_back_key0(struct release *release)
{
	struct gateway *gateway = release->gateway;
	struct exchange exchange = { };
	struct round round = {
		.gateway = gateway, .link = release->session.link, .again = true,
		.count = 1, .exchanges = { &exchange },
	};
	struct fault refusal = { };
	struct kimap_step last;
	int err;

	err = kimap_exchange_begin(gateway->kimap, gateway->server.id, NULL, &round.xs,
				   &exchange.id, 1);
	if (err)
		return gateway_kernel(gateway, err);

	ntag424_greet(&round, true);
	if (exchange.running) {
		err = write_ahead(release, &exchange.step);
		refusal = *gateway->fault;
		exchange.update.stored = !err;
		if (!ntag424_change_key(&round, &exchange) && !err && exchange.air == AIR_OK)
			err = -ESTALE;
	}
	/* Only an exchange that has expired is gone by now. */
	if (kimap_exchange_end(gateway->kimap, gateway->server.id, exchange.id, false, &last))
		err = err ?: -ESTALE;

	if (exchange.failure.code)
		return fail(gateway->fault, exchange.failure.code, "%s", exchange.failure.text);
	if (err == -ESTALE)
		return fail(gateway->fault, ENOLINK, "the exchange took too long, or met another");
	if (err)
		return fail(gateway->fault, -err, "%s", refusal.text);

	/* If the tag has proved no record, the survey tells what it is. */
	if (exchange.air == AIR_FOREIGN && !exchange.greeted)
		return 0;
	return ntag424_heard(gateway, round.link, exchange.air);
}

/* The end of step 2. The oldest comes first, so that the newest is reported. */
static int release_records(struct release *release)
{
	const struct ntag424_survey *survey = &release->survey;
	struct gateway *gateway = release->gateway;
	struct store_record record;
	bool any = false;

	for (size_t i = survey->count; i--;) {
		int err = has_label(release, survey->records[i].id, &record);

		if (!err)
			continue;
		if (err > 0)
			err = records_release(gateway, record.id);
		if (err)
			return err;
		note_released(release, &survey->records[i]);
		any = true;
	}

	if (any)
		return gateway_sync(gateway);
	if (survey->count)
		return fail(gateway->fault, EEXIST,
			    "the tag was '%s', not '%s'; nothing was released", record.label,
			    release->label);
	return fail(gateway->fault, ENOENT,
		    "the tag has its factory keys, and this site has no record of it; nothing was released");
}

/* Step 3. */
static enum air_result restore(struct release *release)
{
	static const uint8_t counter_on[] = { 0x01, 0xe8, 0x03, 0x0a, 0x00 };
	static const uint8_t no_mirror[] = { 0x00, 0xe0, 0xee };
	struct ntag424_session *session = &release->session;
	enum air_result air = ntag424_auth(session, 0, ntag424_factory_key) ?:
			      ntag424_file(session, 2, no_mirror, sizeof(no_mirror));

	for (uint8_t i = 1; i < NTAG424_KEYS; i++)
		air = air ?: ntag424_key(session, i, release->survey.old[i], ntag424_factory_key);
	return air ?: ntag424_config(session, 0x0a, counter_on, sizeof(counter_on));
}

static int try_release(void *arg)
{
	struct release *release = arg;
	struct gateway *gateway = release->gateway;

	return give_back_key0(release) ?:
	       ntag424_survey(gateway, &release->session, &release->survey) ?:
	       release_records(release) ?:
	       ntag424_heard(gateway, release->session.link, restore(release));
}

int ntag424_release(struct gateway *gateway, struct air_link *link, const char *label,
		    struct visit *visit)
{
	struct release release = {
		.gateway = gateway, .label = label, .visit = visit, .session.link = link,
	};
	int err;

	*visit = (struct visit){ .result = VISIT_REVOKED };
	strncat(visit->label, label, LABEL_MAX);
	err = ntag424_persist(gateway, link, try_release, &release);
	explicit_bzero(&release, sizeof(release));

	if (err && visit->identified)
		return fail(gateway->fault, EINPROGRESS,
			    "%s; the release of '%s' is unfinished: put the tag back and release it again",
			    gateway->fault->text, label);
	if (err == -ENOLINK)
		return fail(gateway->fault, EIO, "%s; put the tag back and release it again",
			    gateway->fault->text);
	return err;
}

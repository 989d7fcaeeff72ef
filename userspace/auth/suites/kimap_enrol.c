// SPDX-License-Identifier: GPL-2.0
/* Enrolment by PERSONALISE. */

#include "auth/enrol.h"
#include "auth/loop.h"
#include "family.h"
#include "kimap_apdu.h"
#include "site/records.h"

#define ATTEMPTS 4

static int revoke_old_tag(struct gateway *gateway, const char *label)
{
	uint64_t period;
	const int err = records_revoke(gateway, label, &period);

	if (err)
		return err;
	gateway_notice(gateway, "the old tag of '%s' is revoked", label);
	return gateway_sync(gateway);
}

/* Only a blank tag refuses a CHALLENGE, and asking changes nothing on any. */
static enum air_result probe(struct air_link *link)
{
	uint8_t xs[KIMAP_NONCE_LEN_MAX] = { }, hello[READER_MESSAGE_MAX];

	return apdu_select(link) ?: apdu_challenge(link, xs, hello);
}

/* Each attempt has a key of its own, durable before it goes on the air. */
static int personalise(struct gateway *gateway, struct air_link *link,
		       const char *label, enum air_result *air)
{
	struct kimap_first_key key;
	int err;

	err = records_add(gateway, label, &key);
	if (!err)
		*air = apdu_personalise(link, key.key);
	explicit_bzero(&key, sizeof(key));
	return err;
}

static int has_a_key(struct gateway *gateway)
{
	return fail(gateway->fault, EEXIST,
		    "the tag has a key already, and a tag takes only one first key; 'kimapctl scan' shows whether it is this site's");
}

static int give_up(struct gateway *gateway, const char *label, const char *cause)
{
	struct store_record record;
	struct fault ignored;

	if (store_find(gateway->store, label, 0, &record, &ignored) <= 0 ||
	    record.state == STORE_ENROLLED)
		return fail(gateway->fault, EIO, "%s; nothing was enrolled", cause);
	return fail(gateway->fault, EINPROGRESS,
		    "%s; the enrolment of '%s' is unfinished: put the tag back and enroll it again",
		    cause, label);
}

static int settle(struct gateway *gateway, struct air_link *link, const char *label,
		  bool was_blank, struct visit *visit)
{
	int err = enrol_check(gateway, label);

	/* With no attempt to settle, leave somebody else's tag unread. */
	if (err <= 0)
		return err ?: has_a_key(gateway);

	err = loop_read_tag(gateway, link, visit);
	if (err || visit->result == VISIT_INTERRUPTED)
		return give_up(gateway, label, visit->reason.text);
	if (was_blank && visit->result == VISIT_UNKNOWN)
		return give_up(gateway, label, "the tag did not prove the key that it was given");
	if (visit->result != VISIT_AUTHENTICATED || strcmp(visit->label, label))
		return has_a_key(gateway);
	return 0;
}

int kimap_enrol(struct gateway *gateway, struct air_link *link, const char *label,
		bool replace, struct visit *visit)
{
	struct fault cause = { };
	bool was_blank = false;
	enum air_result air;
	int err;

	err = gateway_sync(gateway);
	if (err)
		return err;

	/* After a lost answer, the next probe tells whether the tag took its key. */
	for (int i = 0; i < ATTEMPTS; i++) {
		air = probe(link);
		if (air == AIR_REFUSED) {
			err = (replace ? revoke_old_tag(gateway, label) : 0) ?:
			      personalise(gateway, link, label, &air);
			if (err)
				return err;
			was_blank = true;
			replace = false;
		}
		if (air == AIR_OK && replace)
			return has_a_key(gateway);
		if (air == AIR_OK)
			return settle(gateway, link, label, was_blank, visit);

		cause = link->fault;
		if (air != AIR_LOST || !air_find(link))
			break;
	}
	return give_up(gateway, label, cause.text);
}

// SPDX-License-Identifier: GPL-2.0
/* Enrolment by PERSONALISE. */

#include "auth/loop.h"
#include "enrolment.h"
#include "kimap_apdu.h"
#include "site/records.h"

#define ATTEMPTS 4

/* Only a blank tag refuses a CHALLENGE, and asking changes nothing on any. */
static enum air_result probe(struct air_link *link)
{
	uint8_t xs[KIMAP_NONCE_LEN_MAX] = { }, hello[READER_MESSAGE_MAX];

	return apdu_select(link) ?: apdu_challenge(link, xs, hello);
}

/* Each attempt has a key of its own, durable before it goes on the air. */
static int personalise(struct gateway *gateway, struct air_link *link,
		       const char *label, bool replace, enum air_result *air)
{
	struct kimap_first_key key;
	int err;

	err = records_add(gateway, label, replace, NULL, &key) ?:
	      (replace ? gateway_sync(gateway) : 0);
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

static int settle(struct gateway *gateway, struct air_link *link, const char *label,
		  bool was_blank, struct visit *visit)
{
	int err = enrol_check(gateway, label);

	/* With no attempt to settle, leave somebody else's tag unread. */
	if (err <= 0)
		return err ?: has_a_key(gateway);

	err = loop_read_tag(gateway, link, visit);
	if (err || visit->result == VISIT_INTERRUPTED)
		return enrol_give_up(gateway, label, visit->reason.text);
	if (was_blank && visit->result == VISIT_UNKNOWN)
		return enrol_give_up(gateway, label,
				     "the tag did not prove the key that it was given");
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
			err = personalise(gateway, link, label, replace, &air);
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
	return enrol_give_up(gateway, label, cause.text);
}

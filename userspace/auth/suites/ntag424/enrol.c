// SPDX-License-Identifier: GPL-2.0
/* Enrolment of an NTAG 424 DNA. The steps have the numbers of docs/ntag424.md. */

#include <sys/random.h>

#include "auth/loop.h"
#include "auth/suites/enrolment.h"
#include "common/macros.h"
#include "libcrypto.h"
#include "site/records.h"
#include "survey.h"

#define MIRROR_MAC_LEN 8

struct enrolment {
	struct gateway *gateway;
	const char *label;
	bool replace;		/* the label's old tag has yet to be revoked */
	bool warned;
	struct visit *visit;
	struct air_link *link;

	/* All of this is wiped before the tag is read. */
	struct ntag424_session session;
	struct ntag424_survey survey;
	struct kimap_first_key key;
	uint8_t side[KIMAP_SIDE_LEN];
};

static int heard(struct enrolment *enrolment, enum air_result air)
{
	return ntag424_heard(enrolment->gateway, enrolment->link, air);
}

static int refuse_known(struct enrolment *enrolment, bool released)
{
	const struct visit *visit = enrolment->visit;
	struct fault *fault = enrolment->gateway->fault;

	if (released)
		return fail(fault, EEXIST,
			    "the release of this tag, '%s', is unfinished; run 'kimapctl release' again",
			    visit->label);
	return fail(fault, EEXIST,
		    "the tag is %s as '%s'; to enrol it anew, run 'kimapctl release' first",
		    visit->result == VISIT_REVOKED ? "revoked" : "enrolled already", visit->label);
}

/*
 * Returns 1 if the tag is enrolled, and 0 if it proves no record. The read itself takes
 * step 7. END comes first: a program that was cut may have left the tag in a session.
 */
static int read_tag(struct enrolment *enrolment)
{
	struct batch_tag only = { .visit.result = VISIT_INTERRUPTED }, *tags[] = { &only };
	struct tag_batch batch = {
		.gateway = enrolment->gateway, .link = enrolment->link,
		.tags = tags, .count = 1, .tries = 1,
	};
	const struct visit *visit = &only.visit;
	const int err = heard(enrolment, ntag424_end(batch.link)) ?: loop_read_batch(&batch);

	*enrolment->visit = *visit;
	if (err || visit->result == VISIT_UNKNOWN)
		return err;

	if (visit->result == VISIT_REVOKED ||
	    (visit->identified && (enrolment->replace || strcmp(visit->label, enrolment->label))))
		return refuse_known(enrolment, only.exchange.step.record.released);
	if (visit->result == VISIT_INTERRUPTED)
		return fail(batch.gateway->fault, ENOLINK, "%s", visit->reason.text);
	return 1;
}

/* Step 3. Each try has keys of its own, durable before they go on the air. */
static int make_record(struct enrolment *enrolment)
{
	const struct records_chip chip = { enrolment->survey.uid, enrolment->side };
	struct gateway *gateway = enrolment->gateway;
	int err;

	if (!enrolment->warned)
		gateway_notice(gateway,
			       "this cannot be undone: the tag gets a random ID for good, and its NDEF message is erased; only this site can release it");
	enrolment->warned = true;

	if (getentropy(enrolment->side, sizeof(enrolment->side)))
		return fail_errno(gateway->fault, "cannot draw a key");
	err = records_add(gateway, enrolment->label, enrolment->replace, &chip, &enrolment->key);
	if (err)
		return err;

	enrolment->replace = false;
	return gateway_sync(gateway);
}

/* The new record is of no use, and would be listed as an enrolment to finish. */
static int refuse_file(struct enrolment *enrolment, uint8_t number)
{
	const unsigned int status = enrolment->link->status;
	struct gateway *gateway = enrolment->gateway;
	const bool locked = status == NTAG424_DENIED || status == NTAG424_WRONG_KEY;

	return records_release(gateway, enrolment->key.id) ?: gateway_sync(gateway) ?:
	       fail(gateway->fault, EPROTO, "file %u of the tag %s (status %04X); use another tag",
		    number, locked ? "is locked" : "refuses its settings", status);
}

/* Step 4 begins with these, so that a locked file is met before any content is lost. */
static int set_files(struct enrolment *enrolment)
{
	static const struct {
		uint8_t number, len, settings[15];
	} files[] = {
		{ 3, 3, { 0x03, 0x30, 0x23 } },
		{ 1, 3, { 0x00, 0x00, 0xe0 } },
		{ 2, 15, { 0x40, 0x00, 0xe0, 0x81, 0xff, 0x00,
			   0x20, 0x00, 0x00, 0x20, 0x00, 0x00, 0x40, 0x00, 0x00 } },
	};
	struct ntag424_session *session = &enrolment->session;
	enum air_result air = ntag424_auth(session, 0, ntag424_factory_key);

	for (size_t i = 0; i < ARRAY_SIZE(files) && air == AIR_OK; i++) {
		air = ntag424_file(session, files[i].number, files[i].settings, files[i].len);
		if (air == AIR_REFUSED)
			return refuse_file(enrolment, files[i].number);
	}
	return heard(enrolment, air);
}

/* The rest of step 4. */
static enum air_result prepare(struct enrolment *enrolment)
{
	static const uint8_t capabilities[32] = {
		0x00, 0x17, 0x20, 0x01, 0x00, 0x00, 0xff, 0x04, 0x06, 0xe1, 0x04, 0x01,
		0x00, 0x00, 0x00, 0x05, 0x06, 0xe1, 0x05, 0x00, 0x80, 0x82, 0x83,
	};
	static const uint8_t counter_off[] = { 0x00, 0xe8, 0x03, 0x0a, 0x00 };
	static const uint8_t zeros[NTAG424_WRITE_MAX];
	struct ntag424_session *session = &enrolment->session;
	enum air_result air = ntag424_write(session, 1, 0, capabilities, sizeof(capabilities));

	for (int at = 0; at < 256; at += sizeof(zeros))
		air = air ?: ntag424_write(session, 2, at, zeros, sizeof(zeros));
	air = air ?: ntag424_config(session, 0x0a, counter_off, sizeof(counter_off));
	for (uint8_t i = 1; i < NTAG424_KEYS; i++)
		air = air ?: ntag424_key(session, i, enrolment->survey.old[i], enrolment->side);
	return air;
}

/* Takes one locator and its MAC, and leaves the locator decrypted. */
static int take_mirror(struct enrolment *enrolment,
		       uint8_t mirror[KIMAP_BLOCK_LEN + MIRROR_MAC_LEN])
{
	struct air_link *link = enrolment->link;
	struct fault *fault = enrolment->gateway->fault;
	const enum air_result air = ntag424_end(link) ?:
				    ntag424_locate(link, mirror, KIMAP_BLOCK_LEN + MIRROR_MAC_LEN);
	int err;

	if (air != AIR_OK && air != AIR_LOST)
		return fail(fault, EPROTO, "the tag fails its rehearsal: it gives no locator");

	err = heard(enrolment, air) ?:
	      libcrypto_decrypt(ntag424_factory_key, NULL, mirror, KIMAP_BLOCK_LEN, fault);
	if (!err && (mirror[0] != 0x87 ||
		     !libcrypto_equal(mirror + 1, enrolment->survey.uid, KIMAP_UID_LEN)))
		return fail(fault, EPROTO, "the tag fails its rehearsal: its locator is wrong");
	return err;
}

/* Step 5. */
static int rehearse(struct enrolment *enrolment)
{
	uint8_t mirrors[2][KIMAP_BLOCK_LEN + MIRROR_MAC_LEN];
	int err = take_mirror(enrolment, mirrors[0]) ?: take_mirror(enrolment, mirrors[1]);

	if (!err && (libcrypto_equal(mirrors[0], mirrors[1], KIMAP_BLOCK_LEN) ||
		     libcrypto_equal(mirrors[0] + KIMAP_BLOCK_LEN, mirrors[1] + KIMAP_BLOCK_LEN,
				     MIRROR_MAC_LEN)))
		err = fail(enrolment->gateway->fault, EPROTO,
			   "the tag fails its rehearsal: it repeats itself, so it could be tracked");
	explicit_bzero(mirrors, sizeof(mirrors));
	return err;
}

/* Step 6, up to its read. */
static enum air_result take_over(struct enrolment *enrolment)
{
	static const uint8_t random_id[] = { 0x02 };
	struct ntag424_session *session = &enrolment->session;

	return ntag424_auth(session, 0, ntag424_factory_key) ?:
	       ntag424_config(session, 0x00, random_id, sizeof(random_id)) ?:
	       ntag424_key0(session, enrolment->key.key);
}

static int change_tag(struct enrolment *enrolment)
{
	struct fault *fault = enrolment->gateway->fault;
	const int err = heard(enrolment, prepare(enrolment)) ?: rehearse(enrolment) ?:
			heard(enrolment, take_over(enrolment));

	if (err != -EPROTO)
		return err;
	return fail(fault, EPROTO, "%s; 'kimapctl release' gives it back its factory settings",
		    fault->text);
}

/* Steps 2 to 6, which are all that knows a secret. */
static int personalise(struct enrolment *enrolment)
{
	int err;

	enrolment->session.link = enrolment->link;
	err = ntag424_survey(enrolment->gateway, &enrolment->session, &enrolment->survey) ?:
	      make_record(enrolment) ?: set_files(enrolment) ?: change_tag(enrolment);

	explicit_bzero(&enrolment->session, sizeof(enrolment->session));
	explicit_bzero(&enrolment->survey, sizeof(enrolment->survey));
	explicit_bzero(&enrolment->key, sizeof(enrolment->key));
	explicit_bzero(enrolment->side, sizeof(enrolment->side));
	return err;
}

static int try_enrol(void *arg)
{
	struct enrolment *enrolment = arg;

	return read_tag(enrolment) ?: personalise(enrolment) ?: read_tag(enrolment) ?:
	       fail(enrolment->gateway->fault, ENOLINK,
		    "the tag did not prove the key that it was given");
}

int ntag424_enrol(struct gateway *gateway, struct air_link *link, const char *label,
		  bool replace, struct visit *visit)
{
	struct enrolment enrolment = {
		.gateway = gateway, .label = label, .replace = replace, .visit = visit,
		.link = link,
	};
	const int err = ntag424_persist(gateway, link, try_enrol, &enrolment);

	if (err > 0)
		return 0;
	/* Putting a tag back does not cure its refusal. */
	if (err == -EPROTO || err == -EEXIST)
		return err;
	return enrol_give_up(gateway, label, gateway->fault->text);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * The checks that need only commands. Each follows a read, so that none reaches another's
 * tag. It returns AIR_OK once it has noted its outcome, and starts again after AIR_LOST.
 */

#include "common/hex.h"
#include "common/macros.h"
#include "kimapctl/console.h"
#include "selftest.h"

#define TRIES		3
#define LOCATORS	32
/* The delay would begin after 50, and a key whose counter still runs would lock at 1,000. */
#define FAILURES	300

#define NDEF_FILE	2
#define NDEF_SIZE	256
#define WRITE_MAX	248
#define VERSION_LEN	7

#define LENGTH_ERROR	0x917e

/* Whatever its status, an answer with no data is a refusal. */
static enum air_result expect_refusal(struct air_link *link, const char *name, uint8_t ins,
				      uint8_t parameter, struct report *report, enum check check)
{
	struct ntag424_command command = { .name = name, .ins = ins, .data = &parameter, .len = 1 };

	if ((ntag424_end(link) ?: ntag424_transmit(link, &command)) == AIR_LOST)
		return AIR_LOST;
	report_note(report, check, link->data_len ? FAILED : PASSED, "%s is %s, with status %04X",
		    name, link->data_len ? "open to anyone" : "refused", link->status);
	return AIR_OK;
}

static enum air_result read_ndef(struct air_link *link, uint8_t *content, size_t len)
{
	const uint8_t range[] = { NDEF_FILE, 0, 0, 0, len & 0xff, len >> 8, 0 };

	return ntag424_transmit(link, &(struct ntag424_command){
		.name = "ReadData", .ins = 0xad, .data = range, .len = sizeof(range),
		.answer = content, .answer_len = len, .status = NTAG424_OK,
	});
}

static enum air_result check_mirror(struct air_link *link, struct report *report)
{
	uint8_t length[2];
	const enum air_result air = ntag424_end(link) ?: read_ndef(link, length, sizeof(length));

	if (air == AIR_OK && (length[0] || length[1]))
		report_note(report, CHECK_MIRROR, FAILED, "the NDEF file is not empty to a phone");
	else if (air == AIR_OK)
		report_note(report, CHECK_MIRROR, PASSED, "an empty NDEF file holds the locator");
	return air;
}

static enum air_result check_end(struct air_link *link, struct report *report)
{
	uint8_t locator[KIMAP_BLOCK_LEN];
	const enum air_result air = ntag424_end(link) ?:
				    ntag424_locate(link, locator, sizeof(locator));

	if (air == AIR_OK)
		report_note(report, CHECK_END, PASSED, "END ends the session of a read");
	return air;
}

static enum air_result check_padding(struct air_link *link, struct report *report)
{
	uint8_t locators[LOCATORS][KIMAP_BLOCK_LEN];

	for (int i = 0; i < LOCATORS; i++) {
		const enum air_result air = selftest_locate(link, locators[i]);

		if (air != AIR_OK)
			return air;
		for (int j = 0; j < i; j++)
			if (!memcmp(locators[i], locators[j], KIMAP_BLOCK_LEN))
				report_note(report, CHECK_PADDING, FAILED,
					    "a locator came twice, so the tag can be followed");
	}
	report_note(report, CHECK_PADDING, PASSED, "%d locators under one key all differ",
		    LOCATORS);
	return AIR_OK;
}

static enum air_result check_counter(struct air_link *link, struct report *report)
{
	return expect_refusal(link, "GetFileCounters", 0xf6, NDEF_FILE, report, CHECK_COUNTER);
}

static enum air_result check_signature(struct air_link *link, struct report *report)
{
	return expect_refusal(link, "Read_Sig", 0x3c, 0, report, CHECK_SIGNATURE);
}

/* The third frame also names the lot, which stays out of the report. */
static enum air_result check_version(struct air_link *link, struct report *report)
{
	static const uint8_t hidden[KIMAP_UID_LEN];
	enum air_result air = ntag424_end(link);
	uint8_t frames[4][VERSION_LEN];

	for (int i = 0; i < 3 && air == AIR_OK; i++)
		air = ntag424_transmit(link, &(struct ntag424_command){
			.name = "GetVersion", .ins = i ? 0xaf : 0x60,
			.answer = (uint8_t *)frames + i * VERSION_LEN,
			.answer_len = i < 2 ? VERSION_LEN : 2 * VERSION_LEN,
			.status = i < 2 ? NTAG424_MORE : NTAG424_OK,
		});
	if (air != AIR_OK)
		return air;

	hex_encode(report->chip, (uint8_t *)frames, 2 * VERSION_LEN);
	if (memcmp(frames[2], hidden, sizeof(hidden)))
		report_note(report, CHECK_VERSION, FAILED, "GetVersion shows anyone a UID");
	else
		report_note(report, CHECK_VERSION, PASSED, "GetVersion hides the UID");
	explicit_bzero(frames, sizeof(frames));
	return AIR_OK;
}

/* With no session the tag refuses the write, which would put zeros where there are zeros. */
static enum air_result check_long_apdu(struct air_link *link, struct report *report)
{
	const uint8_t data[7 + WRITE_MAX] = { NDEF_FILE, 0, 0, 0, WRITE_MAX };
	struct ntag424_command write = {
		.name = "the longest command", .ins = 0x8d, .data = data, .len = sizeof(data),
		.status = NTAG424_OK,
	};
	enum air_result air = ntag424_end(link) ?: ntag424_transmit(link, &write);
	uint8_t content[NDEF_SIZE];

	/* A status that is not the chip's is the reader's own refusal. */
	if (link->status >> 8 != NTAG424_OK >> 8 || link->status == LENGTH_ERROR)
		return air;
	air = read_ndef(link, content, sizeof(content));
	if (air == AIR_OK)
		report_note(report, CHECK_LONG_APDU, PASSED,
			    "a command of %zu bytes and an answer of %zu get through",
			    sizeof(data) + 6, sizeof(content) + 2);
	return air;
}

static enum air_result fail_auth(struct air_link *link, uint8_t key)
{
	static const uint8_t wrong[KIMAP_PROOF_LEN];
	uint8_t challenge[KIMAP_BLOCK_LEN];

	return ntag424_challenge(link, key, 0, challenge) ?:
	       ntag424_transmit(link, &(struct ntag424_command){
			.name = "a wrong AUTH", .ins = 0xaf, .data = wrong, .len = sizeof(wrong),
			.status = NTAG424_WRONG_KEY,
	       });
}

/* It stops at the first delay, which the next success under that key undoes. */
static enum air_result check_delay(struct air_link *link, struct report *report)
{
	person_tell("Leave the tag there while it gets %d wrong keys.", 2 * FAILURES);
	for (int i = 0; i < 2 * FAILURES; i++) {
		const enum air_result air = fail_auth(link, i / FAILURES);

		if (link->status == NTAG424_DELAYED) {
			report_note(report, CHECK_DELAY, FAILED,
				    "key %d delays AUTH after %d failures, so strangers can mark a tag",
				    i / FAILURES, i % FAILURES);
			return AIR_OK;
		}
		if (air != AIR_OK || stop_requested)
			return air;
	}
	report_note(report, CHECK_DELAY, PASSED,
		    "%d failures each on keys 0 and 1 brought no delay and no lock", FAILURES);
	return AIR_OK;
}

bool selftest_commands(struct selftest *test)
{
	static const struct step {
		enum check check;
		enum air_result (*run)(struct air_link *link, struct report *report);
	} steps[] = {
		{ CHECK_END, check_end },
		{ CHECK_MIRROR, check_mirror },
		{ CHECK_PADDING, check_padding },
		{ CHECK_COUNTER, check_counter },
		{ CHECK_SIGNATURE, check_signature },
		{ CHECK_VERSION, check_version },
		{ CHECK_LONG_APDU, check_long_apdu },
		{ CHECK_DELAY, check_delay },
	};
	struct air_link *link = &test->poller.link;

	for (const struct step *step = steps; step < steps + ARRAY_SIZE(steps); step++) {
		enum air_result air = AIR_LOST;
		struct fault cause;

		for (int tries = 0; tries < TRIES && air == AIR_LOST; tries++) {
			if (!person_shows_tag(test))
				return false;
			air = step->run(link, &test->report);
			cause = link->fault;
			if (stop_requested)
				return selftest_stop(test, "");
			if (air == AIR_LOST)
				air_find(link);
		}
		if (air != AIR_OK)
			report_note(&test->report, step->check, FAILED, "%s", cause.text);
	}
	return true;
}

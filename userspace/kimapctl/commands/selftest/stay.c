// SPDX-License-Identifier: GPL-2.0
/* The checks of a tag that rests, leaves and comes back. */

#include "common/clock.h"
#include "kimapctl/console.h"
#include "reader/pcsc/slots.h"
#include "selftest.h"

/* pcscd takes the power from an idle card within a second. */
#define REST_MS		3000

#define RANDOM_ID_LEN	4
#define RANDOM_ID_FIRST	0x08

/* What a stranger would learn of the tag in one stay. */
struct sighting {
	struct reader_tag uid;		/* with no length if the reader does not tell */
	uint8_t locator[KIMAP_BLOCK_LEN];
	bool located;
};

static void check_reselect(struct selftest *test)
{
	if (air_find(&test->poller.link))
		report_note(&test->report, CHECK_RESELECT, PASSED,
			    "a tag that is selected again is in the same stay");
	else
		report_note(&test->report, CHECK_RESELECT, FAILED,
			    "a tag that is selected again seems to have left");
}

static bool check_rest(struct selftest *test)
{
	struct poller *poller = &test->poller;
	bool flickered;

	person_tell("Leave the tag there for %d seconds more.", REST_MS / 1000);
	poller->reported = true;
	poller->deadline = clock_ms() + REST_MS;
	flickered = poller_wait(poller) || !poller->link.has_tag;
	if (stop_requested)
		return selftest_stop(test, "");

	report_note(&test->report, CHECK_REST, flickered ? FAILED : PASSED,
		    "a tag that lies still for %d s %s", REST_MS / 1000,
		    flickered ? "seems to leave" : "is one stay");
	return true;
}

/* To PC/SC a tag's address is the number of its stay, and the UID has to be asked for. */
static void get_uid(struct selftest *test, struct reader_tag *uid)
{
	static const uint8_t get_data[] = { 0xff, 0xca, 0, 0, 0 };
	struct air_link *link = &test->poller.link;
	uint8_t answer[READER_MESSAGE_MAX];
	int len;

	*uid = link->tag;
	if (!pcsc_part(test->poller.reader))
		return;

	len = air_transmit(link, "GET DATA", get_data, sizeof(get_data), answer) - 2;
	uid->address_len = len > 0 && len <= (int)sizeof(uid->address) && answer[len] == 0x90 ?
			   len : 0;
	memcpy(uid->address, answer, uid->address_len);
}

static bool go_and_return(struct selftest *test, struct sighting *sighting)
{
	if (!person_takes_tag(test))
		return false;
	report_note(&test->report, CHECK_LEAVE, PASSED, "a tag that leaves is noticed");
	if (!person_brings_tag(test, "Put the tag back."))
		return false;

	get_uid(test, &sighting->uid);
	sighting->located = selftest_locate(&test->poller.link, sighting->locator) == AIR_OK;
	return true;
}

static bool is_random_id(const struct reader_tag *uid)
{
	return uid->address_len == RANDOM_ID_LEN && uid->address[0] == RANDOM_ID_FIRST;
}

static void compare(struct report *report, const struct sighting *a, const struct sighting *b)
{
	if (!a->uid.address_len || !b->uid.address_len)
		report_note(report, CHECK_RANDOM_ID, NOT_TESTED, "the reader does not tell a UID");
	else if (!is_random_id(&a->uid) || !is_random_id(&b->uid) ||
		 reader_same_tag(&a->uid, &b->uid))
		report_note(report, CHECK_RANDOM_ID, FAILED, "the tag shows a fixed UID");
	else
		report_note(report, CHECK_RANDOM_ID, PASSED, "each stay has a new random UID");

	if (a->located && b->located && !memcmp(a->locator, b->locator, sizeof(a->locator)))
		report_note(report, CHECK_PADDING, FAILED,
			    "each stay begins with the same locator, so the tag can be followed");
}

/* No read comes between the two returns, so that both locators are under one key. */
bool selftest_stays(struct selftest *test)
{
	struct sighting first, second;

	if (!person_shows_tag(test))
		return false;
	check_reselect(test);
	if (!person_shows_tag(test) || !check_rest(test) || !go_and_return(test, &first) ||
	    !go_and_return(test, &second) || !person_shows_tag(test))
		return false;

	report_note(&test->report, CHECK_RETURN, PASSED,
		    "a tag that comes back is a new stay, and is read");
	compare(&test->report, &first, &second);
	return true;
}

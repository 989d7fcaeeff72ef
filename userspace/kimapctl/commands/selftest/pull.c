// SPDX-License-Identifier: GPL-2.0
/* Pulling the tag away while reads run back to back, so that some pulls cut a key change. */

#include "common/clock.h"
#include "kimapctl/console.h"
#include "selftest.h"

/* For one pull. Each read is one of the 200,000 writes that the chip promises. */
#define READS_MAX	500

struct tally {
	unsigned int pulls, at_key0, reads;
};

/* Leaves in @visit the first read that failed. */
static bool read_until_pulled(struct selftest *test, struct tally *tally, struct visit *visit)
{
	const int64_t deadline = clock_ms() + test->timeout_ms;

	person_tell("Pull the tag away briskly, now (%u of %u).", tally->pulls + 1, test->pulls);
	for (int i = 0; i < READS_MAX && clock_ms() < deadline && !stop_requested; i++) {
		if (selftest_read(test, visit))
			return selftest_stop(test, test->poller.gateway->fault->text);
		if (visit->result != VISIT_AUTHENTICATED)
			return true;
		tally->reads++;
	}
	return selftest_stop(test, "the tag was not pulled away, and more reads would wear it");
}

static void judge_pull(struct selftest *test, const struct visit *visit)
{
	const struct air_link *link = &test->poller.link;

	if (link->reader_lost)
		report_note(&test->report, CHECK_PULL, FAILED, "a pull upset the reader: %s",
			    link->fault.text);
	else if (visit->result != VISIT_INTERRUPTED)
		report_note(&test->report, CHECK_PULL, FAILED, "a pull made the tag seem %s: %s",
			    visit_result_name(visit->result), visit->reason.text);
	else
		report_note(&test->report, CHECK_PULL, PASSED,
			    "a tag that leaves in mid-read is reported as interrupted");
}

/* The reader cannot tell a cut in the chip's write from one just before the command. */
static void judge_key(struct selftest *test, const struct tally *tally, bool survived)
{
	const char *finding = "the tag kept a key each time";
	enum outcome outcome = PASSED;

	if (test->key_lost) {
		outcome = FAILED;
		finding = "the tag came back with neither its old key nor its new one";
	} else if (!survived || !tally->at_key0) {
		outcome = NOT_TESTED;
		finding = survived ? "try more with --pulls" : "the last one was not checked";
	}
	report_note(&test->report, CHECK_KEY_CHANGE, outcome,
		    "%u of %u pulls, in %u reads, came during KEY0 or just before it; %s",
		    tally->at_key0, tally->pulls, tally->reads, finding);
}

bool selftest_pulls(struct selftest *test)
{
	struct tally tally = { };
	struct visit visit;

	while (tally.pulls < test->pulls) {
		bool survived;

		if (!read_until_pulled(test, &tally, &visit))
			return false;
		tally.pulls++;
		tally.at_key0 += visit.tag_left && strstr(visit.reason.text, "answer to KEY0");
		judge_pull(test, &visit);

		survived = (visit.tag_left || person_takes_tag(test)) &&
			   person_brings_tag(test, "Put the tag back.") && person_shows_tag(test);
		judge_key(test, &tally, survived);
		if (!survived)
			return false;
	}
	return true;
}

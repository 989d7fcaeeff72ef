// SPDX-License-Identifier: GPL-2.0
/* Asking the person at the reader to move the tag, and seeing it done. */

#include <stdarg.h>

#include "common/clock.h"
#include "kimapctl/console.h"
#include "selftest.h"

#define POLL_MS		25
#define READ_TRIES	5

void person_tell(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
}

bool person_agrees(void)
{
	char line[16];

	person_tell("Type yes to go on.");
	if (!fgets(line, sizeof(line), stdin))
		return false;
	line[strcspn(line, "\r\n")] = '\0';
	return !strcasecmp(line, "yes");
}

bool selftest_stop(struct selftest *test, const char *reason)
{
	if (!test->report.stop.code)
		fail(&test->report.stop, ECANCELED, "%s",
		     stop_requested ? "it was interrupted" : reason);
	return false;
}

bool person_brings_tag(struct selftest *test, const char *request)
{
	struct poller *poller = &test->poller;

	person_tell("%s", request);
	poller->reported = false;
	poller->deadline = clock_ms() + test->timeout_ms;
	return poller_wait(poller) ||
	       selftest_stop(test, poller->link.reader_lost ? poller->link.fault.text :
							      "no tag came before --timeout");
}

bool person_takes_tag(struct selftest *test)
{
	const int64_t deadline = clock_ms() + test->timeout_ms;
	struct air_link *link = &test->poller.link;

	person_tell("Take the tag away.");
	while (link->has_tag && air_holds(link)) {
		if (stop_requested)
			return selftest_stop(test, "");
		if (clock_ms() >= deadline) {
			report_note(&test->report, CHECK_LEAVE, FAILED,
				    "the tag was not taken away, or the reader did not notice");
			return selftest_stop(test, "the tag did not leave before --timeout");
		}
		if (!reader_wait(link->reader, POLL_MS))
			pause_ms(POLL_MS);
	}
	return true;
}

/* At the edge of the field a sound tag may refuse a command, so it has a second stay. */
bool person_shows_tag(struct selftest *test)
{
	struct air_link *link = &test->poller.link;
	bool was_unknown = false;
	struct visit visit = { };

	for (int tries = 0; tries < READ_TRIES && !stop_requested; tries++) {
		if (!link->has_tag && !person_brings_tag(test, "Put the tag back."))
			return false;
		if (selftest_read(test, &visit))
			return selftest_stop(test, test->poller.gateway->fault->text);
		if (visit.result == VISIT_AUTHENTICATED)
			return true;
		if (visit.result != VISIT_UNKNOWN)
			continue;

		test->key_lost = was_unknown;
		if (test->key_lost)
			return selftest_stop(test, "the tag has lost its key, or is another tag");
		was_unknown = true;
		person_tell("That tag is unknown. Be sure to use the same one, and lay it flat.");
		if (!person_takes_tag(test))
			return false;
	}
	return selftest_stop(test, *visit.reason.text ? visit.reason.text :
							"the tag cannot be read");
}

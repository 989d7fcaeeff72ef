// SPDX-License-Identifier: GPL-2.0

#include <stdarg.h>
#include <sys/utsname.h>

#include "kimapctl/console.h"
#include "report.h"

static const char *const names[CHECKS] = {
	[CHECK_ENROLMENT] = "enrolment",
	[CHECK_MIRROR] = "mirror",
	[CHECK_END] = "end",
	[CHECK_PADDING] = "padding",
	[CHECK_COUNTER] = "counter",
	[CHECK_SIGNATURE] = "signature",
	[CHECK_VERSION] = "version",
	[CHECK_RANDOM_ID] = "random-id",
	[CHECK_DELAY] = "delay",
	[CHECK_KEY_CHANGE] = "key-change",
	[CHECK_RELEASE] = "release",
	[CHECK_WEAR] = "wear",
	[CHECK_LOT] = "lot",
	[CHECK_LONG_APDU] = "long-apdu",
	[CHECK_RESELECT] = "reselect",
	[CHECK_REST] = "rest",
	[CHECK_LEAVE] = "leave",
	[CHECK_RETURN] = "return",
	[CHECK_PULL] = "pull",
	[CHECK_OTHER_CARDS] = "other-cards",
};

static const char *const out_of_reach[CHECKS] = {
	[CHECK_WEAR] = "one run cannot show if locators wear the chip, or are counted inside it",
	[CHECK_LOT] = "one tag cannot show that all of a lot give one answer to GetVersion",
	[CHECK_OTHER_CARDS] = "one tag cannot show how the reader takes a memory card, or two tags",
};

static const char *const outcomes[] = {
	[NOT_TESTED] = "not tested", [PASSED] = "passed", [FAILED] = "failed",
};

void report_note(struct report *report, enum check check, enum outcome outcome,
		 const char *format, ...)
{
	struct fault *finding = &report->checks[check].finding;
	va_list args;

	if (report->checks[check].outcome == FAILED)
		return;
	report->checks[check].outcome = outcome;
	va_start(args, format);
	vsnprintf(finding->text, sizeof(finding->text), format, args);
	va_end(args);
}

static void print_check(const struct report *report, enum check check)
{
	const char *outcome = outcomes[report->checks[check].outcome];
	const char *text = report->checks[check].finding.text;

	if (!*text)
		text = out_of_reach[check] ?: "the test ended before it";
	if (globals.json) {
		print_row(json_pack("{s:s,s:s,s:o}", "check", names[check], "status", outcome,
				    "finding", json_text(text)));
		return;
	}
	printf("%-12s%-13s", outcome, names[check]);
	put_escaped(stdout, text);
	putchar('\n');
}

int report_print(const struct report *report)
{
	unsigned int counts[FAILED + 1] = { };
	struct utsname system = { };

	uname(&system);
	print_fields(json_pack("{s:s,s:o,s:o,s:o,s:s?}", "kimapctl", KIMAP_VERSION,
			       "kernel", json_text(system.release),
			       "machine", json_text(system.machine),
			       "reader", json_text(report->reader),
			       "chip", *report->chip ? report->chip : NULL));
	for (enum check check = 0; check < CHECKS; check++) {
		print_check(report, check);
		counts[report->checks[check].outcome]++;
	}
	if (!globals.json)
		printf("%u passed, %u failed, %u not tested\n", counts[PASSED], counts[FAILED],
		       counts[NOT_TESTED]);
	flush_output();

	if (report->stop.code)
		return complain("the test is incomplete: %s", report->stop.text);
	return counts[FAILED] ? EXIT_FAILURE : EXIT_SUCCESS;
}

// SPDX-License-Identifier: GPL-2.0
/* The command, and the life of its tag: consent, enrolment, the checks and release. */

#include "auth/enrol.h"
#include "folder.h"
#include "kimapctl/console.h"
#include "reader/pcsc/pcsc.h"
#include "selftest.h"

#define LABEL		"selftest"
#define RELEASE_TRIES	3

#define PLAN \
	"This tests the reader with one spare NTAG 424 DNA, new or released. It enrols the\n" \
	"tag in a site of its own, reads it many times, gives it wrong keys, asks you to\n" \
	"move it and to pull it away in mid-read, and then gives it its factory keys back.\n" \
	"It turns on the tag's Random ID, which cannot be undone.\n" \
	"A faulty chip may be lost for good. Test where nobody listens."
#define KEPT \
	"a tag may still have keys from %s; run selftest again with that tag to release it, " \
	"or remove that folder if the tag is lost"

/* A reader that will not do is found before anything is asked. */
static int try_reader(struct selftest *test, struct fault *fault)
{
	const char *name = test->poller.reader, *part = pcsc_part(name);
	struct pcsc_slots slots;
	struct reader *reader;
	int err;

	err = reader_open(&reader, name, fault);
	if (!err && reader_lists(reader))
		err = fail(fault, EOPNOTSUPP,
			   "a UHF reader cannot read an NTAG 424 DNA; use a PN532 or a PC/SC reader");
	reader_close(reader);
	if (!err && part) {
		err = pcsc_list(&slots, fault) ?: pcsc_choose(&slots, part, fault);
		name = err < 0 ? name : slots.slot[err].name;
	}
	snprintf(test->report.reader, sizeof(test->report.reader), "%s", name);
	return err < 0 ? err : 0;
}

static int is_there(const struct store_record *record, void *arg)
{
	return 1;
}

/* A record is durable before the tag is first written to. In doubt, there is one. */
static bool has_tag(struct gateway *gateway)
{
	return store_list(gateway->store, is_there, NULL, gateway->fault);
}

/* The cure of enrolment or release names commands that know nothing of this site. */
static const char *cause_of(struct fault *fault)
{
	char *cure = strstr(fault->text, "; ");

	if (cure)
		*cure = '\0';
	return fault->text;
}

/* Only a tag that has left gets another try. */
static bool release(struct selftest *test, const char *request)
{
	struct gateway *gateway = test->poller.gateway;
	struct air_link *link = &test->poller.link;
	struct visit visit;

	for (int tries = 0; tries < RELEASE_TRIES; tries++) {
		if (!link->has_tag && !person_brings_tag(test, request)) {
			fail(gateway->fault, ETIMEDOUT, "the tag was not on the reader");
			break;
		}
		if (!release_tag(gateway, link, LABEL, &visit))
			return true;
		if (air_find(link))
			break;
	}
	return false;
}

/* Each of these two returns true if no tag needs the site any longer. */

static bool release_earlier_tag(struct selftest *test)
{
	struct gateway *gateway = test->poller.gateway;

	if (!has_tag(gateway))
		return true;
	if (!release(test, "Put the tag of the earlier test on the reader."))
		return selftest_stop(test, cause_of(gateway->fault));
	person_tell("It is released.");
	return true;
}

static bool test_tag(struct selftest *test)
{
	struct gateway *gateway = test->poller.gateway;
	struct report *report = &test->report;
	struct visit visit;

	if (!person_brings_tag(test, "Put the spare tag on the reader, and leave it there."))
		return true;
	if (enrol_tag(gateway, &test->poller.link, LABEL, &visit)) {
		report_note(report, CHECK_ENROLMENT, FAILED, "%s", cause_of(gateway->fault));
	} else {
		report_note(report, CHECK_ENROLMENT, PASSED, "the tag took its settings and keys");
		if (selftest_commands(test) && selftest_stays(test) && person_shows_tag(test))
			selftest_pulls(test);
	}
	if (!has_tag(gateway))
		return true;

	/* A first signal ends the checks, and only a second one the wait for the tag. */
	stop_requested = 0;
	person_tell("Releasing the tag.");
	air_find(&test->poller.link);
	if (!release(test, "Put the tag back.")) {
		report_note(report, CHECK_RELEASE, FAILED, "%s", cause_of(gateway->fault));
		return false;
	}
	report_note(report, CHECK_RELEASE, PASSED, "the tag is as delivered, but for Random ID");
	return true;
}

/* Removes the site once @work says that it may go. Returns 1 if it is gone, or 0. */
static int with_site(struct selftest *test, struct test_folder *folder,
		     bool (*work)(struct selftest *test), struct fault *fault)
{
	const struct gateway_hooks hooks = { .notice = print_notice };
	struct gateway gateway;
	struct fault ignored;
	bool spent = false;
	int err;

	err = gateway_open(&gateway, folder->path, &hooks, fault);
	if (!err) {
		err = gateway_sync(&gateway) ?: poller_open(&test->poller, &gateway);
		spent = err ? !has_tag(&gateway) : work(test);
		poller_close(&test->poller);
		gateway.fault = &ignored;
		gateway_unload(&gateway);
	}
	gateway_close(&gateway);

	if (spent)
		return test_folder_remove_site(folder, fault) ?: err ?: 1;
	complain(KEPT, folder->path);
	return err;
}

/* A site only ever has one tag, so that one release is enough to remove it. */
static int lead(struct selftest *test, struct test_folder *folder, bool unfinished,
		struct fault *fault)
{
	int err;

	catch_stop_signals();
	person_tell("%s", PLAN);
	if (unfinished)
		person_tell("An earlier test did not finish, so its tag is released first.");
	if (!person_agrees())
		return complain("the answer was not yes, so nothing was written");

	err = unfinished ? with_site(test, folder, release_earlier_tag, fault) : 1;
	if (!err)
		return complain("the earlier tag is not released: %s", test->report.stop.text);
	if (err > 0)
		err = test_folder_renew(folder, fault) ?: with_site(test, folder, test_tag, fault);
	return err < 0 ? err : report_print(&test->report);
}

static int test_hardware(struct selftest *test)
{
	struct test_folder folder;
	struct fault fault;
	int status;

	status = try_reader(test, &fault) ?: test_folder_open(&folder, globals.state, &fault);
	if (status >= 0) {
		status = lead(test, &folder, status, &fault);
		test_folder_close(&folder);
	}
	return status < 0 ? complain("%s", fault.text) : status;
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "reader", required_argument, NULL, 'r' },
		{ "pulls", required_argument, NULL, 'p' },
		{ "timeout", required_argument, NULL, 't' },
		{ }
	};
	struct selftest test = { .timeout_ms = 60000, .pulls = 10, .poller.stop = &stop_requested };
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'r')
			test.poller.reader = optarg;
		else if (option == 'p')
			test.pulls = parse_number(optarg, "--pulls", 1, 100);
		else
			test.timeout_ms = parse_seconds(optarg, "--timeout");
	}
	expect_operands(argc, argv, 0, 0, NULL);
	expect_reader(test.poller.reader);
	return test_hardware(&test);
}

const struct command selftest_command = {
	.name = "selftest",
	.summary = "test a real reader with a spare NTAG 424 DNA",
	.usage =
	"usage: kimapctl selftest --reader READER [--pulls N] [--timeout SECONDS]\n"
	"\n"
	"Check what only real hardware can confirm, with one spare NTAG 424 DNA and a\n"
	"person to move it. It asks before it writes, releases the tag at the end, and\n"
	"prints a report with no key or UID in it. Random ID stays on for good, and a\n"
	"faulty chip may be lost. Its site is the state folder's name with -selftest\n"
	"added; after a crash, run it again with the same tag.\n"
	"\n"
	"  --reader READER    pn532:DEVICE, libnfc:CONNSTRING, pcsc: or pcsc:PART\n"
	"  --pulls N          how often to pull the tag away in mid-read (default 10)\n"
	"  --timeout SECONDS  how long to wait for each move (default 60)\n",
	.run = run,
};

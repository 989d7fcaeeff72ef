// SPDX-License-Identifier: GPL-2.0
/* What kimapctl's commands do, and what must hold however they were cut short. */

#include <string.h>

#include "auth/enrol.h"
#include "site/import.h"
#include "site/records.h"
#include "power.h"

static const struct gateway_hooks silent;

static const char *const labels[TAGS] = {
	[TAG_READ] = "read",
	[TAG_BYSTANDER] = "bystander",
	[TAG_BLANK] = "blank",
	[TAG_NEW] = "new",
	[TAG_NEW_TOO] = "new too",
};

static int expect(struct gateway *gateway, struct emulation *tag, struct emulation *retired,
		  const char *label, enum visit_result due)
{
	struct air_link link;
	struct visit visit;
	int err;

	field_present(&link, gateway->suite, tag, retired);
	err = loop_read_tag(gateway, &link, &visit);
	if (err)
		return err;
	if (visit.result != due || (visit.identified && strcmp(visit.label, label)))
		return fail(gateway->fault, EPROTO, "the tag '%s' is %s, not %s", label,
			    visit_result_name(visit.result), visit_result_name(due));
	return 0;
}

static int read_tag(struct gateway *gateway, struct trial *trial, enum tag_name name)
{
	return expect(gateway, &trial->tags[name], &trial->retired, labels[name],
		      VISIT_AUTHENTICATED);
}

static int import_two(struct gateway *gateway, struct trial *trial, enum tag_name first)
{
	struct import *import = NULL;
	uint64_t count;
	int err;

	err = import_begin(&import, gateway) ?:
	      import_add(import, 1, labels[first], trial->tags[first].key) ?:
	      import_add(import, 2, labels[first + 1], trial->tags[first + 1].key) ?:
	      import_finish(import, false, &count);
	import_free(import);
	return err;
}

static int run_read(struct gateway *gateway, struct trial *trial)
{
	return read_tag(gateway, trial, TAG_READ);
}

static int enrol(struct gateway *gateway, struct trial *trial, enum tag_name name)
{
	struct air_link link;
	struct visit visit;

	field_present(&link, gateway->suite, &trial->tags[name], &trial->retired);
	return enrol_tag(gateway, &link, labels[name], &visit);
}

static int run_enrol(struct gateway *gateway, struct trial *trial)
{
	return enrol(gateway, trial, TAG_BLANK);
}

static int run_replace(struct gateway *gateway, struct trial *trial)
{
	struct air_link link;
	struct visit visit;

	field_present(&link, gateway->suite, &trial->tags[TAG_BLANK], &trial->retired);
	return enrol_replace(gateway, &link, labels[TAG_READ], &visit);
}

static int release(struct gateway *gateway, struct trial *trial, enum tag_name name,
		   const char *label)
{
	struct air_link link;
	struct visit visit;
	int err;

	field_present(&link, gateway->suite, &trial->tags[name], &trial->retired);
	err = release_tag(gateway, &link, label, &visit);
	if (!err && !emulation_is_released(&trial->tags[name]))
		return fail(gateway->fault, EPROTO, "'%s' is not as it was delivered", label);
	return err;
}

static int run_release(struct gateway *gateway, struct trial *trial)
{
	return release(gateway, trial, TAG_READ, labels[TAG_READ]);
}

static int run_import(struct gateway *gateway, struct trial *trial)
{
	return import_two(gateway, trial, TAG_NEW);
}

static int run_revoke(struct gateway *gateway, struct trial *trial)
{
	uint64_t period;

	return records_revoke(gateway, labels[TAG_READ], &period);
}

/* Returns 1 if the store lists the tag as enrolled, or 0. */
static int is_enrolled(struct gateway *gateway, enum tag_name name)
{
	struct store_record record;
	const int found = store_find(gateway->store, labels[name], 0, &record, gateway->fault);

	return found > 0 ? record.state == STORE_ENROLLED : found;
}

/* A job that was not done can be done again. One that succeeded stays done. */
static int finish(struct gateway *gateway, struct trial *trial, bool done,
		  int (*run)(struct gateway *, struct trial *))
{
	if (done)
		return 0;
	if (trial->succeeded)
		return fail(gateway->fault, EPROTO, "it was reported as done, and is undone");
	return run(gateway, trial);
}

/* Only a release shows that a chip's keys 1 to 4 are not lost. */
static int check_chip(struct gateway *gateway, struct trial *trial, const char *label)
{
	const struct emulation *tag = &trial->tags[TAG_BLANK];

	if (trial->suite != KIMAP_SUITE_NTAG424)
		return 0;
	if (!emulation_is_enrolled(tag) || !tag->memory.random_id || tag->memory.failure_counter.on)
		return fail(gateway->fault, EPROTO, "'%s' lacks a key or a setting", label);
	return release(gateway, trial, TAG_BLANK, label);
}

/* A chip's cut enrolment may be finished or undone, so the steps take turns. */
static bool is_to_be_undone(const struct trial *trial)
{
	return trial->suite == KIMAP_SUITE_NTAG424 && !trial->succeeded && trial->step % 2 &&
	       !emulation_is_released(&trial->tags[TAG_BLANK]);
}

static int check_enrol(struct gateway *gateway, struct trial *trial)
{
	if (is_to_be_undone(trial))
		return release(gateway, trial, TAG_BLANK, labels[TAG_BLANK]);
	return finish(gateway, trial, is_enrolled(gateway, TAG_BLANK) == 1, run_enrol) ?:
	       read_tag(gateway, trial, TAG_BLANK) ?: check_chip(gateway, trial, labels[TAG_BLANK]);
}

static int check_replace(struct gateway *gateway, struct trial *trial)
{
	const char *label = labels[TAG_READ];
	const int err = finish(gateway, trial, trial->succeeded, run_replace);

	/* It may have been cut after its last write. */
	return (err == -EEXIST ? 0 : err) ?:
	       expect(gateway, &trial->tags[TAG_READ], NULL, label, VISIT_REVOKED) ?:
	       expect(gateway, &trial->tags[TAG_BLANK], NULL, label, VISIT_AUTHENTICATED) ?:
	       check_chip(gateway, trial, label);
}

static int check_release(struct gateway *gateway, struct trial *trial)
{
	const int err = finish(gateway, trial, trial->succeeded, run_release) ?:
			expect(gateway, &trial->tags[TAG_READ], NULL, "", VISIT_UNKNOWN);

	if (!err && is_enrolled(gateway, TAG_READ))
		return fail(gateway->fault, EPROTO, "the released tag's label is still taken");
	return err;
}

/* If only one row had been stored, the other would now be unknown or refused. */
static int check_import(struct gateway *gateway, struct trial *trial)
{
	return finish(gateway, trial, is_enrolled(gateway, TAG_NEW) == 1, run_import) ?:
	       read_tag(gateway, trial, TAG_NEW) ?: read_tag(gateway, trial, TAG_NEW_TOO);
}

static int check_revoke(struct gateway *gateway, struct trial *trial)
{
	return finish(gateway, trial, !is_enrolled(gateway, TAG_READ), run_revoke) ?:
	       expect(gateway, &trial->tags[TAG_READ], NULL, labels[TAG_READ],
		      gateway->suite->broadcast ? VISIT_UNKNOWN : VISIT_REVOKED);
}

static const struct {
	const char *name;
	int (*run)(struct gateway *gateway, struct trial *trial);
	int (*check)(struct gateway *gateway, struct trial *trial);
} jobs[JOBS] = {
	[JOB_READ] = { "a read", run_read, run_read },
	[JOB_ENROL] = { "an enrolment", run_enrol, check_enrol },
	[JOB_IMPORT] = { "an import", run_import, check_import },
	[JOB_REVOKE] = { "a revocation", run_revoke, check_revoke },
	[JOB_REPLACE] = { "a replacement", run_replace, check_replace },
	[JOB_RELEASE] = { "a release", run_release, check_release },
};

const char *job_name(enum job job)
{
	return jobs[job].name;
}

bool job_applies(enum job job, enum kimap_suite_id suite)
{
	return suite == KIMAP_SUITE_NTAG424 ? job != JOB_IMPORT : job < JOB_REPLACE;
}

static int add_first_two(struct gateway *gateway, struct trial *trial)
{
	if (job_applies(JOB_IMPORT, trial->suite))
		return import_two(gateway, trial, TAG_READ);
	return enrol(gateway, trial, TAG_READ) ?: enrol(gateway, trial, TAG_BYSTANDER);
}

int job_prepare(struct trial *trial, const char *folder, struct fault *fault)
{
	u8 key[KIMAP_KEY_MAX];
	struct gateway gateway;
	struct site site;
	int err;

	for (enum tag_name name = 0; name < TAGS; name++) {
		const bool keyed = name != TAG_BLANK && job_applies(JOB_IMPORT, trial->suite);

		emulation_random(key, sizeof(key));
		emulation_make(&trial->tags[name], trial->suite, keyed ? key : NULL);
	}

	err = site_create(&site, folder, kimap_suite_by_id(trial->suite), fault);
	if (err)
		return err;
	err = gateway_open(&gateway, folder, &silent, fault) ?: gateway_sync(&gateway) ?:
	      add_first_two(&gateway, trial);
	gateway_close(&gateway);
	trial->retired.keyed = false;
	return err;
}

void job_run(struct trial *trial, const char *folder)
{
	struct gateway gateway;
	struct fault fault;

	if (!gateway_open(&gateway, folder, &silent, &fault) && !gateway_sync(&gateway) &&
	    !jobs[trial->job].run(&gateway, trial)) {
		trial->succeeded = true;
		step(STEP_ANSWER);
		gateway_sync(&gateway);
	}
	gateway_close(&gateway);
}

/* This comes first, as the next read would retire the key in any case. */
static int check_retired(struct gateway *gateway, struct trial *trial)
{
	if (!trial->succeeded || !trial->retired.keyed)
		return 0;
	if (trial->job == JOB_RELEASE)
		return expect(gateway, &trial->retired, NULL, labels[TAG_READ], VISIT_REVOKED);
	return expect(gateway, &trial->retired, NULL, "retired", VISIT_UNKNOWN);
}

int job_check(struct trial *trial, const char *folder, struct fault *fault)
{
	struct gateway gateway;
	int err;

	err = gateway_open(&gateway, folder, &silent, fault) ?: gateway_sync(&gateway) ?:
	      check_retired(&gateway, trial) ?: jobs[trial->job].check(&gateway, trial) ?:
	      read_tag(&gateway, trial, TAG_BYSTANDER);
	gateway_close(&gateway);
	return err;
}

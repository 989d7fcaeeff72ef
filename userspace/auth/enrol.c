// SPDX-License-Identifier: GPL-2.0

#include "suites/enrolment.h"

int enrol_check(struct gateway *gateway, const char *label)
{
	struct store_record record;
	const int found = store_find(gateway->store, label, 0, &record, gateway->fault);

	if (found > 0 && record.state == STORE_ENROLLED)
		return fail(gateway->fault, EEXIST,
			    "'%s' is enrolled already; use another label, or --replace if its tag is lost",
			    label);
	return found;
}

int enrol_check_replace(struct gateway *gateway, const char *label)
{
	struct store_record record;

	return store_find(gateway->store, label, 0, &record, gateway->fault) ?:
	       fail(gateway->fault, ENOENT,
		    "no enrolled tag is labelled '%s'; check the label, or leave out --replace",
		    label);
}

int enrol_give_up(struct gateway *gateway, const char *label, const char *cause)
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

static int enrol(struct gateway *gateway, struct air_link *link, const char *label, bool replace,
		 struct visit *visit)
{
	if (gateway->suite->id == KIMAP_SUITE_NTAG424)
		return ntag424_enrol(gateway, link, label, replace, visit);
	return kimap_enrol(gateway, link, label, replace, visit);
}

int enrol_tag(struct gateway *gateway, struct air_link *link, const char *label,
	      struct visit *visit)
{
	return enrol(gateway, link, label, false, visit);
}

int enrol_replace(struct gateway *gateway, struct air_link *link, const char *label,
		  struct visit *visit)
{
	return enrol(gateway, link, label, enrol_check(gateway, label) == -EEXIST, visit);
}

int release_check(struct gateway *gateway)
{
	if (gateway->suite->id == KIMAP_SUITE_NTAG424)
		return 0;
	return fail(gateway->fault, EOPNOTSUPP,
		    "only a tag of the suite ntag424 can be released: a %s tag never gives up its key; 'kimapctl revoke' ends its use",
		    gateway->suite->name);
}

int release_tag(struct gateway *gateway, struct air_link *link, const char *label,
		struct visit *visit)
{
	return release_check(gateway) ?: ntag424_release(gateway, link, label, visit);
}

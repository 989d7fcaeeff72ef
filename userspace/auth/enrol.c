// SPDX-License-Identifier: GPL-2.0

#include "enrol.h"
#include "suites/family.h"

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

static bool is_enrolled(struct gateway *gateway, const char *label)
{
	return enrol_check(gateway, label) == -EEXIST;
}

int enrol_tag(struct gateway *gateway, struct air_link *link, const char *label,
	      struct visit *visit)
{
	return family_of(link->suite)->enrol(gateway, link, label, false, visit);
}

int enrol_replace(struct gateway *gateway, struct air_link *link, const char *label,
		  struct visit *visit)
{
	return family_of(link->suite)->enrol(gateway, link, label, is_enrolled(gateway, label),
					     visit);
}

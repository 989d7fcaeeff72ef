// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

#include "site.h"

struct gateway the_gateway;
struct fault the_fault;
struct visit the_visit;

static char folder[32];

void open_site(void)
{
	if (gateway_open(&the_gateway, folder, &(struct gateway_hooks){ }, &the_fault) ||
	    gateway_sync(&the_gateway))
		errx(1, "%s", the_fault.text);
}

void make_site(void)
{
	struct site site;

	strcpy(folder, "/tmp/ntag424-XXXXXX");
	if (!mkdtemp(folder) ||
	    site_create(&site, folder, kimap_suite_by_name("ntag424"), &the_fault))
		errx(1, "cannot make a site: %s", the_fault.text);
	open_site();
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	return remove(path);
}

void remove_site(void)
{
	gateway_unload(&the_gateway);
	gateway_close(&the_gateway);
	nftw(folder, remove_entry, 4, FTW_DEPTH);
}

int run_job(tag_job *job, const char *label)
{
	struct air_link link = { .suite = the_gateway.suite };

	air_find(&link);
	return job(&the_gateway, &link, label, &the_visit);
}

static int read_job(struct gateway *gateway, struct air_link *link, const char *label,
		    struct visit *visit)
{
	return loop_read_tag(gateway, link, visit);
}

bool reads_as(const char *label)
{
	return !run_job(read_job, NULL) && the_visit.result == VISIT_AUTHENTICATED &&
	       !strcmp(the_visit.label, label);
}

int live_records(const char *label)
{
	struct store_record record;
	const int found = store_find(the_gateway.store, label, 0, &record, &the_fault);

	if (found <= 0)
		return found;
	return 1 + store_find(the_gateway.store, label, record.id, &record, &the_fault);
}

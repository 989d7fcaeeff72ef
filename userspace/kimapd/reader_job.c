// SPDX-License-Identifier: GPL-2.0
/* The job of one reader: reads its tags, and stores an event for each. */

#include <limits.h>
#include <stdlib.h>
#include <sys/eventfd.h>

#include "common/clock.h"
#include "common/macros.h"
#include "device.h"
#include "auth/history.h"
#include "auth/poller.h"
#include "job.h"
#include "log.h"

#define TURN_MS 500

struct reading {
	const struct daemon *daemon;
	const struct config_reader *own;
	struct reader_status *status;
	struct gateway gateway;
	struct fault fault;
	struct poller poller;
	struct trouble opening, visiting, storing;
	/* Where a pattern has led. */
	char port[PATH_MAX], spec[PATH_MAX + CONFIG_LINE_MAX];
};

/* A guess would put one door's name on another's events. */
static int check_rivals(const struct reading *reading, const char *port,
			struct fault *fault)
{
	const struct config *config = &reading->daemon->config;

	for (size_t i = 0; i < config->reader_count; i++) {
		const struct config_reader *other = &config->readers[i];

		if (other != reading->own && device_has_port(other->device.text, port))
			return fail(fault, EBUSY,
				    "%s is left alone, since it fits the device of the reader %s",
				    port, other->name.text);
	}
	return 0;
}

static int open_pattern(struct poller *poller, struct fault *fault)
{
	struct reading *reading = container_of(poller, struct reading, poller);
	const char *device = reading->own->device.text;
	struct fault rival;
	glob_t ports;
	int err;

	err = fail(fault, ENOENT, "no port fits %s; plug the reader in", device);
	device_ports(device, &ports);
	for (size_t i = 0; err && i < ports.gl_pathc && job_goes_on(); i++) {
		snprintf(reading->port, sizeof(reading->port), "%s", ports.gl_pathv[i]);
		device_at(device, reading->port, reading->spec, sizeof(reading->spec));
		if (!check_rivals(reading, reading->port, &rival))
			err = reader_open(&poller->link.reader, reading->spec, fault);
		else if (err == -ENOENT)
			*fault = rival;
	}
	globfree(&ports);
	return err;
}

/* The link that makes a port another's appears a moment after the port. */
static void yield_port(struct reading *reading)
{
	struct air_link *link = &reading->poller.link;

	if (reading->poller.open && !link->reader_lost &&
	    check_rivals(reading, reading->port, &link->fault)) {
		link->reader_lost = true;
		link->has_tag = false;
	}
}

static void read_tag(struct reading *reading)
{
	const struct daemon *daemon = reading->daemon;
	struct fault *fault = &reading->fault;
	struct visit visit;
	int failed, err;

	failed = poller_visit(&reading->poller, &visit);
	log_trouble(&reading->visiting, failed, fault, "tags can be read again");
	job_goes_on();

	err = event_record(&reading->gateway, reading->own->name.text, &visit,
			   daemon->outlets);
	reading->status->reads[visit.result]++;
	if (err) {
		reading->status->unstored++;
		fail(fault, -err, "events are being lost: %s", fault->text);
	}
	log_trouble(&reading->storing, err, fault, "events are stored again");

	for (int i = 0; i < STORE_OUTLETS; i++)
		if (daemon->outlets & 1 << i)
			eventfd_write(daemon->bells[i], 1);

	/* The store's file may be another by now. */
	if (failed || err) {
		job_close_gateway(&reading->gateway);
		daemon->status->store_suspect = true;
	}
}

static bool have_gateway(struct reading *reading)
{
	/* After a move or a restore, the next tag must not be the one to find out. */
	if (reading->gateway.store && store_check_in_place(reading->gateway.store, &reading->fault))
		job_close_gateway(&reading->gateway);

	while (!reading->gateway.store && job_goes_on()) {
		const int err = job_open_gateway(reading->daemon, &reading->gateway,
						 &reading->fault);

		log_trouble(&reading->opening, err, &reading->fault, "the store is open again");
		if (err) {
			reading->status->up = false;
			job_pause(TURN_MS);
		}
	}
	/* That is for the site's job: it can take long. */
	reading->gateway.expiry_due = INT64_MAX;
	reading->poller.link.suite = reading->gateway.suite;
	return job_goes_on();
}

int reader_job_run(const struct daemon *daemon, size_t index)
{
	struct reading reading = {
		.daemon = daemon,
		.own = &daemon->config.readers[index],
		.status = &daemon->status->readers[index],
		.poller.reader = daemon->config.readers[index].device.text,
		.poller.stop = &job_stop,
	};
	struct poller *poller = &reading.poller;

	if (device_is_pattern(poller->reader)) {
		poller->reader = reading.spec;
		poller->open = open_pattern;
	}
	if (!have_gateway(&reading))
		return EXIT_SUCCESS;
	if (poller_open(poller, &reading.gateway))
		log_line("%s; still trying", reading.fault.text);
	else
		log_line("reading at %s", poller->reader);

	while (have_gateway(&reading)) {
		yield_port(&reading);
		reading.status->up = !poller->link.reader_lost;
		poller->deadline = clock_ms() + TURN_MS;
		if (poller_wait(poller) && have_gateway(&reading))
			read_tag(&reading);
	}
	poller_close(poller);
	job_close_gateway(&reading.gateway);
	return EXIT_SUCCESS;
}

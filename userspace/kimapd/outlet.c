// SPDX-License-Identifier: GPL-2.0
/* The job of an outlet: an event leaves its outbox only once it has arrived. */

#include <linux/capability.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "auth/history.h"
#include "common/clock.h"
#include "common/seccomp.h"
#include "common/json.h"
#include "job.h"
#include "log.h"
#include "outlet.h"

#define IDLE_MS		1000
#define RETRY_MIN_MS	50
/* Under load, a batch shares the cost of its writes. */
#define GATHER_MS	20

static const struct outlet *const outlets[STORE_OUTLETS] = {
	[STORE_OUTLET_LINES] = &jsonl_outlet,
	[STORE_OUTLET_MQTT] = &mqtt_outlet,
};

struct delivery {
	const struct daemon *daemon;
	enum store_outlet index;
	struct outlet_status *status;
	struct store *store;
	struct fault fault;
	struct store_event events[BATCH_MAX];
	size_t done;		/* have arrived, but are still in the outbox */
};

const char *outlet_name(enum store_outlet outlet)
{
	return outlets[outlet]->name;
}

static bool drop_net_admin(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct held[2];

	if (syscall(SYS_capget, &header, held))
		return false;
	held->effective &= ~(1U << CAP_NET_ADMIN);
	held->permitted &= ~(1U << CAP_NET_ADMIN);
	held->inheritable &= ~(1U << CAP_NET_ADMIN);
	return !syscall(SYS_capset, &header, held);
}

static bool fill(struct batch *batch, const struct store_event *events)
{
	size_t len;
	FILE *stream = open_memstream(&batch->text, &len);
	bool good = stream;

	for (size_t i = 0; good && i < batch->count; i++) {
		json_t *object = json_event(&events[i]);

		good = object && json_put(stream, object) && fputc('\n', stream) != EOF;
		batch->starts[i + 1] = ftell(stream);
		json_decref(object);
	}
	return stream && !fclose(stream) && good;
}

/* Until the store has taken this, no more is sent: it would be the same again. */
static int settle(struct delivery *delivery, struct fault *fault)
{
	int err = 0;

	if (delivery->done)
		err = store_delivered(delivery->store, delivery->index, delivery->events,
				      delivery->done, fault);
	if (!err)
		delivery->done = 0;
	return err;
}

/* Returns how many events it has put in the delivery. */
static int fetch(struct delivery *delivery)
{
	struct site site;
	int count = 0;

	if (!delivery->store)
		count = site_open(&site, delivery->daemon->config.state.text, &delivery->store,
				  &delivery->fault);
	count = count ?: settle(delivery, &delivery->fault) ?:
		store_outbox(delivery->store, delivery->index, delivery->events, BATCH_MAX,
			     &delivery->fault);
	if (count < 0) {
		store_close(delivery->store);
		delivery->store = NULL;
	}
	return count;
}

/* Returns how many events it found waiting. */
static int deliver(struct delivery *delivery)
{
	const struct config *config = &delivery->daemon->config;
	const struct outlet *outlet = outlets[delivery->index];
	struct batch batch = { };
	struct fault ignored;
	int count, err;

	err = outlet->tend(config, &delivery->fault);
	if (err)
		return err;
	count = fetch(delivery);
	if (count <= 0)
		return count;

	batch.count = count;
	if (fill(&batch, delivery->events))
		err = outlet->send(config, &batch, &delivery->done, &delivery->fault);
	else
		err = fail(&delivery->fault, ENOMEM, "out of memory");
	free(batch.text);
	delivery->status->delivered += delivery->done;

	/* If this fails, the next fetch tries again, and tells. */
	settle(delivery, &ignored);
	return err ?: count;
}

int outlet_run(const struct daemon *daemon, size_t index)
{
	struct pollfd bell = { .fd = daemon->bells[index], .events = POLLIN };
	const struct outlet *outlet = outlets[index];
	struct delivery delivery = {
		.daemon = daemon, .index = index, .status = &daemon->status->outlets[index],
	};
	struct trouble trouble = { };
	int retry_ms = RETRY_MIN_MS;
	bool last = false;
	eventfd_t rings;

	/* What talks to the network has no business with the module. */
	if (!drop_net_admin() || !seccomp_shut_out_module()) {
		log_line("cannot give up access to the module: %m");
		return JOB_FATAL;
	}

	while (!last && job_may_finish()) {
		const bool stopping = job_stop;
		const uint64_t before = delivery.status->delivered;
		const int count = deliver(&delivery);

		delivery.status->up = count >= 0;
		if (count < 0)
			fail(&delivery.fault, -count, "%s; events wait in the store",
			     delivery.fault.text);
		if (!job_stop)
			log_trouble(&trouble, count < 0, &delivery.fault, "delivering again");
		if (count >= 0 || delivery.status->delivered != before)
			retry_ms = RETRY_MIN_MS;

		last = count < 0 ? job_stop : stopping && !count;
		if (count < 0) {
			job_pause(retry_ms);
			retry_ms = retry_ms * 2 < outlet->retry_max_ms ? retry_ms * 2 :
									 outlet->retry_max_ms;
		} else if (count < BATCH_MAX && !job_stop) {
			job_pause(count ? GATHER_MS : 0);
			poll(&bell, 1, IDLE_MS);
			eventfd_read(bell.fd, &rings);
		}
	}
	outlet->close();
	store_close(delivery.store);
	return EXIT_SUCCESS;
}

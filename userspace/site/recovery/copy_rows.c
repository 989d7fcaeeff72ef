// SPDX-License-Identifier: GPL-2.0
/* Copying rows between two stores, of either kind. */

#include "recovery.h"

struct copy {
	struct gateway *gateway;
	struct store *to;
	uint64_t records;
};

static int put_record(const struct store_record *record, void *arg)
{
	struct copy *copy = arg;

	gateway_progress(copy->gateway, "copying", ++copy->records);
	return store_put(copy->to, record, copy->gateway->fault);
}

static int put_print(const uint8_t print[KIMAP_KEY_PRINT_LEN], uint64_t id, void *arg)
{
	struct copy *copy = arg;

	return store_put_print(copy->to, print, id, copy->gateway->fault);
}

static int put_event(const struct store_event *event, void *arg)
{
	struct copy *copy = arg;

	return store_put_event(copy->to, event, copy->gateway->fault);
}

int copy_prints(struct gateway *gateway, struct store *from, struct store *to)
{
	return store_prints(from, put_print, &(struct copy){ gateway, to, 0 }, gateway->fault);
}

int copy_history(struct gateway *gateway, struct store *from, struct store *to, int64_t since_ms)
{
	return store_history(from, &(struct store_query){ .since_ms = since_ms }, put_event,
			     &(struct copy){ gateway, to, 0 }, gateway->fault);
}

int copy_unconfirmed(struct gateway *gateway, struct store *from, struct store *to)
{
	const size_t len = 2 * gateway->suite->nonce_len;
	struct store_unconfirmed unconfirmed;
	int err;

	err = store_unconfirmed(from, len, &unconfirmed, gateway->fault);
	while (!err && unconfirmed.count--) {
		const uint8_t *nonces = unconfirmed.nonces + unconfirmed.count * len;

		err = store_forget(to, nonces, len, gateway->fault) ?:
		      store_remember(to, nonces, len, gateway->fault);
	}
	return err;
}

int copy_all_rows(struct gateway *gateway, struct store *to, uint64_t *records)
{
	struct copy copy = { gateway, to, 0 };
	struct store *from = gateway->store;
	int err;

	err = store_list(from, put_record, &copy, gateway->fault) ?:
	      copy_prints(gateway, from, to) ?: copy_unconfirmed(gateway, from, to) ?:
	      copy_history(gateway, from, to, 0) ?: store_copy_outboxes(from, to, gateway->fault);
	gateway_progress(gateway, "copying", 0);
	*records = copy.records;
	return err;
}

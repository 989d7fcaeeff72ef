// SPDX-License-Identifier: GPL-2.0
/* Copying rows between two stores, of either kind. */

#include "recovery.h"
#include "store/copy.h"

struct transfer {
	struct gateway *gateway;
	struct store *to;
	uint64_t records;
};

static int put_record(const struct store_record *record, void *arg)
{
	struct transfer *transfer = arg;

	gateway_progress(transfer->gateway, "copying", ++transfer->records);
	return store_put(transfer->to, record, transfer->gateway->fault);
}

static int put_print(const uint8_t print[KIMAP_KEY_PRINT_LEN], uint64_t id, void *arg)
{
	struct transfer *transfer = arg;

	return store_put_print(transfer->to, print, id, transfer->gateway->fault);
}

static int put_event(const struct store_event *event, void *arg)
{
	struct transfer *transfer = arg;

	return store_put_event(transfer->to, event, transfer->gateway->fault);
}

static int put_waiting(enum store_outlet outlet, const struct store_event *event, void *arg)
{
	struct transfer *transfer = arg;

	return store_put_waiting(transfer->to, outlet, event, transfer->gateway->fault);
}

int transfer_prints(struct gateway *gateway, struct store *from, struct store *to)
{
	return store_prints(from, put_print, &(struct transfer){ gateway, to, 0 }, gateway->fault);
}

int transfer_history(struct gateway *gateway, struct store *from, struct store *to,
		     int64_t since_ms)
{
	return store_history(from, &(struct store_query){ .since_ms = since_ms }, put_event,
			     &(struct transfer){ gateway, to, 0 }, gateway->fault);
}

int transfer_unconfirmed(struct gateway *gateway, struct store *from, struct store *to)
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

int transfer_all(struct gateway *gateway, struct store *to, uint64_t *records)
{
	struct transfer transfer = { gateway, to, 0 };
	struct store *from = gateway->store;
	int err;

	err = store_list(from, put_record, &transfer, gateway->fault) ?:
	      transfer_prints(gateway, from, to) ?: transfer_unconfirmed(gateway, from, to) ?:
	      transfer_history(gateway, from, to, 0) ?:
	      store_outboxes(from, put_waiting, &transfer, gateway->fault);
	gateway_progress(gateway, "copying", 0);
	*records = transfer.records;
	return err;
}

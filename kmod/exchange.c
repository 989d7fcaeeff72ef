// SPDX-License-Identifier: GPL-2.0
/* The life of an exchange. What its steps compute is in steps.c. */

#include <linux/random.h>
#include <linux/slab.h>

#include "exchange.h"

static void discard(struct kimap_server *server, struct kimap_exchange *exchange)
{
	kimap_registry_remove(&server->exchanges, exchange->id);
	kfree_sensitive(exchange);
}

static void end_locked(struct kimap_server *server,
		       struct kimap_exchange *exchange)
{
	lockdep_assert_held(&server->lock);

	server->counters[exchange->result]++;
	server->announce(server, (struct kimap_event){
		.type = KIMAP_EVENT_EXCHANGE_ENDED, .exchange = exchange,
	});
	discard(server, exchange);
}

static bool end_if_expired(struct kimap_server *server,
			   struct kimap_exchange *exchange)
{
	if (exchange->claimed || time_is_after_jiffies(exchange->deadline))
		return false;

	exchange->result = KIMAP_RESULT_EXPIRED;
	end_locked(server, exchange);
	return true;
}

/* Has the reaper come within a quarter of @timeout. */
static void schedule_reaper(struct kimap_server *server, unsigned long timeout)
{
	const unsigned long due = jiffies + timeout / 4;

	lockdep_assert_held(&server->lock);

	if (delayed_work_pending(&server->reaper) && time_before_eq(server->reaper_due, due))
		return;
	server->reaper_due = due;
	cancel_delayed_work(&server->reaper);
	schedule_delayed_work(&server->reaper, timeout / 4);
}

/* An exchange holds keys, so one that its caller forgot must not linger. */
static void reap(struct work_struct *work)
{
	struct kimap_server *server;
	struct kimap_exchange *exchange;
	unsigned long id;

	server = container_of(to_delayed_work(work), typeof(*server), reaper);

	mutex_lock(&server->lock);
	xa_for_each(&server->exchanges.objects, id, exchange) {
		if (!end_if_expired(server, exchange))
			schedule_reaper(server, exchange->timeout);
		cond_resched();
	}
	mutex_unlock(&server->lock);
}

void kimap_exchanges_init(struct kimap_server *server)
{
	kimap_registry_init(&server->exchanges);
	INIT_DELAYED_WORK(&server->reaper, reap);
}

void kimap_exchanges_destroy(struct kimap_server *server)
{
	struct kimap_exchange *exchange;
	unsigned long id;

	cancel_delayed_work_sync(&server->reaper);
	xa_for_each(&server->exchanges.objects, id, exchange) {
		discard(server, exchange);
		cond_resched();
	}
	xa_destroy(&server->exchanges.objects);
}

static int begin_one(struct kimap_server *server, const u8 *xs, unsigned long timeout, u32 *id)
{
	struct kimap_exchange *exchange;
	int err;

	exchange = kzalloc(sizeof(*exchange), GFP_KERNEL_ACCOUNT);
	if (!exchange)
		return -ENOMEM;

	exchange->stamp = server->table.clock;
	memcpy(exchange->xs, xs, server->suite->word_len);
	exchange->timeout = timeout;
	kimap_exchange_advance(exchange, kimap_has_chips(server->suite) ? KIMAP_STEP_LOCATE :
									  KIMAP_STEP_HELLO);

	err = kimap_registry_add(&server->exchanges, exchange, &exchange->id,
				 KIMAP_EXCHANGES_MAX);
	if (err) {
		kfree_sensitive(exchange);
		return err;
	}
	*id = exchange->id;
	return 0;
}

int kimap_exchange_begin(struct kimap_server *server, u8 *xs, bool fixed,
			 u32 timeout_ms, u32 *ids, unsigned int count)
{
	const unsigned long timeout = msecs_to_jiffies(timeout_ms);
	unsigned int i;
	int err = 0;

	mutex_lock(&server->lock);
	if (!fixed)
		get_random_bytes(xs, server->suite->word_len);

	for (i = 0; i < count; i++) {
		err = begin_one(server, xs, timeout, &ids[i]);
		if (err)
			goto err_discard;
	}
	schedule_reaper(server, timeout);
	mutex_unlock(&server->lock);
	return 0;

err_discard:
	while (i--)
		discard(server, xa_load(&server->exchanges.objects, ids[i]));
	mutex_unlock(&server->lock);
	return err;
}

struct kimap_exchange *kimap_exchange_claim(struct kimap_server *server, u32 id,
					    enum kimap_step step)
{
	struct kimap_exchange *exchange;

	mutex_lock(&server->lock);
	exchange = xa_load(&server->exchanges.objects, id);
	if (!exchange || end_if_expired(server, exchange))
		exchange = ERR_PTR(-ETIMEDOUT);
	else if (exchange->claimed)
		exchange = ERR_PTR(-EBUSY);
	else if (step != exchange->next && step != KIMAP_STEP_END)
		exchange = ERR_PTR(-EPROTO);
	else
		exchange->claimed = true;
	mutex_unlock(&server->lock);
	return exchange;
}

void kimap_exchange_release(struct kimap_server *server,
			    struct kimap_exchange *exchange)
{
	mutex_lock(&server->lock);
	exchange->claimed = false;
	mutex_unlock(&server->lock);
}

void kimap_exchange_end(struct kimap_server *server,
			struct kimap_exchange *exchange)
{
	mutex_lock(&server->lock);
	end_locked(server, exchange);
	mutex_unlock(&server->lock);
}

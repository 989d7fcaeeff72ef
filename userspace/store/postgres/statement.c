// SPDX-License-Identifier: GPL-2.0
/*
 * Statements over libpq. No call waits longer than the time-out, whatever the
 * network does. Those that are posted travel in a pipeline, many at a time.
 */

#include <endian.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "postgres.h"

#define POSTED_MAX	256
#define PATIENT_MS	(60 * 60 * 1000)

enum { OID_BYTEA = 17, OID_BIGINT = 20, OID_TEXT = 25 };

static struct postgres *postgres_of_sql(struct sql *sql)
{
	return container_of(sql, struct postgres, sql);
}

static int lose(struct postgres *pg, struct fault *fault)
{
	return connection_lose(pg, pq.errorMessage(pg->conn), fault);
}

static int explain(struct postgres *pg, const PGresult *result, struct fault *fault)
{
	const char *state = pq.resultErrorField(result, PG_DIAG_SQLSTATE);
	const char *detail = pq.resultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
	const char *url = pg->sql.name;

	/* libpq's own errors, a broken link, a shutdown, and a demoted primary */
	if (!state || !strncmp(state, "08", 2) || !strncmp(state, "57P", 3) ||
	    !strcmp(state, "25006") || !strcmp(state, "25P03"))
		return connection_lose(pg, detail ?: pq.resultErrorMessage(result), fault);

	if (!strcmp(state, "23514"))
		return fail(fault, EROFS, "the site has moved away from %s", url);
	if (!strcmp(state, "55P03"))
		return sql_fail(&pg->sql, EBUSY, detail, fault);
	if (!strcmp(state, "53100"))
		return sql_fail(&pg->sql, ENOSPC, detail, fault);
	if (!strcmp(state, "42501"))
		return fail(fault, EACCES, "cannot use the store %s: %s; its owner can grant that",
			    url, detail);
	return sql_fail(&pg->sql, EIO, detail, fault);
}

/* Sends what is queued, until a result can be taken without waiting. */
static int await(struct postgres *pg, int64_t deadline, struct fault *fault)
{
	struct pollfd poller = { .fd = pq.socket(pg->conn) };
	char cause[48];
	int unsent;

	while ((unsent = pq.flush(pg->conn)) >= 0 && pq.isBusy(pg->conn)) {
		const int64_t left = deadline - clock_ms();

		poller.events = unsent ? POLLIN | POLLOUT : POLLIN;
		if (!poll(&poller, 1, left > 0 ? left : 0)) {
			sprintf(cause, "no answer in %d seconds", pg->timeout_ms / 1000);
			return connection_lose(pg, cause, fault);
		}
		if (!connection_receive(pg))
			return lose(pg, fault);
	}
	return unsent < 0 ? lose(pg, fault) : 0;
}

/* Reads every result that is due, and gives the last. The first error counts. */
static int collect(struct postgres *pg, PGresult **last, struct fault *fault)
{
	const int64_t deadline = clock_ms() + (pg->sql.patient ? PATIENT_MS : pg->timeout_ms);
	const bool pipeline = pq.pipelineStatus(pg->conn) != PQ_PIPELINE_OFF;
	bool done = false;
	int err = 0;

	*last = NULL;
	pg->warned = false;
	while (pg->conn && !done) {
		const int lost = await(pg, deadline, fault);
		PGresult *result = lost ? NULL : pq.getResult(pg->conn);

		done = pipeline ? pq.resultStatus(result) == PGRES_PIPELINE_SYNC : !result;
		err = lost ?: err;
		if (result && !err && pq.resultStatus(result) == PGRES_FATAL_ERROR)
			err = explain(pg, result, fault);
		if (pg->conn && pq.status(pg->conn) != CONNECTION_OK)
			err = lose(pg, fault);
		if (result) {
			pq.clear(*last);
			*last = result;
		}
	}

	if (pg->conn)
		pg->bound_to_conn |= pq.transactionStatus(pg->conn) != PQTRANS_IDLE;
	if (err) {
		pq.clear(*last);
		*last = NULL;
	}
	return err;
}

static int complete(struct postgres *pg, bool sent, struct fault *fault)
{
	PGresult *last = NULL;
	const int err = sent ? collect(pg, &last, fault) : lose(pg, fault);

	pq.clear(last);
	return err;
}

/* Outside a transaction, what was posted is committed here, all or none. */
static int drain(struct postgres *pg, struct fault *fault)
{
	int err;

	if (!pg->posted)
		return 0;
	pg->posted = 0;
	err = complete(pg, pq.pipelineSync(pg->conn), fault);
	if (pg->conn && !pq.exitPipelineMode(pg->conn))
		return lose(pg, fault);
	return err;
}

static int script(struct sql *sql, const char *text, struct fault *fault)
{
	struct postgres *pg = postgres_of_sql(sql);

	return connection_ensure(pg, fault) ?: drain(pg, fault) ?:
	       complete(pg, pq.sendQuery(pg->conn, text), fault);
}

/* ? becomes $1, $2 and so on, and ?N becomes $N. */
static char *translate(const char *text)
{
	char *own = malloc(strlen(text) + 2 * SQL_PARAMETERS_MAX + 1), *to = own;
	int count = 0;

	for (; own && *text; text++) {
		if (*text == '?' && (text[1] < '0' || text[1] > '9'))
			to += sprintf(to, "$%d", ++count);
		else
			*to++ = *text == '?' ? '$' : *text;
	}
	if (own)
		*to = '\0';
	return own;
}

/* Gives the statement's @name. */
static int prepare(struct postgres *pg, const struct sql_call *call, char name[16],
		   struct fault *fault)
{
	const int slot = sql_slot(&pg->sql, call->text, fault);
	Oid types[SQL_PARAMETERS_MAX];
	int count, sent, err;
	char *text;

	if (slot < 0)
		return slot;
	sprintf(name, "s%d", slot);
	if (pg->sql.prepared[slot])
		return 0;

	for (count = 0; call->types[count]; count++)
		types[count] = call->types[count] == 'i' ? OID_BIGINT :
			       call->types[count] == 't' ? OID_TEXT : OID_BYTEA;
	err = drain(pg, fault);
	if (err)
		return err;

	text = translate(call->text);
	if (!text)
		return fail(fault, ENOMEM, "out of memory");
	sent = pq.sendPrepare(pg->conn, name, text, count, types);
	free(text);

	err = complete(pg, sent, fault);
	if (!err)
		pg->sql.prepared[slot] = call->text;
	return err;
}

static bool send_call(struct postgres *pg, const char *name, const struct sql_call *call)
{
	int lens[SQL_PARAMETERS_MAX], formats[SQL_PARAMETERS_MAX], count;
	const char *values[SQL_PARAMETERS_MAX];
	uint64_t numbers[SQL_PARAMETERS_MAX];

	for (count = 0; call->types[count]; count++) {
		const bool is_number = call->types[count] == 'i';

		numbers[count] = htobe64(call->values[count].number);
		values[count] = is_number ? (const void *)&numbers[count] :
					    call->values[count].bytes;
		lens[count] = is_number ? sizeof(*numbers) : call->values[count].len;
		formats[count] = 1;
	}
	return pq.sendQueryPrepared(pg->conn, name, count, values, lens, formats, 1);
}

static int post(struct postgres *pg, const char *name, const struct sql_call *call,
		struct fault *fault)
{
	if ((!pg->posted && !pq.enterPipelineMode(pg->conn)) || !send_call(pg, name, call))
		return lose(pg, fault);
	return ++pg->posted < POSTED_MAX ? 0 : drain(pg, fault);
}

static void stop(struct sql_row *row)
{
	pq.clear(row->result);
	row->result = NULL;
}

static int next(struct sql_row *row, struct fault *fault)
{
	if (++row->index < pq.ntuples(row->result))
		return 1;
	stop(row);
	return 0;
}

static int start(struct sql *sql, const struct sql_call *call, struct sql_row *row,
		 struct fault *fault)
{
	struct postgres *pg = postgres_of_sql(sql);
	PGresult *result = NULL;
	char name[16];
	int err;

	err = connection_ensure(pg, fault) ?: prepare(pg, call, name, fault);
	if (err || !row)
		return err ?: post(pg, name, call, fault);

	err = drain(pg, fault) ?:
	      (send_call(pg, name, call) ? collect(pg, &result, fault) : lose(pg, fault));
	if (err)
		return err;

	sql->changed = atoi(pq.cmdTuples(result));
	row->result = result;
	row->index = -1;
	return next(row, fault);
}

static const void *bytes(const struct sql_row *row, int column, size_t *len)
{
	*len = pq.getlength(row->result, row->index, column);
	if (pq.getisnull(row->result, row->index, column))
		return NULL;
	return pq.getvalue(row->result, row->index, column);
}

/* A boolean or an integer of any width */
static uint64_t number(const struct sql_row *row, int column)
{
	uint64_t value = 0;
	size_t len;
	const uint8_t *digits = bytes(row, column, &len);

	for (size_t i = 0; i < len; i++)
		value = value << 8 | digits[i];
	return value;
}

static int end(struct sql *sql, int err, struct fault *fault)
{
	struct postgres *pg = postgres_of_sql(sql);
	struct fault ignored;

	if (err)
		drain(pg, &ignored);
	else
		err = drain(pg, fault);

	/* COMMIT would roll it back, and report success. */
	if (!err && pq.transactionStatus(pg->conn) == PQTRANS_INERROR)
		err = sql_fail(sql, EIO, "a statement failed", fault);
	if (pg->bound_to_conn && !err)
		err = script(sql, "COMMIT", fault);
	if (pg->conn && pq.transactionStatus(pg->conn) != PQTRANS_IDLE)
		script(sql, "ROLLBACK", &ignored);

	pg->bound_to_conn = false;
	pg->sql.patient = false;
	return err;
}

const struct sql_driver postgres_driver = {
	.script = script,
	.start = start,
	.next = next,
	.stop = stop,
	.number = number,
	.bytes = bytes,
	.end = end,
};

// SPDX-License-Identifier: GPL-2.0
/* Making the connection, and making it again. */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "postgres.h"

#define SERVER_VERSION_MIN	140000
#define TIMEOUT_SECONDS		4
#define RETRY_MS		1000

/*
 * Each statement has an index. A plan made while a table was small must not scan
 * it when it is large. A session must end when its gateway has vanished.
 */
static const char settings[] =
	"SET search_path = kimap;"
	"SET default_transaction_isolation = 'read committed';"
	"SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off;"
	"SET plan_cache_mode = force_generic_plan;"
	"SET client_min_messages = warning;"
	"SET statement_timeout = 0; SET lock_timeout = '30s';"
	"SET idle_in_transaction_session_timeout = 0;"
	"SET client_connection_check_interval = '1s';"
	"SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5;"
	"SET tcp_keepalives_count = 3";

/* libpq's own complaint would quote the URL, and any password in it. */
int connection_check_url(const char *url, struct fault *fault)
{
	PQconninfoOption *options = pq.conninfoParse(url, NULL);
	bool secret = false;

	if (!options)
		return fail(fault, EINVAL,
			    "the URL is malformed; it looks like postgresql://USER@HOST/DATABASE?sslmode=verify-full");

	/* libpq takes a password with a slash in it for a port and a database. */
	for (const PQconninfoOption *option = options; option->keyword; option++)
		secret |= option->val && (*option->dispchar == '*' ||
			  (!strcmp(option->keyword, "dbname") && strchr(option->val, '@')));
	pq.conninfoFree(options);
	if (secret)
		return fail(fault, EINVAL,
			    "the URL has a password, which others could see; put it in a file that libpq reads, and name that with passfile=");
	return 0;
}

/* libpq's messages are several lines, with tabs. */
static void flatten(char *text)
{
	char *to = text;

	for (const char *from = text; *from; from++) {
		if (*from != '\n' && *from != '\t' && *from != ' ')
			*to++ = *from;
		else if (to > text && to[-1] != ' ')
			*to++ = ' ';
	}
	to[to > text && to[-1] == ' ' ? -1 : 0] = '\0';
}

static void disconnect(struct postgres *pg)
{
	pq.finish(pg->conn);
	pg->conn = NULL;
	pg->posted = 0;
	pg->listening = false;
	pg->cursor_checked = false;
	*pg->commit_mode = '\0';
	memset(pg->sql.prepared, 0, sizeof(pg->sql.prepared));
}

/* The tries of one visit then fail at once, where each would wait its time. */
static int remember_outage(struct postgres *pg, int err, struct fault *fault)
{
	disconnect(pg);
	pg->outage = *fault;
	pg->retry_due = clock_ms() + RETRY_MS;
	return err;
}

int connection_lose(struct postgres *pg, const char *cause, struct fault *fault)
{
	fail(fault, ENOTCONN, "cannot reach the database %s: %s", pg->sql.name, cause);
	flatten(fault->text);
	return remember_outage(pg, -ENOTCONN, fault);
}

bool connection_receive(struct postgres *pg)
{
	PGnotify *notify;

	if (!pq.consumeInput(pg->conn))
		return false;
	while ((notify = pq.notifies(pg->conn))) {
		pg->news |= notify->be_pid != pq.backendPID(pg->conn);
		pq.freemem(notify);
	}
	return true;
}

/* A commit whose wait for the standby is cancelled succeeds, with a warning. */
static void on_notice(void *pg, const PGresult *notice)
{
	((struct postgres *)pg)->warned = true;
}

static void read_timeout(struct postgres *pg)
{
	PQconninfoOption *options = pq.conninfo(pg->conn);
	int seconds = 0;

	for (const PQconninfoOption *option = options; option && option->keyword; option++) {
		if (option->val && !strcmp(option->keyword, "connect_timeout"))
			seconds = atoi(option->val);
		if (option->val && *option->dispchar == '*')
			explicit_bzero(option->val, strlen(option->val));
	}
	pq.conninfoFree(options);
	pg->timeout_ms = 1000 * (seconds > 0 && seconds <= 3600 ? seconds : TIMEOUT_SECONDS);
}

/* What the URL says comes later, and so outranks these. */
static int dial(struct postgres *pg, struct fault *fault)
{
	static const char *const keywords[] = {
		"connect_timeout", "keepalives_idle", "keepalives_interval", "keepalives_count",
		"fallback_application_name", "target_session_attrs", "dbname", "client_encoding",
		NULL,
	};
	const char *const values[] = {
		STRINGIFY(TIMEOUT_SECONDS), "5", "2", "3", "kimap", "read-write", pg->sql.name,
		"UTF8", NULL,
	};

	pg->conn = pq.connectdbParams(keywords, values, true);
	if (pq.status(pg->conn) != CONNECTION_OK || pq.setnonblocking(pg->conn, true))
		return connection_lose(pg, pq.errorMessage(pg->conn), fault);
	if (pq.serverVersion(pg->conn) < SERVER_VERSION_MIN)
		return fail(fault, EPROTONOSUPPORT, "the database %s needs PostgreSQL %d or later",
			    pg->sql.name, SERVER_VERSION_MIN / 10000);

	pq.setNoticeReceiver(pg->conn, on_notice, pg);
	read_timeout(pg);
	return 0;
}

static int connect_anew(struct postgres *pg, struct fault *fault)
{
	const bool patient = pg->sql.patient;
	int err;

	/* A failure in here must not begin yet another connection. */
	pg->bound_to_conn = true;
	pg->sql.patient = false;
	err = dial(pg, fault) ?: sql_script(&pg->sql, settings, fault) ?:
	      durability_review(pg, fault) ?: (pg->known ? schema_recognise(pg, fault) : 0);
	pg->bound_to_conn = false;
	pg->sql.patient = patient;
	pg->news = true;
	return err ? remember_outage(pg, err, fault) : 0;
}

/* A server that is shutting down says why, and only then closes. */
static bool is_alive(struct postgres *pg)
{
	struct pollfd poller = { .fd = pq.socket(pg->conn), .events = POLLIN | POLLRDHUP };

	if (poll(&poller, 1, 0) <= 0)
		return true;
	return !(poller.revents & POLLRDHUP) && connection_receive(pg);
}

int connection_ensure(struct postgres *pg, struct fault *fault)
{
	if (pg->conn && (pg->bound_to_conn || pg->posted || is_alive(pg)))
		return 0;

	if (pg->bound_to_conn || clock_ms() < pg->retry_due) {
		*fault = pg->outage;
		return -fault->code;
	}
	disconnect(pg);
	return connect_anew(pg, fault);
}

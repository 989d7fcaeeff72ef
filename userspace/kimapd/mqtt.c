// SPDX-License-Identifier: GPL-2.0
/*
 * The outlet for MQTT. Each connection gets a new client, so the outbox is the
 * only queue, and a changed password or certificate is used without a restart.
 */

#include <errno.h>
#include <fcntl.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/macros.h"
#include "job.h"
#include "log.h"
#include "outlet.h"

#define QOS		1
#define KEEPALIVE_S	30
#define CONNECT_S	10
#define ANSWER_S	30
#define WAIT_MS		200
#define PASSWORD_MAX	4096
#define SYSTEM_CAS	"/etc/ssl/certs"
#define BOM		"\xef\xbb\xbf"
#define UNANSWERED	(-1)

static struct client {
	struct mosquitto *mosquitto;
	int connack;
	int ids[BATCH_MAX], pubacks[BATCH_MAX];
	size_t published;
	int answers;		/* that are awaited */
	char detail[256];	/* the library's first complaint */
} client;

/* In version 3.1.1, a broker acknowledges even what it throws away. */
static int version = MQTT_PROTOCOL_V5;

/* Returns the first line of the file, which lies in @buffer, or NULL. */
static char *read_password(const char *path, char buffer[PASSWORD_MAX + 2],
			   struct fault *fault)
{
	const int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	const ssize_t len = file < 0 ? -1 : read(file, buffer, PASSWORD_MAX + 1);
	char *password = buffer, *end;

	if (len < 0)
		fail_errno(fault, "cannot read the password_file %s", path);
	if (file >= 0)
		close(file);
	if (len < 0)
		return NULL;

	buffer[len] = '\0';
	if (!strncmp(password, BOM, strlen(BOM)))
		password += strlen(BOM);
	end = password + strcspn(password, "\r\n");
	if (end == password || len > PASSWORD_MAX || end + strspn(end, "\r\n") != buffer + len) {
		fail(fault, EINVAL,
		     "the password_file %s must hold the password alone, as one line of plain text",
		     path);
		return NULL;
	}
	*end = '\0';
	return password;
}

/* Without a client, it only tries the password's file. */
static int log_in(const struct config_mqtt *mqtt, struct fault *fault)
{
	const char *path = mqtt->password_file.text;
	char buffer[PASSWORD_MAX + 2];
	const char *password = path ? read_password(path, buffer, fault) : NULL;
	int err = path && !password ? -fault->code : 0;

	if (!err && client.mosquitto &&
	    mosquitto_username_pw_set(client.mosquitto, mqtt->username.text, password))
		err = fail(fault, EINVAL, "MQTT does not allow this username");
	explicit_bzero(buffer, sizeof(buffer));
	return err;
}

int mqtt_check(const struct config *config, struct fault *fault)
{
	const struct config_mqtt *mqtt = &config->mqtt;
	const struct setting *files[] = { &mqtt->ca_file, &mqtt->cert_file, &mqtt->key_file };

	if (log_in(mqtt, fault))
		return config_blame(config, mqtt->password_file.line, fault);
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		if (files[i]->text && access(files[i]->text, R_OK)) {
			fail_errno(fault, "cannot read %s", files[i]->text);
			return config_blame(config, files[i]->line, fault);
		}
	}
	return 0;
}

static void on_connack(struct mosquitto *mosquitto, void *arg, int reason, int flags,
		       const mosquitto_property *properties)
{
	client.connack = reason;
	client.answers--;
}

static void on_puback(struct mosquitto *mosquitto, void *arg, int id, int reason,
		      const mosquitto_property *properties)
{
	for (size_t i = 0; i < client.published; i++) {
		if (client.ids[i] == id && client.pubacks[i] == UNANSWERED) {
			client.pubacks[i] = reason;
			client.answers--;
		}
	}
}

static void on_log(struct mosquitto *mosquitto, void *arg, int level, const char *text)
{
	if (level == MOSQ_LOG_ERR && !*client.detail)
		snprintf(client.detail, sizeof(client.detail), "%s", text);
}

/* OpenSSL would ask on the terminal. */
static int no_passphrase(char *buffer, int size, int writing, void *arg)
{
	return 0;
}

static void mqtt_close(void)
{
	if (client.mosquitto && !client.connack)
		mosquitto_disconnect(client.mosquitto);
	mosquitto_destroy(client.mosquitto);
	client = (struct client){ };
}

static int give_up(const struct config_mqtt *mqtt, struct fault *fault)
{
	mqtt_close();
	return fail(fault, fault->code, "the broker at %s port %d: %s", mqtt->host.text,
		    (int)mqtt->port.number, fault->text);
}

static int explain(int status, struct fault *fault)
{
	if (!status)
		return 0;
	if (*client.detail)
		return fail(fault, EPROTO, "%s; check host, port, tls and the certificates",
			    client.detail);
	if (status == MOSQ_ERR_EAI)
		return fail(fault, EHOSTUNREACH, "cannot look that name up");
	return fail(fault, EIO, "%s", mosquitto_strerror(status));
}

static int await_answers(struct fault *fault)
{
	const int64_t deadline = clock_ms() + ANSWER_S * 1000;
	int status = 0;

	while (!status && client.answers > 0) {
		if (!job_may_finish() || clock_ms() > deadline)
			return fail(fault, ETIMEDOUT, "no answer in %d seconds", ANSWER_S);
		status = mosquitto_loop(client.mosquitto, WAIT_MS, 1);
	}
	/*
	 * A broker that lacks version 5 may just hang up. And to libmosquitto 2.0.21, a refusal
	 * in the form of 3.1.1 is too short for a CONNACK.
	 */
	if (status && client.connack == UNANSWERED)
		version = MQTT_PROTOCOL_V311;
	return explain(status, fault);
}

/* The two versions' codes do not overlap. */
static const char *cure_for(int connack)
{
	switch (connack) {
	case CONNACK_REFUSED_BAD_USERNAME_PASSWORD:
	case CONNACK_REFUSED_NOT_AUTHORIZED:
	case MQTT_RC_BAD_USERNAME_OR_PASSWORD:
	case MQTT_RC_NOT_AUTHORIZED:
		return "check username and password_file";
	case CONNACK_REFUSED_IDENTIFIER_REJECTED:
	case MQTT_RC_CLIENTID_NOT_VALID:
		return "check client_id";
	default:
		return "see the broker's log";
	}
}

static int judge_connack(int err, struct fault *fault)
{
	const bool modern = version == MQTT_PROTOCOL_V5;

	if (client.connack <= 0)
		return err;
	if (client.connack == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION)
		version = MQTT_PROTOCOL_V311;
	return fail(fault, EACCES, "it refuses the connection (%s); %s",
		    modern ? mosquitto_reason_string(client.connack) :
			     mosquitto_connack_string(client.connack), cure_for(client.connack));
}

static void on_alarm(int number)
{
}

/* The library connects with no time-out, to each address of the name in turn. */
static int dial(const struct config_mqtt *mqtt, struct fault *fault)
{
	const struct itimerval ticks = {
		.it_interval.tv_sec = CONNECT_S, .it_value.tv_sec = CONNECT_S,
	};
	int status, cause;

	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = on_alarm }, NULL);
	setitimer(ITIMER_REAL, &ticks, NULL);
	status = mosquitto_connect(client.mosquitto, mqtt->host.text, mqtt->port.number,
				   KEEPALIVE_S);
	cause = errno;
	setitimer(ITIMER_REAL, &(struct itimerval){ }, NULL);

	errno = cause;
	if (status == MOSQ_ERR_ERRNO && cause == EINTR)
		return fail(fault, ETIMEDOUT, "no connection in %d seconds", CONNECT_S);
	return explain(status, fault);
}

static int connect_once(const struct config_mqtt *mqtt, struct fault *fault)
{
	struct mosquitto *mosquitto = mosquitto_new(mqtt->client_id.text, true, NULL);
	int status = 0, err;

	if (!mosquitto)
		return fail_errno(fault, "cannot make a client");
	client = (struct client){ .mosquitto = mosquitto, .connack = UNANSWERED, .answers = 1 };
	mosquitto_int_option(mosquitto, MOSQ_OPT_PROTOCOL_VERSION, version);
	mosquitto_int_option(mosquitto, MOSQ_OPT_TCP_NODELAY, 1);
	mosquitto_connect_v5_callback_set(mosquitto, on_connack);
	mosquitto_publish_v5_callback_set(mosquitto, on_puback);
	mosquitto_log_callback_set(mosquitto, on_log);

	/* By default the library checks both the chain and the host's name. */
	if (mqtt->tls.number)
		status = mosquitto_tls_set(mosquitto, mqtt->ca_file.text,
					   mqtt->ca_file.text ? NULL : SYSTEM_CAS,
					   mqtt->cert_file.text, mqtt->key_file.text,
					   no_passphrase);
	err = explain(status, fault) ?: log_in(mqtt, fault) ?:
	      dial(mqtt, fault) ?: await_answers(fault);
	return judge_connack(err, fault);
}

static int mqtt_tend(const struct config *config, struct fault *fault)
{
	const struct config_mqtt *mqtt = &config->mqtt;
	static bool started;
	int err;

	if (client.mosquitto) {
		err = explain(mosquitto_loop(client.mosquitto, 0, 1), fault);
		return err ? give_up(mqtt, fault) : 0;
	}

	if (!started && mqtt->password_file.text && !mqtt->tls.number)
		log_line("the password goes to the broker unencrypted; set tls = yes");
	started = started || !mosquitto_lib_init();

	err = mqtt_check(config, fault);
	if (err)
		return err;

	version = MQTT_PROTOCOL_V5;
	err = connect_once(mqtt, fault);
	if (err && version != MQTT_PROTOCOL_V5) {
		mqtt_close();
		err = connect_once(mqtt, fault);
	}
	return err ? give_up(mqtt, fault) : 0;
}

static bool was_taken(int puback)
{
	return puback != UNANSWERED && puback < MQTT_RC_UNSPECIFIED;
}

static int mqtt_send(const struct config *config, const struct batch *batch,
		     size_t *done, struct fault *fault)
{
	const struct config_mqtt *mqtt = &config->mqtt;
	const size_t *starts = batch->starts;
	int err = 0;

	client.published = 0;
	client.answers = batch->count;
	for (size_t i = 0; !err && i < batch->count; i++) {
		client.pubacks[client.published++] = UNANSWERED;
		err = explain(mosquitto_publish(client.mosquitto, &client.ids[i],
						mqtt->topic.text, starts[i + 1] - starts[i] - 1,
						batch->text + starts[i], QOS, false), fault);
	}
	err = err ?: await_answers(fault);

	for (*done = 0; *done < client.published && was_taken(client.pubacks[*done]);)
		++*done;
	if (!err && *done < batch->count)
		err = fail(fault, EACCES, "it refuses events (%s); let this client publish to %s",
			   mosquitto_reason_string(client.pubacks[*done]), mqtt->topic.text);
	return err ? give_up(mqtt, fault) : 0;
}

const struct outlet mqtt_outlet = {
	.name = "mqtt",
	.retry_max_ms = 10000,
	.tend = mqtt_tend,
	.send = mqtt_send,
	.close = mqtt_close,
};

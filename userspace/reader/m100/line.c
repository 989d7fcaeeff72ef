// SPDX-License-Identifier: GPL-2.0
/* Every wait here ends, whatever the module sends and however slowly. */

#include <string.h>

#include "common/clock.h"
#include "common/macros.h"
#include "line.h"
#include "reader/port.h"

#define REPLY_MS	1500
/* Longer than a USB adapter holds bytes back, and than a tag's frame takes at 9600. */
#define QUIET_MS	50
#define INVENTORY_MS	10000
/* Reads after a deadline, in case it was we who were held up. */
#define LATE_READS	16

struct patience {
	int64_t deadline;
	int late_reads;
};

static struct patience patience_of(int ms)
{
	return (struct patience){ clock_ms() + ms, LATE_READS };
}

static int port_gone(const struct m100_line *line, struct fault *fault)
{
	return fail(fault, EIO, "the reader %s was unplugged; check its cable", line->path);
}

int m100_fell_silent(const struct m100_line *line, struct fault *fault)
{
	return fail(fault, EIO,
		    "the reader %s stopped answering; if this goes on, check its cable and its power supply, and stop ModemManager",
		    line->path);
}

static void consume(struct m100_line *line, size_t len)
{
	line->len -= len;
	memmove(line->in, line->in + len, line->len);
}

static bool take_frame(struct m100_line *line)
{
	struct m100_frame *frame = &line->reply;
	struct m100_report report;
	size_t used;

	while ((used = m100_frame_parse(frame, line->in, line->len))) {
		consume(line, used);
		if (!frame->head || (line->head && frame->head != line->head))
			continue;
		if (m100_frame_sighting(frame, &report))
			tag_table_see(line->table, report.epc, report.epc_len);
		return true;
	}
	return false;
}

/*
 * Noise can look like the start of a long frame, and hide a true one behind it.
 * A tag's data can look like a frame too, so this is only for a quiet line.
 */
static bool skip_false_start(struct m100_line *line)
{
	struct m100_frame frame;

	for (size_t at = 1; at < line->len; at++) {
		if (m100_frame_parse(&frame, line->in + at, line->len - at) && frame.head) {
			consume(line, at);
			return true;
		}
	}
	return false;
}

/* Returns 1 with a frame as the line's reply, or 0 when the time is up. */
static int next_frame(struct m100_line *line, struct patience *patience, struct fault *fault)
{
	bool quiet = false;

	while (!take_frame(line)) {
		const int64_t left = patience->deadline - clock_ms();
		const bool brief = line->len && !quiet && left > QUIET_MS;
		ssize_t got;

		if (left <= 0 && patience->late_reads-- <= 0)
			return 0;
		got = port_read(line->port, line->in + line->len, sizeof(line->in) - line->len,
				brief ? QUIET_MS : left);
		if (got < 0)
			return port_gone(line, fault);

		line->len += got;
		quiet = !got;
		if (quiet && !skip_false_start(line) && !brief)
			return 0;
	}
	return 1;
}

static int transmit(struct m100_line *line, uint8_t head, uint8_t code, const uint8_t *params,
		    size_t len, struct fault *fault)
{
	uint8_t bytes[M100_FRAME_MAX];
	bool sent;

	sent = port_write(line->port, bytes, m100_frame_build(bytes, head, code, params, len));
	explicit_bzero(bytes, sizeof(bytes));
	return sent ? 0 : port_gone(line, fault);
}

/* The module may be waiting for the rest of a damaged frame. Zeros run that out. */
static int run_out(struct m100_line *line, struct fault *fault)
{
	static const uint8_t zeros[M100_FRAME_MAX];

	line->len = 0;
	return port_write(line->port, zeros, sizeof(zeros)) ? 0 : port_gone(line, fault);
}

static bool error_fits(uint8_t error, uint8_t code)
{
	if (error == M100_NO_TAG)
		return code == M100_INVENTORY;
	if (error == M100_READ_UNANSWERED || (error & 0xf0) == M100_READ_ERROR)
		return code == M100_READ;
	if (error == M100_WRITE_UNANSWERED || (error & 0xf0) == M100_WRITE_ERROR)
		return code == M100_WRITE;
	return true;
}

/* Replies have no numbers, so a late one is told apart by its kind alone. */
static bool answers(const struct m100_frame *frame, uint8_t code)
{
	if (frame->type == M100_NOTIFICATION)
		return code == M100_INVENTORY;
	if (frame->code == M100_ERROR)
		return error_fits(frame->params[0], code);
	return frame->code == code || (code == M100_SELECT_MODE && frame->code == M100_SELECT);
}

int m100_request(struct m100_line *line, uint8_t code, const uint8_t *params, size_t len,
		 struct fault *fault)
{
	struct patience patience = patience_of(0);
	int got;

	/* What is here already answers an earlier command. */
	while ((got = next_frame(line, &patience, fault)) > 0)
		;
	got = got ?: transmit(line, line->head, code, params, len, fault);
	if (got)
		return got;

	patience = patience_of(REPLY_MS);
	while ((got = next_frame(line, &patience, fault)) > 0)
		if (answers(&line->reply, code))
			return 1;
	return got ?: run_out(line, fault);
}

int m100_command(struct m100_line *line, uint8_t code, const uint8_t *params, size_t len,
		 struct fault *fault)
{
	const struct m100_frame *reply = &line->reply;

	for (int i = 0; i < M100_SILENCES; i++) {
		const int got = m100_request(line, code, params, len, fault);

		if (got < 0)
			return got;
		if (got)
			return reply->type == M100_NOTIFICATION ||
			       (reply->code != M100_ERROR && !reply->params[0]);
	}
	return m100_fell_silent(line, fault);
}

int m100_set(struct m100_line *line, const char *name, uint8_t code, const uint8_t *params,
	     size_t len, struct fault *fault)
{
	const int done = m100_command(line, code, params, len, fault);

	if (done)
		return done < 0 ? done : 0;
	return fail(fault, EPROTO, "the reader %s refuses that %s; see its manual", line->path,
		    name);
}

/* No frame marks the end. After a pause, the reply to a STOP shows that all are in. */
int m100_inventory(struct m100_line *line, struct fault *fault)
{
	const int64_t deadline = clock_ms() + INVENTORY_MS;
	int got;

	tag_table_age(line->table);
	got = m100_command(line, M100_INVENTORY, NULL, 0, fault);
	if (got <= 0)
		return got;

	while (got > 0 && clock_ms() < deadline) {
		struct patience patience = patience_of(QUIET_MS);

		got = next_frame(line, &patience, fault);
	}
	if (got >= 0)
		got = m100_command(line, M100_STOP, NULL, 0, fault);
	return got < 0 ? got : 0;
}

/* Neither form of the question holds the other's head, and any frame will do in reply. */
static int hail_once(struct m100_line *line, speed_t speed, int ms, struct fault *fault)
{
	static const uint8_t hardware;
	struct patience patience = patience_of(ms);

	port_set_speed(line->port, speed);
	return transmit(line, M100_HEAD, M100_INFO, &hardware, 1, fault) ?:
	       transmit(line, R200_HEAD, M100_INFO, &hardware, 1, fault) ?:
	       next_frame(line, &patience, fault) ?: run_out(line, fault);
}

int m100_hail(struct m100_line *line, struct fault *fault)
{
	/* Twice in a row at each speed, since a sleeping module swallows a command. */
	static const struct {
		speed_t speed;
		int ms;
	} hails[] = {
		{ B115200, 200 }, { B115200, 600 }, { B9600, 400 }, { B9600, 600 },
		{ B115200, REPLY_MS }, { B9600, REPLY_MS },
	};
	int got = 0;

	for (size_t i = 0; !got && i < ARRAY_SIZE(hails); i++)
		got = hail_once(line, hails[i].speed, hails[i].ms, fault);
	if (got <= 0)
		return got ?: fail(fault, ENODEV,
				   "no M100 or R200 answers on %s at 115200 or 9600 bit/s; check the wiring, and that its EN pin is high",
				   line->path);

	line->head = line->reply.head;
	got = m100_command(line, M100_STOP, NULL, 0, fault);
	return got < 0 ? got : 0;
}

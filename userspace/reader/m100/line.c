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
#define INVENTORY_MS	30000
#define ROUND_GAP_MS	3200
#define JAM_MS		2000
#define JAMS		8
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

int m100_give_up(const struct m100_line *line, int outcome, struct fault *fault)
{
	if (outcome == M100_REJECTED)
		return fail(fault, EPROTO,
			    "the reader %s rejects a command with error %02X; look that up in its manual",
			    line->path, line->reply.params[0]);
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

static bool goes_on_air(uint8_t code)
{
	return code == M100_INVENTORY || code == M100_READ || code == M100_WRITE;
}

/* Returns the command that a tag's failure can answer, or 0 if it is the module's own. */
static uint8_t command_of(uint8_t error, uint8_t code)
{
	if (error == M100_NO_TAG)
		return M100_INVENTORY;
	if (error == M100_READ_UNANSWERED || (error & 0xf0) == M100_READ_ERROR)
		return M100_READ;
	if (error == M100_WRITE_UNANSWERED || (error & 0xf0) == M100_WRITE_ERROR)
		return M100_WRITE;
	if (error == M100_ACCESS_REFUSED)
		return code == M100_WRITE ? M100_WRITE : M100_READ;
	return 0;
}

static bool error_fits(uint8_t error, uint8_t code)
{
	if (error == M100_NO_CHANNEL)
		return goes_on_air(code);
	return (command_of(error, code) ?: code) == code;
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

static int outcome_of(struct m100_line *line, uint8_t code, struct fault *fault)
{
	const uint8_t error = line->reply.params[0];
	const bool failed = line->reply.code == M100_ERROR && !command_of(error, code);

	if (!failed && goes_on_air(code))
		line->jams = 0;
	if (!failed || error != M100_NO_CHANNEL)
		return failed ? M100_REJECTED : M100_ANSWERED;

	if (!line->jams++)
		line->jam_ends = clock_ms() + JAM_MS;
	if (line->jams < JAMS || clock_ms() < line->jam_ends)
		return M100_JAMMED;
	return fail(fault, EIO,
		    "the reader %s finds no free channel; switch off other UHF readers nearby, and check its region",
		    line->path);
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
			return outcome_of(line, code, fault);
	return got ?: run_out(line, fault);
}

int m100_command(struct m100_line *line, uint8_t code, const uint8_t *params, size_t len,
		 struct fault *fault)
{
	int outcome = M100_SILENT;

	for (int tries = 0; tries < M100_SILENCES; tries += outcome != M100_JAMMED) {
		outcome = m100_request(line, code, params, len, fault);
		if (outcome < 0 || outcome == M100_ANSWERED)
			return outcome;
	}
	return outcome == M100_REJECTED ? 0 : m100_give_up(line, outcome, fault);
}

int m100_set(struct m100_line *line, const char *name, uint8_t code, const uint8_t *params,
	     size_t len, struct fault *fault)
{
	const int answered = m100_command(line, code, params, len, fault);

	if (answered < 0 || (answered && !line->reply.params[0]))
		return answered < 0 ? answered : 0;
	return fail(fault, EPROTO, "the reader %s refuses that %s; see its manual", line->path,
		    name);
}

/*
 * No frame marks the end of a round, and empty slots make long pauses in it. So ask
 * something, whose reply must follow the last tag. A stop might cut the round short.
 * A module may be deaf until the round is over, so ask again when it falls quiet.
 */
static int await_round(struct m100_line *line, struct fault *fault)
{
	const int64_t deadline = clock_ms() + INVENTORY_MS;
	int got = 0;

	for (int ms = QUIET_MS; !got && ms <= ROUND_GAP_MS; ms *= 2) {
		got = transmit(line, line->head, M100_GET_QUERY, NULL, 0, fault);
		if (got)
			break;
		do {
			struct patience patience = patience_of(ms);

			got = next_frame(line, &patience, fault);
		} while (got > 0 && !answers(&line->reply, M100_GET_QUERY) &&
			 clock_ms() < deadline);
		if (!got && ms > 4 * QUIET_MS)
			got = run_out(line, fault);
	}
	return got > 0 ? 0 : got ?: m100_give_up(line, M100_SILENT, fault);
}

int m100_inventory(struct m100_line *line, struct fault *fault)
{
	const int answered = m100_command(line, M100_INVENTORY, NULL, 0, fault);

	if (answered <= 0)
		return answered ?: m100_give_up(line, M100_REJECTED, fault);
	return line->reply.code == M100_ERROR ? 0 : await_round(line, fault);
}

/*
 * The zeros also wake a module that sleeps. Neither form of the question holds the
 * other's head, and any frame will do in reply.
 */
static int hail_once(struct m100_line *line, speed_t speed, int ms, struct fault *fault)
{
	static const uint8_t hardware;
	struct patience patience = patience_of(ms);

	port_set_speed(line->port, speed);
	return run_out(line, fault) ?:
	       transmit(line, M100_HEAD, M100_INFO, &hardware, 1, fault) ?:
	       transmit(line, R200_HEAD, M100_INFO, &hardware, 1, fault) ?:
	       next_frame(line, &patience, fault);
}

int m100_hail(struct m100_line *line, struct fault *fault)
{
	/* The likeliest come first, and get longest. The second pass is twice as patient. */
	static const struct {
		speed_t speed;
		int ms;
	} hails[] = {
		{ B115200, 200 }, { B115200, 400 }, { B9600, 400 }, { B19200, 300 },
		{ B38400, 200 }, { B57600, 200 }, { B230400, 150 }, { B460800, 150 },
		{ B921600, 150 },
	};
	int got = 0;

	for (int pass = 1; pass <= 2; pass++)
		for (size_t i = 0; !got && i < ARRAY_SIZE(hails); i++)
			got = hail_once(line, hails[i].speed, pass * hails[i].ms, fault);
	if (got <= 0)
		return got ?: fail(fault, ENODEV,
				   "no M100 or R200 answers on %s at a standard speed from 9600 to 921600 bit/s; check the wiring and that its EN pin is high, or set it to 115200 with its maker's tool",
				   line->path);

	line->head = line->reply.head;
	return 0;
}

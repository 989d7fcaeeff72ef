// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "common/macros.h"
#include "second_chip.h"

/* The chip asks for more time while its host works. This is how long it is given. */
#define ANSWER_MS 2500

static struct facing *facing_of(struct tag_proxy *proxy)
{
	return container_of(proxy, struct facing, proxy);
}

void facing_read(struct facing *facing)
{
	u8 bytes[512];
	const size_t len = line_read(&facing->line, bytes, sizeof(bytes));

	if (len)
		uart_receive(&facing->uart, bytes, len);
	kimap_wipe(bytes, len);
}

/* The first chip is busy with this exchange, so nothing else needs serving. */
static bool await_host(struct facing *facing, bool (*done)(const struct target *target),
		       int64_t deadline)
{
	struct pollfd line = { .fd = line_fd(&facing->line), .events = POLLIN };

	while (!done(&facing->chip.target)) {
		const int64_t left = deadline - clock_ms();

		if (left <= 0 || !facing->chip.target.active)
			return false;
		if (poll(&line, 1, left) > 0)
			facing_read(facing);
	}
	return true;
}

static bool wants_command(const struct target *target)
{
	return target->waiting == TARGET_FOR_COMMAND;
}

static bool has_answer(const struct target *target)
{
	return target->answer_len;
}

static bool is_awake(struct tag_proxy *proxy, u8 uid[TAG_UID_LEN])
{
	const struct target *target = &facing_of(proxy)->chip.target;

	memcpy(uid, target->uid, TAG_UID_LEN);
	return target->waiting == TARGET_FOR_READER;
}

static void activate(struct tag_proxy *proxy)
{
	pn532_target_activate(&facing_of(proxy)->chip);
	uart_send_reply(&facing_of(proxy)->uart);
}

static void release(struct tag_proxy *proxy)
{
	if (pn532_target_release(&facing_of(proxy)->chip))
		uart_send_reply(&facing_of(proxy)->uart);
}

static size_t command(struct tag_proxy *proxy, const u8 *bytes, size_t len,
		      u8 answer[KIMAP_ANSWER_MAX])
{
	const int64_t deadline = clock_ms() + ANSWER_MS;
	struct facing *facing = facing_of(proxy);
	struct target *target = &facing->chip.target;

	if (!await_host(facing, wants_command, deadline))
		return 0;
	pn532_target_deliver(&facing->chip, bytes, len);
	uart_send_reply(&facing->uart);

	if (!await_host(facing, has_answer, deadline))
		return 0;
	memcpy(answer, target->answer, target->answer_len);
	return target->answer_len;
}

static bool is_active(struct tag_proxy *proxy)
{
	return facing_of(proxy)->chip.target.active;
}

static void write_line(struct uart *uart, const u8 *bytes, size_t len)
{
	line_write(&container_of(uart, struct facing, uart)->line, bytes, len);
}

int facing_open(struct facing *facing, struct field *field, const char *link,
		struct fault *fault)
{
	facing->proxy = (struct tag_proxy){ is_awake, activate, is_active, command, release };
	facing->air.field = &facing->field;
	facing->chip.air = &facing->air;
	facing->uart.chip = &facing->chip;
	facing->uart.write = write_line;
	line_init(&facing->line, NULL, link);

	return field_add_proxy(field, FACING_NAME, &facing->proxy, fault) ?:
	       line_plug(&facing->line, fault);
}

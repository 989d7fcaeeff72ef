// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "common/macros.h"
#include "common/tty.h"
#include "second_chip.h"

/* The chip asks for more time while its host works. This is how long it is given. */
#define ANSWER_MS 2500

static struct second_chip *second_chip_of(struct tag_proxy *proxy)
{
	return container_of(proxy, struct second_chip, proxy);
}

void second_chip_read(struct second_chip *second)
{
	u8 bytes[512];
	const size_t len = line_read(&second->line, bytes, sizeof(bytes));

	second->uart.host_baud = tty_speed(second->line.slave);
	if (len)
		uart_receive(&second->uart, bytes, len);
	kimap_wipe(bytes, len);
}

/* The first chip is busy with this exchange, so nothing else needs serving. */
static bool await_host(struct second_chip *second, bool (*done)(const struct target *target),
		       int64_t deadline)
{
	struct pollfd line = { .fd = line_fd(&second->line), .events = POLLIN };

	while (!done(&second->chip.target)) {
		const int64_t left = deadline - clock_ms();

		if (left <= 0 || !second->chip.target.active)
			return false;
		if (poll(&line, 1, left) > 0)
			second_chip_read(second);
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
	const struct target *target = &second_chip_of(proxy)->chip.target;

	memcpy(uid, target->uid, TAG_UID_LEN);
	return target->waiting == TARGET_FOR_READER;
}

static void activate(struct tag_proxy *proxy)
{
	pn532_target_activate(&second_chip_of(proxy)->chip);
	uart_send_reply(&second_chip_of(proxy)->uart);
}

static void release(struct tag_proxy *proxy)
{
	if (pn532_target_release(&second_chip_of(proxy)->chip))
		uart_send_reply(&second_chip_of(proxy)->uart);
}

static size_t command(struct tag_proxy *proxy, const u8 *bytes, size_t len,
		      u8 answer[KIMAP_ANSWER_MAX])
{
	const int64_t deadline = clock_ms() + ANSWER_MS;
	struct second_chip *second = second_chip_of(proxy);
	struct target *target = &second->chip.target;

	if (!await_host(second, wants_command, deadline))
		return 0;
	pn532_target_deliver(&second->chip, bytes, len);
	uart_send_reply(&second->uart);

	if (!await_host(second, has_answer, deadline))
		return 0;
	memcpy(answer, target->answer, target->answer_len);
	return target->answer_len;
}

static bool is_active(struct tag_proxy *proxy)
{
	return second_chip_of(proxy)->chip.target.active;
}

static void write_line(struct uart *uart, const u8 *bytes, size_t len)
{
	line_write(&container_of(uart, struct second_chip, uart)->line, bytes, len);
}

int second_chip_open(struct second_chip *second, struct field *field, const char *link,
		     struct fault *fault)
{
	second->proxy = (struct tag_proxy){ is_awake, activate, is_active, command, release };
	second->air.field = &second->field;
	second->chip.air = &second->air;
	pn532_reset(&second->chip);
	second->uart.chip = &second->chip;
	second->uart.write = write_line;
	line_init(&second->line, NULL, link);

	return field_add_proxy(field, FACING_NAME, &second->proxy, fault) ?:
	       line_plug(&second->line, fault);
}

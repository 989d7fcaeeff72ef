// SPDX-License-Identifier: GPL-2.0
/*
 * The firmware, on storage in any state and with any commands. It answers as the
 * core does with a buffer of any size, and a tag with a mark is never blank.
 */

#include "fuzz.h"

#include "../../../firmware/device.c"
#include "../../../firmware/keystore.c"

#define PAGES 3

#define KEYED_PAGE "\xfe\xfcUUUUUUUUUUUUUUUU\xff\xaa\xff\xff\xff\xff"
#define ERASED_PAGE "\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"

#define CHALLENGE "\x0d\x80\x10\x03\x00\x08ghijklmn"
#define OFFER "\x1d\x80\x20\x03\x01\x18ghijklmnopqrstuvwxyzghij"

/* The pages, inverted so that erased ones are easy to find; then framed commands. */
const struct input seeds[] = {
	SEED(ERASED_PAGE ERASED_PAGE ERASED_PAGE "\x15\x80\x30\x03\x00\x10ghijklmnopqrstuv"),
	SEED(ERASED_PAGE KEYED_PAGE KEYED_PAGE CHALLENGE OFFER),
	SEED("any other format at all."),
	{ }
};

const u8 kimap_port_pages = PAGES;

static u8 pages[PAGES][KIMAP_PAGE_USED];
static struct input command;
static u8 expected[KIMAP_ANSWER_MAX];
static size_t expected_len;

bool kimap_port_random(u8 *bytes, size_t len)
{
	memset(bytes, 7, len);
	return true;
}

u8 kimap_port_read(u8 page, u8 offset)
{
	return ~pages[page][offset];
}

void kimap_port_write(u8 page, u8 offset, const u8 *bytes, u8 len)
{
	for (; len--; offset++) {
		require(!pages[page][offset]);
		pages[page][offset] = ~*bytes++;
	}
}

void kimap_port_erase(u8 page)
{
	memset(pages[page], 0, sizeof(pages[page]));
}

size_t kimap_port_receive(u8 *buffer, size_t size)
{
	if (command.len)
		memcpy(buffer, command.data, command.len < size ? command.len : size);
	return command.len;
}

void kimap_port_send(const u8 *answer, size_t len)
{
	require(len == expected_len);
	/* A SELECT that does not fit is refused for its length, not its name. */
	require(!memcmp(answer, expected, len) ||
		(command.len > KIMAP_BUFFER_KIMAP128 && !command.data[0] && answer[0] == 0x67));
}

static bool forget(struct kimap_tag *tag, const u8 *key, size_t len)
{
	return true;
}

void fuzz(struct input *in)
{
	const struct kimap_tag_port port = { draw, forget };
	u8 *buffer = borrow(KIMAP_BUFFER_KIMAP128), key[KIMAP_KEY_MAX];
	struct kimap_tag twin;
	bool marked = false;

	take_bytes(in, pages, sizeof(pages));
	for (int page = 0; page < PAGES; page++)
		marked |= pages[page][MARK];

	if (!kimap_device_start(&kimap_kimap128))
		reached("a mute tag");
	require(!marked || the_tag.state != KIMAP_TAG_BLANK);

	twin = the_tag;
	twin.port = &port;
	while (in->len) {
		command = take_part(in, take_byte(in));
		expected_len = kimap_tag_apdu(&twin, command.data, command.len, expected);
		kimap_device_serve(buffer, KIMAP_BUFFER_KIMAP128);
		if (expected_len == 10)
			reached("a CONFIRM");
	}

	if (kimap_keystore_open(&keystore, kimap_kimap128.id, key) == KIMAP_KEYSTORE_KEYED)
		require(!memcmp(key, twin.key, sizeof(key)));
}

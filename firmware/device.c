// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "core/apdu.h"
#include "device.h"
#include "keystore.h"
#include "port.h"

#define HEADER_LEN 4

_Static_assert(KIMAP_BUFFER_KIMAP128 >= KIMAP_ANSWER_MAX, "room for an answer");

static struct kimap_tag the_tag;
static struct kimap_keystore keystore;

static bool draw(struct kimap_tag *tag, u8 *bytes, size_t len)
{
	return kimap_port_random(bytes, len);
}

static bool store(struct kimap_tag *tag, const u8 *key, size_t len)
{
	return kimap_keystore_save(&keystore, key, len);
}

struct kimap_tag *kimap_device_start(const struct kimap_suite *suite)
{
	static const struct kimap_tag_port port = { draw, store };
	enum kimap_keystore_result found;
	u8 key[KIMAP_KEY_MAX];

	found = kimap_keystore_open(&keystore, suite->id, key);
	kimap_tag_init(&the_tag, suite, &port,
		       found == KIMAP_KEYSTORE_KEYED ? key : NULL);
	kimap_wipe(key, sizeof(key));

	if (found != KIMAP_KEYSTORE_UNUSABLE)
		return &the_tag;
	the_tag.state = KIMAP_TAG_HALTED;
	return NULL;
}

void kimap_device_serve(u8 *buffer, size_t size)
{
	size_t len = kimap_port_receive(buffer, size);

	/* What fitted might pass for a whole command. A bare header cannot. */
	if (len > size)
		len = HEADER_LEN;

	/* The core is done with a command before it begins the answer. */
	kimap_port_send(buffer, kimap_tag_apdu(&the_tag, buffer, len, buffer));
	kimap_wipe(buffer, size);
}

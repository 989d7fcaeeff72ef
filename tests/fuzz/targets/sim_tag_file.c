// SPDX-License-Identifier: GPL-2.0
/* The emulator takes no tag file but one that it could have written. */

#include "fuzz.h"
#include "kimapsim/tag_image.h"

const struct input seeds[] = {
	SEED("kimapsim tag 1\ntype kimap128\nkey 000102030405060708090a0b0c0d0e0F\n"),
	SEED("kimapsim tag 1\ntype paper64\nkey 0001020304050607\n"),
	SEED("kimapsim tag 1\ntype memory\nkey -\n"),
	{ }
};

void fuzz(struct input *in)
{
	char *text = borrow(IMAGE_TEXT_MAX);
	struct tag_image image;

	if (!image_parse(&image, (const char *)in->data, in->len))
		return;
	image.has_key ? reached("a key") : reached("no key");
	require(image_format(&image, text) == in->len);
	require(!strncasecmp(text, (const char *)in->data, in->len));
}

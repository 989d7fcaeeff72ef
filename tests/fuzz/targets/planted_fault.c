// SPDX-License-Identifier: GPL-2.0
/* A parser that trusts a length. The fuzzer has to get past the magic to it. */

#include "fuzz.h"

const struct input seeds[] = {
	SEED("none\1a"),
	{ }
};

void fuzz(struct input *in)
{
	if (in->len < 5 || memcmp(in->data, "TLV:", 4))
		return;
	reached("the length");
	memcpy(borrow(UINT8_MAX), in->data + 5, in->data[4]);
}

// SPDX-License-Identifier: GPL-2.0
/* The part of a name that a user gives, and then the names of the readers, which USB devices do. */

#include "fuzz.h"
#include "reader/pcsc/slots.h"

const struct input seeds[] = {
	SEED("\0\035ACR1252 [Reader PICC] (1) 0 0\034ACR1252 [Reader SAM] (1) 1 0"),
	SEED("\3key\x0eOMNIKEY 5422CL\x0cOMNIKEY 5022"),
	SEED("\1x\x07Yubikey"),
	SEED("\0\xffr\xffs\xfft\xffu\xffv\xffw\xffx\xffy\xffz"),
	{ }
};

/* A name is its length and its bytes. The longest is one byte, over and over. */
static void take_name(struct input *in, char name[PCSC_NAME_MAX])
{
	const size_t len = take_byte(in);

	if (len == 0xff)
		memset(name, take_byte(in), PCSC_NAME_MAX - 1);
	else
		take_bytes(in, name, len % PCSC_NAME_MAX);
}

void fuzz(struct input *in)
{
	const char *part = take_string(in, take_byte(in) % PCSC_NAME_MAX), *name;
	struct pcsc_slots *slots = borrow(sizeof(*slots));
	struct fault fault;
	int index;

	while (in->len && slots->count < PCSC_SLOTS_MAX)
		take_name(in, slots->slot[slots->count++].name);

	index = pcsc_choose(slots, part, &fault);
	if (index < 0) {
		/* However many names come before it, the cure is not cut off. */
		require_fault(index, &fault);
		require(strlen(fault.text) < sizeof(fault.text) - 1);
		if (index == -ENOTUNIQ)
			reached("several readers");
		return;
	}

	reached("a choice");
	require((size_t)index < slots->count);
	name = slots->slot[index].name;
	if (!strcmp(name, part))
		return;
	require(strcasestr(name, part) && pcsc_kind_of(name) != PCSC_CONTACT);
	require(*part || pcsc_kind_of(name) == PCSC_CONTACTLESS);
}

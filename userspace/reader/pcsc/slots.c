// SPDX-License-Identifier: GPL-2.0

#include <ctype.h>
#include <stdio.h>

#include "common/macros.h"
#include "reader/driver.h"
#include "slots.h"

/* Room for the quotes round a name, and for the words that end a list that is too long. */
#define LIST_SLACK 20

/* A digit may touch it, as in "5422CL". */
static bool has_word(const char *text, const char *word)
{
	for (const char *at = text; (at = strcasestr(at, word)); at++)
		if ((at == text || !isalpha((unsigned char)at[-1])) &&
		    !isalpha((unsigned char)at[strlen(word)]))
			return true;
	return false;
}

/* A name is "MODEL [INTERFACE] (SERIAL) 00 00", and may lack the two in the middle. */
enum pcsc_kind pcsc_kind_of(const char *name)
{
	static const char *const marks[] = {
		"PICC", "CL", "Contactless", "NFC Reader", "ACR122U", "OMNIKEY 5022",
	};
	const char *interface = strchr(name, '['), *start = interface ?: name;
	bool contactless = false;
	char text[PCSC_NAME_MAX];

	snprintf(text, sizeof(text), "%.*s", (int)strcspn(start, interface ? "]" : "("), start);
	for (size_t i = 0; i < ARRAY_SIZE(marks); i++)
		contactless |= has_word(text, marks[i]);

	if (has_word(text, "SAM"))
		return PCSC_CONTACT;
	if (has_word(text, "ICC") || has_word(text, "Contact"))
		return contactless ? PCSC_UNKNOWN : PCSC_CONTACT;
	return contactless ? PCSC_CONTACTLESS : PCSC_UNKNOWN;
}

/* Appends the names of the slots in the set @which, and the cure. */
static int list(const struct pcsc_slots *slots, unsigned int which, const char *cure,
		struct fault *fault)
{
	const char *comma = "";

	for (size_t i = 0; i < slots->count; i++) {
		if (!(which & 1 << i))
			continue;
		if (strlen(fault->text) + strlen(slots->slot[i].name) + strlen(cure) + LIST_SLACK >=
		    sizeof(fault->text))
			return fail(fault, fault->code, "%s and others; %s", fault->text, cure);
		fail(fault, fault->code, "%s%s '%s'", fault->text, comma, slots->slot[i].name);
		comma = ",";
	}
	return fail(fault, fault->code, "%s; %s", fault->text, cure);
}

/*
 * An empty @part never gets a slot of unknown kind. While the reader is unplugged,
 * that would be a laptop's own slot or a security key, and the choice would last.
 */
int pcsc_choose(const struct pcsc_slots *slots, const char *part, struct fault *fault)
{
	unsigned int fitting = 0, contactless = 0;

	if (!slots->count)
		return fail(fault, ENODEV,
			    "pcscd has no reader; plug one in ('kimapctl doctor' tells if a driver is in the way)");

	for (size_t i = 0; i < slots->count; i++) {
		const char *name = slots->slot[i].name;
		const enum pcsc_kind kind = pcsc_kind_of(name);

		if (!strcmp(name, part))
			return i;
		if (!strcasestr(name, part) || kind == PCSC_CONTACT)
			continue;
		contactless |= (kind == PCSC_CONTACTLESS) << i;
		fitting |= (kind == PCSC_CONTACTLESS || *part) << i;
	}
	if (__builtin_popcount(contactless) == 1)
		return ffs(contactless) - 1;
	if (__builtin_popcount(fitting) == 1)
		return ffs(fitting) - 1;

	if (fitting) {
		fail(fault, ENOTUNIQ, "several readers fit " PCSC_PREFIX "%s:", part);
		return list(slots, fitting, "name one with " PCSC_PREFIX "PART", fault);
	}
	fail(fault, ENODEV, "no contactless reader fits " PCSC_PREFIX "%s among", part);
	return list(slots, ~0U, "plug it in, or give its whole name after " PCSC_PREFIX, fault);
}

int pcsc_port(const char *part, const char **path, struct fault *fault)
{
	*path = NULL;
	if (strlen(part) < PCSC_NAME_MAX)
		return 0;
	return fail(fault, EINVAL,
		    "that is too long for the name of a PC/SC reader; 'kimapctl doctor' lists them");
}

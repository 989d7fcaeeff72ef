/* SPDX-License-Identifier: GPL-2.0 */
/* What pcscd calls a reader is one slot of a device. This picks one by its name. */
#ifndef _KIMAP_READER_PCSC_SLOTS_H
#define _KIMAP_READER_PCSC_SLOTS_H

#include <stdint.h>
#include <string.h>

#include "common/fault.h"

#define PCSC_PREFIX	"pcsc:"
#define PCSC_NAME_MAX	128
#define PCSC_SLOTS_MAX	16

enum pcsc_kind { PCSC_UNKNOWN, PCSC_CONTACTLESS, PCSC_CONTACT };

struct pcsc_slot {
	char name[PCSC_NAME_MAX];
	uint8_t failed;		/* pcscd cannot reach it */
	uint8_t exclusive;	/* a program has its card to itself */
};

struct pcsc_slots {
	uint32_t count;
	struct pcsc_slot slot[PCSC_SLOTS_MAX];
};

/* Returns what follows the prefix, or NULL for another kind of reader. */
static inline const char *pcsc_part(const char *spec)
{
	return strncmp(spec, PCSC_PREFIX, strlen(PCSC_PREFIX)) ? NULL : spec + strlen(PCSC_PREFIX);
}

/* PC/SC has no way to ask, so this goes by the makers' habits. A SAM is a contact slot. */
enum pcsc_kind pcsc_kind_of(const char *name);

/* Returns the index of the one slot that @part, which may be empty, stands for. */
int pcsc_choose(const struct pcsc_slots *slots, const char *part, struct fault *fault);

#endif /* _KIMAP_READER_PCSC_SLOTS_H */

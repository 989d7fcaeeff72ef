/* SPDX-License-Identifier: GPL-2.0 */
/* What can be learnt of pcscd's readers without opening one. */
#ifndef _KIMAP_READER_PCSC_PCSC_H
#define _KIMAP_READER_PCSC_PCSC_H

#include "slots.h"

/* Fails with -ECONNREFUSED if there is no pcscd, and with -EACCES if it refuses us. */
int pcsc_list(struct pcsc_slots *slots, struct fault *fault);

/* Fails if pcscd cannot reach the slot. */
int pcsc_check(const struct pcsc_slot *slot, struct fault *fault);

#endif /* _KIMAP_READER_PCSC_PCSC_H */

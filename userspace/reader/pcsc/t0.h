/* SPDX-License-Identifier: GPL-2.0 */
/* ISO 7816-3's T=0, in which a command carries data one way only. */
#ifndef _KIMAP_READER_PCSC_T0_H
#define _KIMAP_READER_PCSC_T0_H

#include "reader/reader.h"

/* Returns the length of the answer, which is at least its status, or fails. */
typedef int t0_transmit(void *card, const uint8_t *command, size_t len,
			uint8_t answer[READER_MESSAGE_MAX]);

/* Carries a short APDU, and gathers its answer. Fails with -EBADMSG if that has no end. */
int t0_send(t0_transmit *transmit, void *card, const uint8_t *command, size_t len,
	    uint8_t answer[READER_MESSAGE_MAX]);

#endif /* _KIMAP_READER_PCSC_T0_H */

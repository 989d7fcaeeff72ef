/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of a read that a release begins with. The round has one exchange. */
#ifndef _KIMAP_AUTH_NTAG424_READ_H
#define _KIMAP_AUTH_NTAG424_READ_H

#include "auth/exchange.h"

/* Goes up to the proof. The exchange is left running if that named a record. */
void ntag424_greet(struct round *round, bool release);

/* Returns true if the OFFER was real and the tag says that it took it. */
bool ntag424_change_key(struct round *round, struct exchange *exchange);

#endif /* _KIMAP_AUTH_NTAG424_READ_H */

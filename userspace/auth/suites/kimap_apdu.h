/* SPDX-License-Identifier: GPL-2.0 */
/* The gateway's side of KIMAP's APDUs. */
#ifndef _KIMAP_AUTH_KIMAP_APDU_H
#define _KIMAP_AUTH_KIMAP_APDU_H

#include "auth/air.h"

enum air_result apdu_select(struct air_link *link);
enum air_result apdu_challenge(struct air_link *link, const uint8_t *xs, uint8_t *hello);

/* @confirm is filled in by the last part of an OFFER. */
enum air_result apdu_offer(struct air_link *link, const struct kimap_offer *offer,
			   uint8_t *confirm);
enum air_result apdu_personalise(struct air_link *link, const uint8_t *key);

#endif /* _KIMAP_AUTH_KIMAP_APDU_H */

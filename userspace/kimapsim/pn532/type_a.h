/* SPDX-License-Identifier: GPL-2.0 */
/* The frames of ISO 14443 type A. Every card in the field hears each of them. */
#ifndef _KIMAPSIM_PN532_TYPE_A_H
#define _KIMAPSIM_PN532_TYPE_A_H

#include "kimapsim/field.h"

/* WUPA if @wake, and else REQA. Returns how many cards answer. */
unsigned int type_a_request(struct field *field, bool wake);

/* Of those, selects the one with @uid, padded as its own is, or else the first to have come. */
struct tag *type_a_select(struct field *field, const u8 *uid);

/* HLTA. */
void type_a_halt(struct field *field);

/*
 * The start of any block of ISO 14443-4. Returns how many cards take it, and makes one of
 * them the field's selected tag.
 */
unsigned int type_a_block(struct field *field);

/* S(DESELECT). Returns whether it is answered. */
bool type_a_deselect(struct field *field);

#endif /* _KIMAPSIM_PN532_TYPE_A_H */

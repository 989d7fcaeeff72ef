/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a tag and a reader agree on. docs/mailbox.md has it to the byte. */
#ifndef _KIMAP_MAILBOX_LAYOUT_H
#define _KIMAP_MAILBOX_LAYOUT_H

#include "core/base.h"

#define KIMAP_MAILBOX_MAGIC	0x4b4d
#define KIMAP_MAILBOX_VERSION	1
#define KIMAP_EPC_LEN		12

/* Offsets and lengths are in bytes. A Gen2 word is two, the high one first. */
#define KIMAP_MAILBOX_AT_VERSION	2
#define KIMAP_MAILBOX_AT_ROOM		3
#define KIMAP_MAILBOX_AT_OUTBOX		4
#define KIMAP_MAILBOX_AT_INBOX		38

/* Each box ends with a trailer, and its message ends where that begins. */
#define KIMAP_TRAILER_AT_CHECK		2
#define KIMAP_TRAILER_AT_SEQUENCE	6
#define KIMAP_TRAILER_LEN		8

/* For commands: enough for kimap128, and for the longest OFFER of any suite. */
#define KIMAP_MAILBOX_ROOM_MIN	30
#define KIMAP_MAILBOX_ROOM_MAX	246

#define KIMAP_MAILBOX_SIZE(room) (KIMAP_MAILBOX_AT_INBOX + (room) + KIMAP_TRAILER_LEN)

u16 kimap_word_load(const u8 bytes[2]);
void kimap_word_store(u8 bytes[2], u16 word);

/* These take a box by its @end, the byte after its trailer. */

u16 kimap_box_sequence(const u8 *end);

/* Writes a message and its trailer, and returns how many bytes they take. */
size_t kimap_box_seal(u8 *end, const u8 *message, size_t len, u16 sequence);

/* Finds the message of a box with @room bytes for one, or returns NULL. */
u8 *kimap_box_peek(u8 *end, size_t room, size_t *len);

/* The same, but only if the message is committed and whole. */
u8 *kimap_box_open(u8 *end, size_t room, size_t *len);

#endif /* _KIMAP_MAILBOX_LAYOUT_H */

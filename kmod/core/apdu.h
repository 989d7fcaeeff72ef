/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The tag's side of ISO 7816-4. */
#ifndef _KIMAP_CORE_APDU_H
#define _KIMAP_CORE_APDU_H

#include "tag.h"

/* The longest answer: a HELLO and the status word. */
#define KIMAP_ANSWER_MAX (KIMAP_HELLO_MAX + 2)

/*
 * Runs one command of any length or content. Returns the length of the answer,
 * or 0 if the tag must stay silent. A refused command changes nothing.
 */
size_t kimap_tag_apdu(struct kimap_tag *tag, const u8 *command, size_t len,
		      u8 answer[KIMAP_ANSWER_MAX]);

#endif /* _KIMAP_CORE_APDU_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* A PN53x as the reader of ISO 14443, which calls it the PCD. It runs in the sandbox. */
#ifndef _KIMAP_READER_LIBNFC_PCD_H
#define _KIMAP_READER_LIBNFC_PCD_H

#include <nfc/nfc.h>

#include "worker.h"

struct uid {
	uint8_t bytes[WORKER_UID_MAX];	/* then zeros */
	uint8_t len;
};

struct picc {
	struct uid uid;
	bool iso_dep;
};

enum listing {
	LIST_PEEK,	/* without RATS */
	LIST_ACTIVATE,
	LIST_AWAIT,	/* the same, but the chip keeps trying for a while */
};

struct pcd {
	nfc_device *device;
	enum worker_result failure;	/* of the reader. From then on, no call does anything */

	/* The chip's settings, so that each is sent only when it changes. 0 is unknown. */
	uint8_t parameters;
	uint8_t retries;
	uint8_t frame_bits;

	bool has_target;	/* the chip can deselect the last card that it listed */
	bool in_session;	/* and that card has had RATS */
	int deselects;		/* how often to try to halt those that it has forgotten */
	int64_t busy_until;	/* a card may be deaf so long, over a command that we gave up */
};

/* Undoes what another program may have set. Returns false if the chip does not take it. */
bool pcd_init(struct pcd *pcd);

/* Returns whether the chip still answers. That ends any command that it is busy with. */
bool pcd_is_alive(struct pcd *pcd);

/* Notes what a libnfc error says of the reader, and returns whether it was the air's. */
bool pcd_blames_air(struct pcd *pcd, int err);

/* Selects the card @wanted, even if it is halted, or else whichever wins the anticollision. */
bool pcd_list(struct pcd *pcd, enum listing how, const struct uid *wanted, struct picc *found);

/* Halts every card that is selected or has had RATS. They keep their power. */
void pcd_halt(struct pcd *pcd);

/* Does a card answer that has had RATS? */
bool pcd_ping(struct pcd *pcd);

/* Does a card answer that has not, halted or otherwise? */
bool pcd_senses(struct pcd *pcd);

/* Every card starts afresh, and one with a random UID draws another. */
void pcd_cut_field(struct pcd *pcd);

/* Carries an APDU to the card in session. */
enum worker_result pcd_exchange(struct pcd *pcd, const struct worker_request *request,
				struct worker_reply *reply);

/* Sets the chip up to act as a card, which a reset would have undone unknown to libnfc. */
bool pcd_become_card(struct pcd *pcd);

#endif /* _KIMAP_READER_LIBNFC_PCD_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* The survey: is the tag an NTAG 424 DNA, all of whose keys we know? It writes nothing. */
#ifndef _KIMAP_AUTH_NTAG424_SURVEY_H
#define _KIMAP_AUTH_NTAG424_SURVEY_H

#include "session.h"
#include "site/gateway.h"

/* Wipe it afterwards. */
struct ntag424_survey {
	uint8_t uid[KIMAP_UID_LEN];
	uint8_t lot[7];				/* what GetVersion tells after the UID */
	uint8_t old[NTAG424_KEYS][KIMAP_BLOCK_LEN];	/* its keys now */
	/* Its records that are released or in period 1, newest first. */
	struct kimap_record records[KIMAP_BATCH_MAX];
	size_t count;
};

/* Passes on @air, with the link's fault as the gateway's. AIR_LOST gives -ENOLINK. */
int ntag424_heard(struct gateway *gateway, const struct air_link *link, enum air_result air);

/* After a sync. Fails with -ENOLINK if it was cut, and with -EPROTO if the tag is unfit. */
int ntag424_survey(struct gateway *gateway, struct ntag424_session *session,
		   struct ntag424_survey *survey);

/*
 * Calls @try until it is not cut, for as long as the same tag stays, and a few times at most.
 * Each try begins with a sync.
 */
int ntag424_persist(struct gateway *gateway, struct air_link *link, int (*try)(void *arg),
		    void *arg);

#endif /* _KIMAP_AUTH_NTAG424_SURVEY_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the parts of the hostile radio. */
#ifndef _KIMAP_TESTS_RADIO_H
#define _KIMAP_TESTS_RADIO_H

#include "common/macros.h"
#include "core/apdu.h"
#include "auth/poller.h"

#define TAGS_MAX	256
#define NAMESPACES	2

/* counters.c: seeded chance, and what has happened */

enum event {
	EXCHANGE, AUTHENTICATED,
	DROPPED, DELAYED, REPLAYED, REORDERED, CORRUPTED, DIVERTED,
	TAG_LEFT, TORN_OLD, TORN_NEW, READER_LOST,
	CRASHED, CONTEXT_LOST, WRITE_FAILED, SWAP_REFUSED,
	ENROLLED, UNFINISHED, IMPORTED, REVOKED,
	STRANGER_REFUSED, CLONE_REFUSED, REVOKED_REFUSED, RECOVERED, AUDITED,
	/* kimap128 only */
	STALE, REJECTED, EXPIRED, RIVAL_REVOKED,
	/* the paper's suites only */
	AUDIT_RECOVERED, AUDIT_PUSHED_OUT, AUDIT_LOST_TWICE,
	AUDIT_LAST_KEPT, AUDIT_FIRST_GONE,
	EVENTS
};

extern unsigned long counters[EVENTS], violations;

void chance_seed(uint64_t seed);
unsigned int below(unsigned int limit);
void chance_fill(uint8_t *bytes, size_t len);

__printf(1, 2)
void violation(const char *format, ...);

/* Ends the run if @err is a failure of something that nothing disturbed. */
void must(int err, const struct fault *fault);

/* Has an event that this kind of suite can meet never happened? */
bool counters_missing(bool broadcast);
void counters_report(bool broadcast);

/* tags.c */

enum tag_kind { GENUINE, STRANGER, CLONE };

struct tag {
	struct kimap_tag core;
	enum tag_kind kind;
	char label[16];
	bool keyed;
	u8 key[KIMAP_KEY_MAX];		/* what survives a loss of power */
	bool tearing;			/* power fails in the next write */

	/* The oracle's */
	uint64_t period;		/* of @key */
	uint64_t known;			/* the last period that was confirmed */
	const struct acceptance *last;
	struct tag *rival;		/* is being enrolled under the same label */
	bool revoked;
	bool authenticated;
};

struct world {
	const struct kimap_suite *suite;
	char folder[64];
	int namespaces[NAMESPACES];
	unsigned int hostility;		/* accidents in 1,000 messages */
	struct tag tags[TAGS_MAX];
	unsigned int count;
	unsigned int crowd;		/* this many of the newest get most visits */
	struct tag stranger, clone;
	struct tag *wanted;		/* if set, the only tag that comes */
	bool jamming;			/* it leaves just before its CONFIRM */
};

extern struct world world;

/* @key is NULL for a blank tag. */
void tag_make(struct tag *tag, enum tag_kind kind, const u8 *key);
void tag_restart(struct tag *tag);
struct tag *tag_pick(void);

/* Returns the length of the answer, or 0 if there is none. */
size_t tag_command(struct tag *tag, const u8 *command, size_t len, u8 *answer);

/* air.c: reader/reader.h, with an adversary in the way */

struct reader {
	struct tag *tag;
	uint32_t address;

	/* The current exchange, as the gateway saw it */
	u8 xs[KIMAP_WORD_MAX];
	u8 confirm[KIMAP_WORD_MAX];
	bool offered;
	bool unsaved;		/* in this visit, a CONFIRM's write failed */
	const struct acceptance *confirmed;
};

void air_reset(void);

/* coroutines.c: gateways that take turns */

struct loop {
	struct gateway gateway;
	struct poller poller;
	struct fault fault;
};

void loop_open(struct loop *loop, int namespace);
void loop_close(struct loop *loop);

/* Waits for a tag, and reads it or, if @enrol and it is blank, enrols it. */
void loop_serve(struct loop *loop, bool enrol, struct visit *visit);

void loops_start(void);
void loops_turn(void);
void loops_crash_one(void);
void loops_finish(void);

/* Lets the other loops run, for at least @turns of this one. */
void yield(unsigned int turns);

/* Of the loop that is running. */
struct reader *current_reader(void);

/* oracle.c: knows only what the tags did, and what the gateways claimed */

/* A tag took an OFFER, and stored a new key. */
struct acceptance {
	struct tag *tag;
	uint64_t period;
	u8 old_key[KIMAP_KEY_MAX];
	u8 xs[KIMAP_WORD_MAX];
	u8 confirm[KIMAP_WORD_MAX];
	bool spent;
};

void oracle_reset(void);

/* @confirm is NULL if the tag lost power before it could answer. */
void oracle_accepted(struct tag *tag, const u8 *old_key, const u8 *xs,
		     const u8 *confirm);

/* A gateway says that its write before the OFFER, or after the CONFIRM, is done. */
void oracle_offered(struct reader *reader);
void oracle_confirmed(struct reader *reader);

void oracle_verdict(struct reader *reader, const struct tag *met,
		    const struct visit *visit);

/* Reads @tag on a quiet radio, and checks the outcome against the protocol. */
void oracle_audit(struct loop *loop, struct tag *tag);

#endif /* _KIMAP_TESTS_RADIO_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the parts of the hostile radio. */
#ifndef _KIMAP_TESTS_RADIO_H
#define _KIMAP_TESTS_RADIO_H

#include "../emulation.h"
#include "common/macros.h"
#include "core/apdu.h"
#include "auth/poller.h"

#define TAGS_MAX	256
#define NAMESPACES	2
#define EXCHANGES_MAX	8192	/* in a round */

/* counters.c: seeded chance, and what has happened */

enum event {
	EXCHANGE, AUTHENTICATED,
	DROPPED, DELAYED, REPLAYED, REORDERED, CORRUPTED, DIVERTED,
	TAG_LEFT, TORN_OLD, TORN_NEW, READER_LOST,
	CRASHED, CONTEXT_LOST, WRITE_FAILED, SWAP_REFUSED,
	ENROLLED, UNFINISHED, REVOKED,
	STRANGER_REFUSED, CLONE_REFUSED, REVOKED_REFUSED, RECOVERED, AUDITED,
	/* not in ntag424 */
	IMPORTED,
	/* not in the paper's suites */
	STALE, REJECTED, EXPIRED, RIVAL_REVOKED,
	/* ntag424 only */
	FORGED, KEY0_FORGED, LOCATOR_REPLAYED, PROOF_REPLAYED, AUTH_WITHHELD,
	RELEASED, RELEASE_CUT, ENROLLED_AGAIN, AUDIT_UNDONE, AUDIT_RELEASED,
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

/* Has an event that the world's suite can meet never happened? */
bool counters_missing(void);
void counters_report(void);

/* tags.c */

enum tag_kind { GENUINE, STRANGER, CLONE };

struct tag {
	struct emulation body;
	enum tag_kind kind;
	char label[16];			/* of a clone, its original's */
	struct reader *desk;		/* where it is being enrolled or released */

	/* The oracle's */
	uint64_t period;		/* of its key */
	uint64_t known;			/* the last period that was confirmed */
	struct acceptance *last;
	u8 xs[KIMAP_WORD_MAX];		/* of a chip's last session */
	struct tag *rival;		/* is being enrolled under the same label */
	bool revoked;
	bool authenticated;
	bool releasing;			/* since it was last enrolled, a release has begun */
	bool was_revoked;		/* or may have been, before it was last enrolled */
};

struct world {
	const struct kimap_suite_info *suite;
	char folder[64];
	int namespaces[NAMESPACES];
	unsigned int hostility;		/* accidents in 1,000 messages */
	unsigned int turn;		/* calls in a gateway's turn, on average */
	struct tag tags[TAGS_MAX];
	unsigned int count;
	unsigned int crowd;		/* this many of the newest get most visits */
	struct tag stranger, clone;
	struct tag *wanted;		/* if set, the only tag that comes */
	bool jamming;			/* it leaves just before its CONFIRM */
};

extern struct world world;

static inline bool has_chips(void)
{
	return world.suite->id == KIMAP_SUITE_NTAG424;
}

/* @key is NULL for a blank tag. */
void tag_make(struct tag *tag, enum tag_kind kind, const u8 *key);
void tag_clone(const struct tag *tag, const u8 *key);
struct tag *tag_pick(void);

/* Returns the length of the answer, or 0 if there is none. */
size_t tag_command(struct tag *tag, const u8 *command, size_t len, u8 *answer);

/* air.c: reader/reader.h, with an adversary in the way */

enum task { TASK_READ, TASK_ENROL, TASK_RELEASE };

#define PROVEN_MAX 8

struct reader {
	struct tag *tag;
	uint32_t address;
	enum task task;
	struct tag *subject;	/* of an enrolment or a release */

	/* The current exchange, as the gateway saw it */
	u8 xs[KIMAP_WORD_MAX];
	u8 confirm[KIMAP_PROOF_LEN];
	bool offered;
	bool unsaved;		/* in this visit, a CONFIRM's write failed */
	const struct acceptance *confirmed;

	/* In ntag424: the exchange's locator, if a tag gave it, and the visit's last proofs */
	const struct utterance *locator;
	bool responded;
	const struct utterance *proven[PROVEN_MAX];
	unsigned int proofs;
};

void air_reset(void);

/* Ends the reader's enrolment or release. */
void air_free_subject(struct reader *reader);

/* coroutines.c: gateways that take turns */

struct loop {
	struct gateway gateway;
	struct poller poller;
	struct fault fault;
};

void loop_open(struct loop *loop, int namespace);
void loop_close(struct loop *loop);

/* Waits for a tag, and does @task if the tag is fit for that, or else reads it. */
int loop_serve(struct loop *loop, enum task task, struct visit *visit);

/* The same, with @tag and no other. */
int loop_serve_tag(struct loop *loop, struct tag *tag, enum task task, struct visit *visit);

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
	u8 confirm[KIMAP_PROOF_LEN];
	bool spent;
};

void oracle_reset(void);

void oracle_accepted(struct tag *tag, const u8 *old_key, const u8 *xs);

/* The tag gave the CONFIRM for its last acceptance. */
void oracle_answered(struct tag *tag, const u8 *confirm);

/* A gateway says that its write before the OFFER, or after the CONFIRM, is done. */
void oracle_offered(struct reader *reader);
void oracle_confirmed(struct reader *reader);

void oracle_verdict(struct reader *reader, const struct tag *met,
		    const struct visit *visit);

/* Reads @tag on a quiet radio, and checks the outcome against the protocol. */
void oracle_audit(struct loop *loop, struct tag *tag);

/* chips.c: what the oracle has to know besides, in ntag424 */

enum { CLA, INS, P1, P2, LC, DATA };
enum kind { SELECT, CHALLENGE, OFFER, PERSONALISE, LOCATE, AUTH, PROOF, OTHER, KINDS };

/* A locator or a proof, and how the chip stood that gave it. */
struct utterance {
	u8 bytes[KIMAP_PROOF_LEN];
	struct tag *tag;
	enum tag_kind kind;
	char label[16];
	u8 key[KIMAP_KEY_MAX];
	u8 xs[KIMAP_WORD_MAX];	/* of a proof */
};

void chips_reset(void);
enum kind chips_kind_of(const u8 *command, size_t len);

/* What a chip did with a command, what a gateway sent, and what it then heard. */
void chips_acted(struct tag *tag, const struct emulation *before, enum kind kind,
		 const u8 *command, const u8 *answer, size_t answer_len);
void chips_sent(struct reader *reader, enum kind kind, const u8 *command);
void chips_heard(struct reader *reader, enum kind kind, const u8 *answer, size_t len);

/* The release's record is written. */
void chips_released(struct reader *reader);
void chips_verdict(const struct reader *reader, const struct visit *visit);

/* Releases @tag on a quiet radio, from whatever state the storm has left it in. */
void chips_audit(struct loop *loop, struct tag *tag);

#endif /* _KIMAP_TESTS_RADIO_H */

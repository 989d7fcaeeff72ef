/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The server's rules in kimap128 (docs/protocol.md), as the module and the
 * gateway carry them out: two gateways, one store, one label, and an air that
 * loses, delays, reorders and replays. Tags start blank, and the operator may
 * enrol and revoke at any time. model_test.py sets the sizes.
 *
 * Cryptography is perfect and no key is stolen. So a HELLO counts only under
 * the xs that it answers, an OFFER and a CONFIRM only with their own HELLO, and
 * a random or corrupted message is the same as none.
 *
 * Only HELLOs and records are bounded. Exchanges, loads, crashes and power cuts
 * may happen any number of times.
 *
 *	HELLOS		how many times in all a tag answers a live CHALLENGE
 *	TAGS, RECORDS	tags, and attempts to enrol one; 1 or 2 of each
 *	KERNELS		2: a machine each; 1: two programs share a context
 *	SLOW_LOADS	1: time passes between reading a record and loading it
 *	WITHOUT		a safeguard to take out, or 0
 *	PROMISES	which to check
 */

#define GATEWAYS	2

/* Safeguards */
#define RULE_1		1
#define RULE_3		2
#define RULE_4		3
#define RULE_5		4
#define RECORD_FIRST	5	/* a first key is stored before it is sent */
#define LOAD_ORDER	6	/* an old revision is passed over */
#define RIVALS		7	/* settling an enrolment revokes the others */
#define with(safeguard)	(WITHOUT != safeguard)

/* Promises */
#define NO_LOCK_OUT	1	/* the store has the key that each tag holds */
#define CATCHES_UP	2	/* loading the store's record always takes */
#define NEVER_AHEAD	4	/* a kernel has only what the store has had */
#define NEVER_BACK	8	/* no kernel returns to an older revision */
#define NO_REPLAY	16	/* a CONFIRM authenticates once, for its own key */
#define STAYS_REVOKED	32	/* no write, so no report, follows a revocation */
#define ONE_PER_LABEL	64
#define ALL		127
#define promise(name, holds)	assert(!((PROMISES) & name) || (holds))

/* Shows that the search got here, so that no promise is kept by default. */
#define witness(name) \
	c_code { static int seen; if (!seen) seen = puts("reached " #name); }

#define each(i, count)	for (i : 0 .. count - 1)
#define bit_of(i)	(1 << (i))

/* A key is named after the record or the HELLO that it came from. 0 is none. */
#define first_key(r)	(1 + (r))
#define next_key(h)	(1 + RECORDS + (h))

/* Scratch for one atomic step, and no part of the state. */
hidden byte i, j, matches;

#include "record.pml"
#include "air.pml"
#include "gateway.pml"

init {
	atomic {
		run gateway(0);
		run gateway(1);
		run operator();
		run loader();
		run tag(0);
#if TAGS > 1
		run tag(1);
#endif
	}
}

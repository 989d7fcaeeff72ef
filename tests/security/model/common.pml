/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What every model is written with. model_test.py sets:
 *
 *	WITHOUT		a safeguard to take out, or 0
 *	PROMISES	which to check
 */

/* Safeguards */
#define RULE_1		1
#define RULE_2		2	/* a proof of the pending key promotes it */
#define RULE_3		3
#define RULE_4		4
#define RULE_5		5
#define RECORD_FIRST	6	/* a first key is stored before it is sent */
#define LOAD_ORDER	7	/* an old revision is passed over */
#define RIVALS		8	/* settling an enrolment revokes the others */

/* Safeguards of ntag424 alone */
#define OWN_XS		9	/* exchanges that begin together share no xs */
#define FRESH_XS	10	/* nor does one take the xs of an earlier one */
#define FIRST_PROOF	11	/* a locator alone is no HELLO */
#define SECOND_PROOF	12	/* the answer to KEY0 is no CONFIRM */
#define RELEASE_AHEAD	13	/* rule 3, for KEY0(factory) */
#define ATOMIC_KEY0	14	/* the chip keeps the old key or the new */
#define KEYS_KEPT	15	/* a revoked record keeps its key and side */
#define PERIOD_1_SIDE	16	/* a record in period 1 gives up its side */
#define SIDE_GUARD	17	/* a later one does only once it is released */
#define REVOKE_FIRST	18	/* a side goes on the air only once its record is revoked */
#define with(safeguard)	(WITHOUT != safeguard)

/* Promises */
#define NO_LOCK_OUT	1	/* the store has the keys that each tag holds */
#define CATCHES_UP	2	/* loading the store's record always takes */
#define NEVER_AHEAD	4	/* a kernel has only what the store has had */
#define NEVER_BACK	8	/* no kernel returns to an older revision */
#define NO_REPLAY	16	/* a proof counts once, in its own exchange */
#define STAYS_REVOKED	32	/* no write but a release follows a revocation */
#define ONE_PER_LABEL	64
#define HOLDS_KEY	128	/* an authenticated tag holds the stored key */
#define KEEPS_SIDE	256	/* an enrolled record does not give up its side */
#define SECRET_SIDE	512	/* nor did it before it was enrolled */
#define ALL		1023
#define promise(name, holds)	assert(!((PROMISES) & name) || (holds))

/* Shows that the search got here, so that no promise is kept by default. */
#define witness(name) \
	c_code { static int seen; if (!seen) seen = puts("reached " #name); }

#define witness_if(condition, name) \
	if :: condition -> witness(name) :: else fi

#define each(i, count)	for (i : 0 .. count - 1)
#define bit_of(i)	(1 << (i))

/* Scratch for one atomic step, and no part of the state. */
hidden byte i, j, matches;

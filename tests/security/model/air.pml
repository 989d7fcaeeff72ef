/* SPDX-License-Identifier: GPL-2.0 */
/*
 * kimap128's tags (kmod/core/tag.c) and the air. Sending a message only makes
 * it available: it then arrives at any time, any number of times, or never.
 */

typedef Hello {
	byte key;		/* that it proves */
	byte answers		/* the gateways whose xs it fits */
};

Hello hellos[HELLOS];		/* each has its own xt */
byte hello_count;

/* Sets of HELLOs, and for each tag a set of records. */
byte offers, confirms;
byte personalises[TAGS];

typedef Tag {
	byte key;		/* 0: blank */
	byte exchange		/* the HELLO, as a set of one; or empty */
};

Tag tags[TAGS];

inline check_not_locked_out(t)
{
	matches = 0;
	each(j, RECORDS) {
		matches = matches + (store[j].key == tags[t].key ||
				     store[j].pending == tags[t].key)
	};
	promise(NO_LOCK_OUT, !tags[t].key || matches == 1)
}

/* An xs is never drawn again, so the search can forget what answered it. */
inline forget_xs(g)
{
	each(j, HELLOS) {
		hellos[j].answers = hellos[j].answers & ~bit_of(g);
		hellos[j].key = (hellos[j].answers -> hellos[j].key : 0)
	}
}

/* No tag comes back to an xt, so the search need not remember its OFFER. */
inline leave_exchange(t)
{
	offers = offers & ~tags[t].exchange;
	tags[t].exchange = 0
}

inline send_offer(answered)
{
	each(j, TAGS) {
		offers = offers | (tags[j].exchange & bit_of(answered))
	}
}

inline take_challenge(t, g)
{
	tags[t].key && (open & bit_of(g)) && hello_count < HELLOS;
	leave_exchange(t);
	hellos[hello_count].key = tags[t].key;
	hellos[hello_count].answers = (same_xs -> open : bit_of(g));
	tags[t].exchange = bit_of(hello_count);
	hello_count++
}

/* @sent is 0 if the power fails between storing the key and answering. */
inline take_offer(t, sent)
{
	offers & tags[t].exchange;
	each(i, HELLOS) {
		if
		:: tags[t].exchange == bit_of(i) -> tags[t].key = next_key(i)
		:: else
		fi
	};
	confirms = confirms | (sent -> tags[t].exchange : 0);
	leave_exchange(t);
	check_not_locked_out(t)
}

inline take_personalise(t, r)
{
	!tags[t].key && (personalises[t] & bit_of(r));
	tags[t].key = first_key(r);
	personalises[t] = 0;
	check_not_locked_out(t)
}

proctype tag(byte t)
{
end:	do
	:: d_step { take_challenge(t, 0) }
	/* The gateways are alike, so call the one that is first answered 0. */
	:: d_step { take_challenge(t, (hello_count > 0)) }
	:: d_step { take_offer(t, 1) }
	:: d_step { take_offer(t, 0) }
	:: d_step { take_personalise(t, 0) }
	:: d_step { take_personalise(t, 1) }
	/* A power cut, a replayed CHALLENGE, or an OFFER that does not verify. */
	:: d_step { tags[t].exchange; leave_exchange(t) }
	od
}

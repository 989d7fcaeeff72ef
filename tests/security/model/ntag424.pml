/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading and releasing an NTAG 424 DNA. The records, the store, the gateways'
 * later steps and the sizes are those of kimap.pml, and so is the air: what is
 * sent arrives at any time, any number of times, or never.
 *
 * There is one tag, which has just been given its first key; enrolment.pml has
 * what comes before. HELLOS bounds the sessions that a first AUTH opens on it.
 *
 * Cryptography is perfect, and binds no more than the chip's does:
 *
 *	a locator	to a key
 *	an AUTH		to a key, xs and xt
 *	a proof		to a key and xs, but not to xt
 *	KEY0		to the session
 *	its answer	to nothing, so a gateway goes on as if it had come
 */

#define TAGS		1
#define RECORDS		1

#include "common.pml"
#include "record.pml"
#include "gateway.pml"

#define FACTORY_KEY	100
#define TORN_KEY	101
#define NO_SESSION	HELLOS		/* as my.hello: no tag took the AUTH */

typedef Tag {
	byte key;
	byte auths;		/* the gateways whose AUTH fits its present xt */
	byte session;		/* as a set of one; or empty */
	byte offered		/* the key of a KEY0 that fits the session */
};

Tag tags[TAGS];
#define chip		tags[0]

byte hello_count;
byte confirms;			/* the sessions whose second proof was sent */
byte locators;			/* the keys under which one was ever sent */
byte located[GATEWAYS];		/* the key that LOCATE copied */
byte proofs[GATEWAYS];		/* the keys under which one fits its xs */

inline check_not_locked_out(t)
{
	promise(NO_LOCK_OUT, tags[t].key == store[0].key || tags[t].key == store[0].pending ||
			     (tags[t].key == FACTORY_KEY && store[0].released))
}

/* An AUTH that outlives its exchange does no more than end a session. */
inline forget_xs(g)
{
	chip.auths = chip.auths & ~bit_of(g);
	located[g] = 0;
	proofs[g] = (with(FRESH_XS) -> 0 : proofs[g])
}

/* No session is opened twice, so the search need not remember its KEY0. */
inline send_offer(answered)
{
	if
	:: chip.session == bit_of(answered) ->
		chip.offered = (my.change.released -> FACTORY_KEY : next_key(answered))
	:: else
	fi
}

inline end_session()
{
	chip.auths = 0;
	chip.session = 0;
	chip.offered = 0
}

inline take_first_auth(g)
{
	(chip.auths & bit_of(g)) && located[g] == chip.key && hello_count < HELLOS;
	each(j, GATEWAYS) {
		proofs[j] = proofs[j] | (j == g || same_xs -> bit_of(chip.key) : 0)
	};
	end_session();
	chip.session = bit_of(hello_count);
	exchanges[g].hello = hello_count;
	hello_count++
}

inline take_key0(new)
{
	chip.key = new;
	if
	:: chip.key < FACTORY_KEY -> locators = locators | bit_of(chip.key)
	:: else -> witness(factory_key)
	fi;
	end_session();
	check_not_locked_out(0)
}

/* No KEY0 is ever made for this session, so it is as good as none. */
inline take_second_auth(g)
{
	exchanges[g].next == CONFIRM && chip.key == next_key(exchanges[g].hello);
	end_session();
	confirms = confirms | bit_of(exchanges[g].hello)
}

proctype tag()
{
end:	do
	:: d_step { take_first_auth(0) }
	/* The gateways are alike, so call the one that is first answered 0. */
	:: d_step { take_first_auth((hello_count > 0)) }
	:: d_step { chip.offered; take_key0(chip.offered) }
	:: d_step { chip.offered && !with(ATOMIC_KEY0); take_key0(TORN_KEY) }
	:: d_step { take_second_auth(0) }
	:: d_step { take_second_auth(1) }
	/* A power cut, any error, or anyone's AUTH. */
	:: d_step { end_session() }
	od
}

/* The locator may be of any age. It changes nothing. */
inline locate(sought)
{
	my.next == LOCATE && sought && (locators & bit_of(sought));
	witness_if(sought != chip.key, old_locator);
	located[g] = sought;
	my.next = AUTH
}

/* If @live, xt is the tag's present one, which two gateways may both be given. */
inline send_auth(live)
{
	my.next == AUTH;
	if
	:: live ->
		chip.auths = chip.auths | bit_of(g);
		chip.session = 0;
		chip.offered = 0
	:: else
	fi;
	my.hello = NO_SESSION;
	my.next = HELLO
}

inline take_hello(releasing)
{
	my.next == HELLO && ((proofs[g] & bit_of(located[g])) || !with(FIRST_PROOF)) &&
	(my.hello != NO_SESSION || hello_count < HELLOS);
	promise(NO_REPLAY, my.hello != NO_SESSION);
	/* A false HELLO counts too, or a search with a safeguard out would not end. */
	if
	:: my.hello == NO_SESSION -> my.hello = hello_count; hello_count++
	:: else
	fi;
	take_proof(my.hello, located[g], releasing);
	witness_if(my.change.released && my_entry.revoked && !my_entry.released,
		   release_of_a_revoked_tag);
	witness_if(my.change.released && my_entry.released, release_run_again)
}

proctype gateway(byte g)
{
end:	do
	:: d_step { my.next == IDLE; begin(g, LOCATE) }
	:: d_step {
		exchanges[0].next == IDLE && exchanges[1].next == IDLE && !with(OWN_XS);
		begin(0, LOCATE);
		begin(1, LOCATE);
		same_xs = 1
	}
	:: d_step { locate(my_entry.key) }
	:: d_step { locate(my_entry.pending) }
	:: d_step { send_auth(1) }
	:: d_step { send_auth(0) }
	:: d_step { take_hello(0) }
	:: d_step { take_hello(1) }
	:: d_step { my.next == STORE_OFFER || my.next == STORE_CONFIRM; swap() }
	:: d_step { my.next == OFFER; offer() }
	:: d_step {
		my.next == CONFIRM && ((confirms & bit_of(my.hello)) || !with(SECOND_PROOF));
		take_confirm()
	}
	:: d_step { my.next == END; commit(); finish(g) }
	/* The program dies, the write fails, or the exchange expires. */
	:: d_step { my.next != IDLE; finish(g) }
	:: d_step { reboot(kernel_of(g)); skip }
	:: d_step { revoke_label(kernel_of(g)) }
	od
}

init {
	atomic {
		add_record(0);
		chip.key = first_key(0);
		locators = bit_of(chip.key);
		run gateway(0);
		run gateway(1);
		run loader();
		run tag()
	}
}

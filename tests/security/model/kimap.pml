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
 */

#include "common.pml"
#include "record.pml"
#include "air.pml"
#include "gateway.pml"

inline take_hello(h)
{
	matches = 0;
	each(i, RECORDS) {
		if
		:: entry(kernel_of(g), i).key == hellos[h].key ||
		   entry(kernel_of(g), i).pending == hellos[h].key ->
			my.id = i;
			matches++
		:: else
		fi
	};
	if
	:: matches == 1 -> take_proof(h, hellos[h].key, 0)
	:: else -> finish(g)
	fi
}

proctype gateway(byte g)
{
	byte h;

end:	do
	:: d_step { my.next == IDLE; begin(g, HELLO) }
#if KERNELS == 1
	:: d_step {
		exchanges[0].next == IDLE && exchanges[1].next == IDLE;
		begin(0, HELLO);
		begin(1, HELLO);
		same_xs = 1
	}
#endif
	:: atomic {
		my.next == HELLO && hello_count;
		select(h : 0 .. HELLOS - 1);
		d_step {
			if
			:: hellos[h].answers & bit_of(g) -> take_hello(h)
			:: else
			fi;
			h = 0
		}
	}
	:: d_step { my.next == STORE_OFFER || my.next == STORE_CONFIRM; swap() }
	:: d_step { my.next == OFFER; offer() }
	:: d_step { my.next == CONFIRM && (confirms & bit_of(my.hello)); take_confirm() }
	:: d_step { my.next == END; commit(); finish(g) }
	/* The program dies, the write fails, or the exchange expires. */
	:: d_step { my.next != IDLE; finish(g) }
	:: d_step { reboot(kernel_of(g)); skip }
	od
}

byte attempts;

#define label_taken	(state[0] == SETTLED || state[RECORDS - 1] == SETTLED)

/* A crash between the two halves is the same as a lost PERSONALISE. */
inline enrol(t)
{
	attempts < RECORDS && !label_taken;
	if
	:: with(RECORD_FIRST) -> add_record(attempts)
	:: else
	fi;
	personalises[t] = personalises[t] | (tags[t].key -> 0 : bit_of(attempts));
	attempts++
}

proctype operator()
{
end:	do
	:: d_step { enrol(0) }
	/* Blank tags are alike, so call the first one 0. */
	:: d_step { enrol((attempts -> TAGS - 1 : 0)) }
	:: d_step { revoke_label(0) }
	:: d_step { revoke_label(KERNELS - 1) }
	od
}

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

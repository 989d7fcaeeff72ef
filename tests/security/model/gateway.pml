/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A read (kmod/locator.c, kmod/steps.c, userspace/auth/loop.c), enrolment
 * and revocation. One step is one netlink command or one transaction. An
 * exchange that fails ends at once, as its random OFFER is of use to nobody.
 */

#define IDLE		0
#define HELLO		1
#define STORE_OFFER	2
#define OFFER		3
#define CONFIRM		4
#define STORE_CONFIRM	5
#define END		6

typedef Exchange {
	byte next;
	byte hello;
	byte id;
	byte previous;
	Record change
};

Exchange exchanges[GATEWAYS];
byte authenticated;		/* a set of HELLOs */
byte attempts;

#define my		exchanges[g]
#define my_entry	entry(kernel_of(g), my.id)

inline begin(g)
{
	exchanges[g].next = HELLO;
	open = open | bit_of(g)
}

/* An xs is never drawn again, so the search can forget what answered it. */
inline stop_waiting(g)
{
	same_xs = same_xs && !(open & bit_of(g));
	open = open & ~bit_of(g);
	changed[g] = 0;
	each(j, HELLOS) {
		hellos[j].answers = hellos[j].answers & ~bit_of(g);
		hellos[j].key = (hellos[j].answers -> hellos[j].key : 0)
	}
}

inline finish(g)
{
	stop_waiting(g);
	exchanges[g].next = IDLE;
	exchanges[g].hello = 0;
	exchanges[g].id = 0;
	exchanges[g].previous = 0;
	copy(exchanges[g].change, blank)
}

inline seal()
{
	my.previous = my.change.revision;
	my.change.revision = 0;
	my.change.serial++
}

/* Rules 1 and 2 */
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
	:: matches != 1 ->
		finish(g)
	:: matches == 1 && my_entry.revoked ->
		witness(revoked_tag_refused);
		finish(g)
	:: matches == 1 && !my_entry.revoked &&
	   with(RULE_1) && (changed[g] & bit_of(my.id)) ->
		witness(stale_hello);
		finish(g)
	:: else ->
		copy(my.change, my_entry);
		if
		:: my.change.pending == hellos[h].key ->
			witness(lost_confirm_mended);
			promote(my.change)
		:: else
		fi;
		my.change.pending = next_key(h);
		my.hello = h;
		seal();
		stop_waiting(g);
		touch(kernel_of(g), my.id);
		if
		:: !with(RULE_3) -> send_offer(h)
		:: else
		fi;
		my.next = STORE_OFFER
	fi
}

/* The first real read settles an enrolment, and ends its rivals. */
inline settle()
{
	each(i, RECORDS) {
		if
		:: i != my.id && live(i) && with(RIVALS) ->
			witness(rival_revoked);
			revoke(kernel_of(g), i)
		:: else
		fi;
		promise(ONE_PER_LABEL, i == my.id || state[i] != SETTLED)
	};
	state[my.id] = SETTLED;
	witness(enrolment)
}

inline report()
{
	promise(NO_REPLAY, !(authenticated & bit_of(my.hello)) &&
			   my.change.key == next_key(my.hello));
	authenticated = authenticated | bit_of(my.hello);
	if
	:: g == 0 -> witness(authentication)
	:: else -> witness(authentication_at_the_other_gateway)
	fi;
	if
	:: authenticated == bit_of(HELLOS) - 1 -> witness(every_read_succeeds)
	:: else
	fi;
	if
	:: state[my.id] == UNSETTLED -> settle()
	:: else
	fi
}

/* Rule 4 */
inline swap()
{
	if
	:: store[my.id].revision == my.previous || !with(RULE_4) ->
		store_write(my.id, my.change);
		if
		:: my.next == STORE_CONFIRM -> report()
		:: else
		fi;
		my.next++;
		each(i, TAGS) {
			check_not_locked_out(i)
		}
	:: else ->
		witness(refused_write);
		load(kernel_of(g), my.id, store[my.id], my.previous);
		finish(g)
	fi
}

inline commit()
{
	if
	:: my_entry.revision == my.previous ->
		table_write(kernel_of(g), my.id, my.change)
	:: else
	fi
}

/* Rule 3 */
inline offer()
{
	commit();
	if
	:: my_entry.revision == my.change.revision ->
		send_offer(my.hello);
		my.previous = 0;
		copy(my.change, blank);
		my.next = CONFIRM
	:: else ->
		finish(g)
	fi
}

/* Rule 5 */
inline take_confirm()
{
	if
	:: !my_entry.revoked && my_entry.pending &&
	   (my_entry.pending == next_key(my.hello) || !with(RULE_5)) ->
		copy(my.change, my_entry);
		promote(my.change);
		seal();
		my.next = STORE_CONFIRM
	:: else ->
		finish(g)
	fi
}

inline reboot(k)
{
	each(i, GATEWAYS) {
		if
		:: kernel_of(i) == k -> finish(i)
		:: else
		fi
	};
	each(i, RECORDS) {
		copy(entry(k, i), blank)
	}
}

proctype gateway(byte g)
{
	byte h;

end:	do
	:: d_step { my.next == IDLE; begin(g) }
#if KERNELS == 1
	:: d_step {
		exchanges[0].next == IDLE && exchanges[1].next == IDLE;
		begin(0);
		begin(1);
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

inline revoke_label(k)
{
	live(0) || live(RECORDS - 1);
	each(i, RECORDS) {
		if
		:: live(i) -> revoke(k, i)
		:: else
		fi
	};
	each(i, TAGS) {
		check_not_locked_out(i)
	};
	witness(revocation)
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

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The steps of a read (kmod/steps.c, userspace/auth/loop.c) and of a revocation
 * that both suites share. One step is one netlink command or one transaction.
 * An exchange that fails ends at once, as its random OFFER is of use to nobody.
 *
 * A suite brings tags[], forget_xs(), send_offer() and check_not_locked_out().
 */

#define IDLE		0
#define LOCATE		1	/* ntag424 only */
#define AUTH		2	/* ntag424 only */
#define HELLO		3
#define STORE_OFFER	4
#define OFFER		5
#define CONFIRM		6
#define STORE_CONFIRM	7
#define END		8

typedef Exchange {
	byte next;
	byte hello;
	byte id;
	byte previous;
	Record change
};

Exchange exchanges[GATEWAYS];
byte authenticated;		/* a set of HELLOs */

#define my		exchanges[g]
#define my_entry	entry(kernel_of(g), my.id)

inline begin(g, first)
{
	exchanges[g].next = first;
	open = open | bit_of(g)
}

inline stop_waiting(g)
{
	same_xs = same_xs && !(open & bit_of(g));
	open = open & ~bit_of(g);
	changed[g] = 0;
	forget_xs(g)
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

#define is_refused(releasing)	(my_entry.revoked && !releasing)

/* Rules 1 and 2. HELLO @number has proved the key @proven of the record my.id. */
inline take_proof(number, proven, releasing)
{
	if
	:: is_refused(releasing) ->
		witness(revoked_tag_refused);
		finish(g)
	:: !is_refused(releasing) && with(RULE_1) && (changed[g] & bit_of(my.id)) ->
		witness(stale_hello);
		finish(g)
	:: else ->
		copy(my.change, my_entry);
		if
		:: my.change.pending == proven && with(RULE_2) ->
			witness(lost_confirm_mended);
			promote(my.change)
		:: else
		fi;
		if
		:: releasing ->
			my.change.revoked = 1;
			my.change.released = 1
		:: else ->
			my.change.pending = next_key(number)
		fi;
		my.hello = number;
		seal();
		stop_waiting(g);
		touch(kernel_of(g), my.id);
		if
		:: !with((releasing -> RELEASE_AHEAD : RULE_3)) -> send_offer(number)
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
	promise(HOLDS_KEY, tags[0].key == store[my.id].key ||
			   tags[TAGS - 1].key == store[my.id].key);
	authenticated = authenticated | bit_of(my.hello);
	if
	:: g == 0 -> witness(authentication)
	:: else -> witness(authentication_at_the_other_gateway)
	fi;
	witness_if(authenticated == bit_of(HELLOS) - 1, every_read_succeeds);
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
		if
		:: my.change.released ->
			finish(g)
		:: else ->
			my.previous = 0;
			copy(my.change, blank);
			my.next = CONFIRM
		fi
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

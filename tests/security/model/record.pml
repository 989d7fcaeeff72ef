/* SPDX-License-Identifier: GPL-2.0 */
/* Records in the store (userspace/store/) and the kernels (kmod/update.c). */

#define GATEWAYS	2

/* A key is named after the record or the HELLO that it came from. 0 is none. */
#define first_key(r)	(1 + (r))
#define next_key(h)	(1 + RECORDS + (h))

typedef Record {
	byte revision;		/* 0: there is no record */
	byte serial;
	byte key;
	byte pending;
	bit revoked;
	bit released		/* ntag424 only; it is revoked too */
};

#define UNSETTLED	1
#define SETTLED		2
#define REVOKED		3

Record store[RECORDS];
byte state[RECORDS];

Record cache[KERNELS * RECORDS];
#define kernel_of(g)	((g) % KERNELS)
#define entry(k, r)	cache[(k) * RECORDS + (r)]

/* For each gateway, the records whose entry->changed is past its stamp. */
byte changed[GATEWAYS];
byte open;			/* the gateways that wait for a HELLO */
bit same_xs;			/* both wait under one xs */

hidden Record blank, revocation;

inline copy(to, from)
{
	to.revision = from.revision;
	to.serial = from.serial;
	to.key = from.key;
	to.pending = from.pending;
	to.revoked = from.revoked;
	to.released = from.released
}

inline promote(record)
{
	record.key = record.pending;
	record.pending = 0
}

inline add_record(r)
{
	store[r].revision = 1;
	store[r].serial = 1;
	store[r].key = first_key(r);
	state[r] = UNSETTLED
}

/*
 * The module draws a revision when it seals. One that the store never takes is
 * never equal to another, so here it is enough to number those that it does.
 */
inline store_write(r, record)
{
	promise(STAYS_REVOKED, state[r] != REVOKED || record.released);
	record.revision = store[r].revision + 1;
	copy(store[r], record);
	state[r] = (record.revoked -> REVOKED : state[r])
}

inline touch(k, r)
{
	each(j, GATEWAYS) {
		if
		:: kernel_of(j) == k && (open & bit_of(j)) ->
			changed[j] = changed[j] | bit_of(r)
		:: else
		fi
	}
}

inline table_write(k, r, record)
{
	promise(NEVER_AHEAD, record.revision && record.revision <= store[r].revision);
	promise(NEVER_BACK, record.revision > entry(k, r).revision);
	copy(entry(k, r), record);
	touch(k, r)
}

/* @refused is the revision that a refused write was made from, or 0. */
#define replaces(old, new, refused) \
	(old.revision != new.revision && \
	 (old.revision == 0 || old.revision == refused || !with(LOAD_ORDER) || \
	  (new.revoked != old.revoked -> new.revoked : old.serial <= new.serial)))

inline load(k, r, record, refused)
{
	if
	:: replaces(entry(k, r), record, refused) -> table_write(k, r, record)
	:: else
	fi
}

/* revoke_record(). It runs in a transaction, and leaves the kernel behind. */
inline revoke(k, r)
{
	load(k, r, store[r], 0);
	copy(revocation, entry(k, r));
	revocation.revoked = 1;
	revocation.serial++;
	store_write(r, revocation)
}

#define live(r)	(state[r] == UNSETTLED || state[r] == SETTLED)

/*
 * gateway_sync(), by any program at any time. That covers the load before each
 * try, and also a gateway that is behind for as long as it likes.
 */
proctype loader()
{
	byte k, r;
#if SLOW_LOADS
	Record held;
	byte held_id;
#endif

end:	do
	:: atomic {
		select(k : 0 .. KERNELS - 1);
		select(r : 0 .. RECORDS - 1);
		if
		:: d_step {
			load(k, r, store[r], 0);
			promise(CATCHES_UP, entry(k, r).revision == store[r].revision)
		}
#if SLOW_LOADS
		:: d_step {
			copy(held, store[r]);
			held_id = r
		}
		:: d_step {
			held.revision && held_id == r;
			witness_if(held.revision < entry(k, r).revision, late_load);
			load(k, r, held, 0);
			copy(held, blank);
			held_id = 0
		}
#endif
		fi;
		k = 0;
		r = 0
	}
	od
}

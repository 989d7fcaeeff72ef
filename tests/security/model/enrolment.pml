/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Enrolling and releasing one NTAG 424 DNA, again and again, cut at any step.
 * A release can start after any cut, so a tag that is never refused can always
 * be brought back to its factory keys.
 *
 * ntag424.pml shows that a record follows its tag's key 0, so here each of the
 * tag's five keys is named after its record. Labels are left out: they choose
 * which records to revoke or release, and here any may be chosen. So are the
 * steps that change no key, and kernels that are behind the store.
 *
 *	RECORDS		attempts to enrol
 *	IMPOSTOR	1: a fake tag with the factory key 0 claims the same UID
 */

#include "common.pml"

#define KEYS		5
#define FACTORY		0		/* records count from 1 */

typedef Record {
	bit has_keys;
	bit enrolled;		/* it is past period 1 */
	bit revoked;
	bit released;
	bit given_up		/* a survey has had its side */
};

Record store[RECORDS + 1];
byte attempts;
byte keys[KEYS];

#define is_in_use(r)	(store[r].enrolled && !store[r].released)
#define gives_side(r) \
	(store[r].has_keys && (store[r].released || !with(SIDE_GUARD) || \
			       (!store[r].enrolled && with(PERIOD_1_SIDE))))

#define may_be_cut	if :: goto end :: skip fi

inline ask_for_sides()
{
	for (i : 1 .. RECORDS) {
		promise(KEEPS_SIDE, !gives_side(i) || !is_in_use(i));
		store[i].given_up = store[i].given_up || gives_side(i);
		store[i].revoked = store[i].revoked || (gives_side(i) && with(REVOKE_FIRST))
	}
}

/* It goes no further unless the tag takes AUTH(0, factory). */
inline survey()
{
	keys[0] == FACTORY;
	ask_for_sides();
	for (i : 1 .. KEYS - 1) {
		promise(NO_LOCK_OUT, keys[i] == FACTORY || gives_side(keys[i]))
	};
	witness_if(keys[1] && keys[2] && keys[3] && keys[1] != keys[2] && keys[2] != keys[3],
		   three_sides_on_one_tag);
	witness_if(keys[1] && store[keys[1]].enrolled, side_of_a_released_record)
}

inline change_sides(new)
{
	for (n : 1 .. KEYS - 1) {
		may_be_cut;
		keys[n] = new
	};
	n = 0;
	may_be_cut
}

inline enrol()
{
	d_step { attempts < RECORDS && keys[0] == FACTORY; survey() };
	attempts++;
	store[attempts].has_keys = with(RECORD_FIRST);
	change_sides(attempts);
	keys[0] = attempts;
	may_be_cut;
	store[attempts].has_keys = store[attempts].has_keys || !with(RECORD_FIRST)
}

inline write_released(r)
{
	store[r].revoked = 1;
	store[r].released = 1
}

/* Step 1. A KEY0 that is lost leaves the tag as a cut before it does. */
inline release_key_0()
{
	keys[0] != FACTORY;
	n = keys[0];
	promise(NO_LOCK_OUT, store[n].has_keys);
	if
	:: with(RELEASE_AHEAD) -> d_step { write_released(n) }; may_be_cut; keys[0] = FACTORY
	:: else -> keys[0] = FACTORY; may_be_cut; d_step { write_released(n) }
	fi
}

/* Steps 2 and 3 */
inline release_sides()
{
	d_step { survey() };
	for (n : 1 .. RECORDS) {
		if
		:: d_step { gives_side(n); write_released(n) }
		:: skip
		fi
	};
	change_sides(FACTORY);
	witness_if(store[RECORDS].enrolled, last_enrolment_undone)
}

active proctype operator()
{
	byte n;

end:	n = 0;
	if
	:: enrol()
	:: release_key_0()
	:: release_sides()
#if IMPOSTOR
	:: d_step { ask_for_sides(); skip }
#endif
	fi;
	goto end
}

/* A read, by any gateway, that promotes. */
inline read()
{
	keys[0] == r && store[r].has_keys && !store[r].revoked;
	store[r].enrolled = 1;
	for (i : 1 .. KEYS - 1) {
		promise(HOLDS_KEY, keys[i] == r)
	};
	promise(SECRET_SIDE, !store[r].given_up);
	witness(enrolment)
}

/* By the operator, by --replace, or by the last step of an enrolment. */
inline revoke()
{
	store[r].has_keys && !store[r].revoked;
	store[r].revoked = 1;
	store[r].has_keys = with(KEYS_KEPT);
	witness(revocation)
}

active [RECORDS] proctype record()
{
	byte r = _pid;

end:	do
	:: d_step { read() }
	:: d_step { revoke() }
	od
}

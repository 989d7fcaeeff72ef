/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The "kimap" generic netlink family
 * ==================================
 *
 * Every command, and the "events" group, needs CAP_NET_ADMIN in the initial
 * user namespace, but see "Lending". Contexts belong to the network namespace
 * that made them. A dump takes no attribute that would name one item.
 *
 * A request is answered before its system call returns. Those of one call take
 * effect in order, but a dump, or a refusal by netlink itself or with EPERM, may
 * overtake the steps of exchanges.
 *
 * Below, [X] is optional, X{...} is a nest, and X+ is repeated, at most
 * KIMAP_BATCH_MAX times. Replies keep the order of the request. A refused
 * request changes nothing, and its extended ack says why.
 *
 * The module wipes the keys in every request that reaches it. One that netlink
 * itself refuses does not, so set NETLINK_CAP_ACK, or the error will echo it.
 *
 * Server contexts
 * ---------------
 *
 * SERVER_NEW	NAME, SUITE, MASTER_KEY, [NOTE], [TIMEOUT_MS], [FIXED_NONCES]
 *	MASTER_KEY is the serial of a "logon" key of KIMAP_MASTER_LEN bytes
 *	whose description starts with KIMAP_KEY_PREFIX. The key may be removed
 *	afterwards. Replies as SERVER_GET does. FIXED_NONCES is for known-answer
 *	tests: the caller may choose xs, and the context can exchange no sealed
 *	record with an ordinary one.
 * SERVER_GET	SERVER or NAME; or a dump
 *	Replies SERVER, NAME, SUITE, FINGERPRINT, TIMEOUT_MS, RECORDS,
 *	MAX_RECORDS, REVOKED, PENDING, EXCHANGES, SEARCH, COUNTER{RESULT, VALUE}+,
 *	[NOTE], [CURSOR], [GROUP], [FIXED_NONCES].
 * SERVER_SET	SERVER, [CURSOR], [GROUP]
 *	The kernel only keeps CURSOR: it tells the next program how much of the
 *	store the context has seen. GROUP lends the context to that group id, or
 *	takes it back if it is KIMAP_NO_GROUP. One of the two is needed.
 * SERVER_DEL	SERVER
 *
 * Lending
 * -------
 *
 * In a context that is lent to its group, a process needs no capability for
 * SERVER_GET (but not its dump), SERVER_SET with CURSOR, RECORD_LOAD,
 * RECORD_REVOKE, RECORD_GET, RECORD_FIND and the exchanges. Both the sender and
 * the opener of the socket must then be members or have CAP_NET_ADMIN, in the
 * initial user namespace. A member's RECORD_LOAD undoes no revocation or release.
 * A member may take no step of a release, and may not ask for a UID. A context that
 * is not the caller's to use gives EPERM, even if it does not exist.
 *
 * Records
 * -------
 *
 * A context is a cache of the caller's store, and is never ahead of it. A
 * command that would change a record replies with the change instead:
 * RECORD{ID, PERIOD, REVISION, SEALED, [PREVIOUS], [REVOKED], [RELEASED],
 * [PENDING]}. The caller writes SEALED and REVISION durably, if the store still
 * holds the revision PREVIOUS. Only then does it let the change take effect.
 *
 * RECORD_NEW	SERVER, RECORD{ID, KEY or MASK, [PERIOD], [REVOKED], [UID, SIDE]}+
 *	Replies with changes, for RECORD_LOAD. Each has a KEY_PRINT, which is
 *	equal for equal keys and reveals nothing else. Given MASK, fresh random
 *	bytes as long as a key, the kernel generates the key and replies
 *	MASKED_KEY = key XOR MASK: netlink frees replies without wiping them.
 *	UID and SIDE are for ntag424, where only a revoked record can lack them.
 *	Neither KEY nor SIDE may then be the factory key, which is all zeros.
 * RECORD_LOAD	SERVER, RECORD{ID, SEALED, [PREVIOUS]}+
 *	Opens all the records, or none. One that is older than the context's is
 *	passed over, unless the context's has the revision PREVIOUS. ENOMEM may
 *	leave the first few loaded.
 * RECORD_REVOKE	SERVER, RECORD{ID}
 *	Replies with a change, for RECORD_LOAD.
 * RECORD_GET	SERVER, RECORD{ID}; or a dump with SERVER
 *	Replies RECORD{ID, PERIOD, REVISION, [REVOKED], [RELEASED], [PENDING]}.
 *
 * Exchanges
 * ---------
 *
 * An exchange takes these steps in order, and expires when TIMEOUT_MS passes
 * without one. Whatever a step's RESULT is, take the next: a failure has to
 * look like a success on the air. Every step but the first replies
 * EXCHANGE{ID, RESULT, [RECORD{...}], ...}, with RECORD once the tag is known.
 * After a failure, that may describe a change that was never stored.
 *
 * EXCHANGE_BEGIN	SERVER, [COUNT], [TIMEOUT_MS], [NONCE]
 *	Replies NONCE, the CHALLENGE, and COUNT times EXCHANGE{ID}. Without
 *	TIMEOUT_MS, these exchanges have the context's.
 * EXCHANGE_HELLO	SERVER, EXCHANGE{ID, MESSAGE, [UNCONFIRMED+], [RELEASE]}+
 *	In kimap128, PROCEED comes with a change to store. In the paper's
 *	suites, store xs || xt instead. To recover from lost CONFIRMs, pass up
 *	to KIMAP_UNCONFIRMED_MAX earlier such values, singly or end to end.
 * EXCHANGE_OFFER	SERVER, EXCHANGE{ID, [STORED]}
 *	Replies with the MESSAGE for one APDU. It is random unless the result
 *	was PROCEED and STORED says that the write is durable. While the reply
 *	has MORE, repeat the request for the rest of a broadcast.
 * EXCHANGE_CONFIRM	SERVER, EXCHANGE{ID, MESSAGE}
 *	PROCEED comes with a change to store.
 * EXCHANGE_END	SERVER, EXCHANGE{ID, [STORED]}
 *	Allowed after any step. Replies with the final RESULT.
 *
 * The suite ntag424
 * -----------------
 *
 * Its exchange takes the steps BEGIN, LOCATE, AUTH, HELLO, OFFER, AUTH, CONFIRM and
 * END, and has an xs of its own: COUNT must be 1, and BEGIN replies with no NONCE.
 * HELLO and CONFIRM take the chip's proofs, and OFFER gives ChangeKey's data after
 * the key's number. If LOCATE fails, END is next. No tag context has this suite.
 *
 * EXCHANGE_LOCATE	SERVER, EXCHANGE{ID, MESSAGE}
 *	MESSAGE is the locator's 16 bytes. The reply names no record.
 * EXCHANGE_AUTH	SERVER, EXCHANGE{ID, MESSAGE}
 *	Takes the chip's challenge, and replies with the MESSAGE that answers it.
 *
 * With RELEASE in its HELLO, an exchange takes a revoked record too. Its change
 * releases the record, its OFFER holds the factory key, and END comes next, with
 * the result REVOKED. A record is "open" if it is released or still in period 1.
 *
 * RECORD_FIND	SERVER, RECORD{UID or ID}
 *	Replies as RECORD_GET does, with the open records of the chip that has this
 *	UID or record: none, or up to KIMAP_BATCH_MAX, the last to arrive first.
 * RECORD_SIDE	SERVER, RECORD{ID, MASK}
 *	Replies with an open record, and MASKED_KEY = its side key XOR MASK.
 * RECORD_RELEASE	SERVER, RECORD{ID}
 *	Replies with a change that releases an open record, for RECORD_LOAD.
 *
 * Tag contexts
 * ------------
 *
 * TAG_NEW	SUITE, [KEY or SEALED], [MASTER_KEY], [FIXED_NONCES]
 *	Replies as TAG_GET does. Without KEY or SEALED the tag is blank. With
 *	MASTER_KEY, as in SERVER_NEW, the caller keeps the tag's key as SEALED,
 *	and the context goes when the socket that made it is closed.
 * TAG_GET	TAG; or a dump
 *	Replies TAG, SUITE, [BLANK], [FIXED_NONCES].
 * TAG_DEL	TAG
 * TAG_APDU	TAG, APDU, [NONCE]
 *	Replies APDU, the tag's answer, and [SEALED]. Write that durably before
 *	the answer is sent; if you cannot, send nothing and delete the context.
 *	If the reply with SEALED is lost to a full socket, the tag falls silent.
 *	NONCE is xt, for a FIXED_NONCES tag.
 *
 * Events
 * ------
 *
 * EVENT	SEQUENCE, EVENT, SERVER, NAME, [EXCHANGE{...}], [RECORD{...}]
 *	SEQUENCE counts from 1 in each namespace; a gap means lost events.
 *
 * Errors
 * ------
 *
 * EPERM		the caller may not do this
 * EINVAL, ERANGE	a missing or malformed attribute
 * ENODEV		no such server or tag context
 * ENOENT		no such record
 * EEXIST		the name is taken
 * ENOSPC		a limit is reached
 * ENOKEY		MASTER_KEY is not a key that can be used
 * EOPNOTSUPP		the kernel lacks a crypto algorithm, or FIPS mode forbids it;
 *			or the command is for another suite
 * EBADMSG		a sealed record is damaged, or has another id or suite
 * EKEYREJECTED		a sealed record is under another master key
 * EPROTONOSUPPORT	a sealed record has an unknown format version
 * EALREADY		the record is revoked, or released, already
 * EACCES		the record is not open
 * ETIMEDOUT		the exchange has ended or expired
 * EPROTO		this is not the exchange's next step
 * EBUSY		another request is working on the exchange
 * ECANCELED		a signal interrupted the request
 */
#ifndef _UAPI_KIMAP_H
#define _UAPI_KIMAP_H

#define KIMAP_FAMILY_NAME	"kimap"
#define KIMAP_FAMILY_VERSION	1
#define KIMAP_MCGRP_EVENTS	"events"
#define KIMAP_KEY_PREFIX	"kimap:"

#define KIMAP_NO_GROUP		0xffffffff

#define KIMAP_MASTER_LEN	32
#define KIMAP_FINGERPRINT_LEN	8
#define KIMAP_REVISION_LEN	12
#define KIMAP_KEY_PRINT_LEN	16
#define KIMAP_UID_LEN		7
#define KIMAP_SIDE_LEN		16

/* Strings are counted without their NUL. */
#define KIMAP_NAME_MAX		63
#define KIMAP_NOTE_MAX		1023
#define KIMAP_SEARCH_MAX	15
#define KIMAP_CURSOR_MAX	128
#define KIMAP_SEALED_MAX	128
#define KIMAP_MESSAGE_MAX	240
#define KIMAP_APDU_MAX		262
#define KIMAP_BATCH_MAX		256
#define KIMAP_UNCONFIRMED_MAX	8

#define KIMAP_SERVERS_MAX	64
#define KIMAP_TAGS_MAX		65536
#define KIMAP_EXCHANGES_MAX	4096
#define KIMAP_RECORDS_MAX	16777216
#define KIMAP_PAPER_RECORDS_MAX	16384

#define KIMAP_TIMEOUT_MS_MIN		100
#define KIMAP_TIMEOUT_MS_DEFAULT	5000
#define KIMAP_TIMEOUT_MS_MAX		30000

enum kimap_suite_id {
	KIMAP_SUITE_PAPER64 = 1,
	KIMAP_SUITE_PAPER128,
	KIMAP_SUITE_KIMAP128,
	KIMAP_SUITE_NTAG424,
};

/**
 * enum kimap_result - how an exchange stands
 * @KIMAP_RESULT_PROCEED: well so far; never final
 * @KIMAP_RESULT_AUTHENTICATED: the tag is genuine, and its new key is stored
 * @KIMAP_RESULT_UNKNOWN: no record has the tag's key
 * @KIMAP_RESULT_REVOKED: the tag's record is revoked
 * @KIMAP_RESULT_STALE: the record changed during the exchange
 * @KIMAP_RESULT_AMBIGUOUS: more than one key fits
 * @KIMAP_RESULT_REJECTED: the HELLO was right and the CONFIRM wrong
 * @KIMAP_RESULT_UNSTORED: the caller did not store what it had to
 * @KIMAP_RESULT_ABANDONED: ended before its CONFIRM
 * @KIMAP_RESULT_EXPIRED: timed out
 */
enum kimap_result {
	KIMAP_RESULT_PROCEED,
	KIMAP_RESULT_AUTHENTICATED,
	KIMAP_RESULT_UNKNOWN,
	KIMAP_RESULT_REVOKED,
	KIMAP_RESULT_STALE,
	KIMAP_RESULT_AMBIGUOUS,
	KIMAP_RESULT_REJECTED,
	KIMAP_RESULT_UNSTORED,
	KIMAP_RESULT_ABANDONED,
	KIMAP_RESULT_EXPIRED,

	/* private: */
	__KIMAP_RESULT_MAX,
	KIMAP_RESULT_MAX = (__KIMAP_RESULT_MAX - 1)
};

enum kimap_event_type {
	KIMAP_EVENT_SERVER_CREATED = 1,
	KIMAP_EVENT_SERVER_DELETED,
	KIMAP_EVENT_RECORD_REVOKED,
	KIMAP_EVENT_EXCHANGE_ENDED,
};

enum {
	KIMAP_A_PAD = 1,
	KIMAP_A_SERVER,			/* u32 */
	KIMAP_A_NAME,			/* string: ASCII, no spaces */
	KIMAP_A_SUITE,			/* u32: enum kimap_suite_id */
	KIMAP_A_MASTER_KEY,		/* s32 */
	KIMAP_A_NOTE,			/* string: the caller's own */
	KIMAP_A_TIMEOUT_MS,		/* u32 */
	KIMAP_A_FIXED_NONCES,		/* flag */
	KIMAP_A_FINGERPRINT,		/* binary: of the master key */
	KIMAP_A_CURSOR,			/* binary */
	KIMAP_A_RECORDS,		/* u32 */
	KIMAP_A_MAX_RECORDS,		/* u32 */
	KIMAP_A_REVOKED,		/* u32: records that are revoked */
	KIMAP_A_PENDING,		/* u32: records with a pending key */
	KIMAP_A_EXCHANGES,		/* u32: open now */
	KIMAP_A_COUNTER,		/* nest: KIMAP_A_COUNTER_* */
	KIMAP_A_RECORD,			/* nest: KIMAP_A_RECORD_* */
	KIMAP_A_EXCHANGE,		/* nest: KIMAP_A_EXCHANGE_* */
	KIMAP_A_COUNT,			/* u32 */
	KIMAP_A_NONCE,			/* binary */
	KIMAP_A_TAG,			/* u32 */
	KIMAP_A_KEY,			/* binary */
	KIMAP_A_BLANK,			/* flag */
	KIMAP_A_APDU,			/* binary */
	KIMAP_A_SEQUENCE,		/* u64 */
	KIMAP_A_EVENT,			/* u32: enum kimap_event_type */
	KIMAP_A_SEARCH,			/* string: the search path in use */
	KIMAP_A_SEALED,			/* binary: a tag context's key */
	KIMAP_A_GROUP,			/* u32: a group id */

	__KIMAP_A_MAX,
	KIMAP_A_MAX = (__KIMAP_A_MAX - 1)
};

enum {
	KIMAP_A_COUNTER_PAD = 1,
	KIMAP_A_COUNTER_RESULT,		/* u32: enum kimap_result */
	KIMAP_A_COUNTER_VALUE,		/* u64: exchanges that ended so */

	__KIMAP_A_COUNTER_MAX,
	KIMAP_A_COUNTER_MAX = (__KIMAP_A_COUNTER_MAX - 1)
};

enum {
	KIMAP_A_RECORD_PAD = 1,
	KIMAP_A_RECORD_ID,		/* u64: the tag id */
	KIMAP_A_RECORD_PERIOD,		/* u64: from 1 */
	KIMAP_A_RECORD_REVOKED,		/* flag */
	KIMAP_A_RECORD_PENDING,		/* flag */
	KIMAP_A_RECORD_REVISION,	/* binary */
	KIMAP_A_RECORD_PREVIOUS,	/* binary: a revision */
	KIMAP_A_RECORD_SEALED,		/* binary */
	KIMAP_A_RECORD_KEY,		/* binary */
	KIMAP_A_RECORD_MASK,		/* binary */
	KIMAP_A_RECORD_MASKED_KEY,	/* binary */
	KIMAP_A_RECORD_KEY_PRINT,	/* binary */
	KIMAP_A_RECORD_RELEASED,	/* flag: revoked, and due its factory keys */
	KIMAP_A_RECORD_UID,		/* binary */
	KIMAP_A_RECORD_SIDE,		/* binary: the chip's keys 1 to 4 */

	__KIMAP_A_RECORD_MAX,
	KIMAP_A_RECORD_MAX = (__KIMAP_A_RECORD_MAX - 1)
};

enum {
	KIMAP_A_EXCHANGE_ID = 1,	/* u32 */
	KIMAP_A_EXCHANGE_RESULT,	/* u32: enum kimap_result */
	KIMAP_A_EXCHANGE_MESSAGE,	/* binary */
	KIMAP_A_EXCHANGE_UNCONFIRMED,	/* binary: xs || xt, once or more */
	KIMAP_A_EXCHANGE_STORED,	/* flag */
	KIMAP_A_EXCHANGE_MORE,		/* flag */
	KIMAP_A_EXCHANGE_RECORD,	/* nest: KIMAP_A_RECORD_* */
	KIMAP_A_EXCHANGE_RELEASE,	/* flag */

	__KIMAP_A_EXCHANGE_MAX,
	KIMAP_A_EXCHANGE_MAX = (__KIMAP_A_EXCHANGE_MAX - 1)
};

enum {
	KIMAP_CMD_SERVER_NEW = 1,
	KIMAP_CMD_SERVER_GET,
	KIMAP_CMD_SERVER_SET,
	KIMAP_CMD_SERVER_DEL,
	KIMAP_CMD_RECORD_NEW,
	KIMAP_CMD_RECORD_LOAD,
	KIMAP_CMD_RECORD_REVOKE,
	KIMAP_CMD_RECORD_GET,
	KIMAP_CMD_EXCHANGE_BEGIN,
	KIMAP_CMD_EXCHANGE_HELLO,
	KIMAP_CMD_EXCHANGE_OFFER,
	KIMAP_CMD_EXCHANGE_CONFIRM,
	KIMAP_CMD_EXCHANGE_END,
	KIMAP_CMD_TAG_NEW,
	KIMAP_CMD_TAG_GET,
	KIMAP_CMD_TAG_DEL,
	KIMAP_CMD_TAG_APDU,
	KIMAP_CMD_EVENT,
	KIMAP_CMD_EXCHANGE_LOCATE,
	KIMAP_CMD_EXCHANGE_AUTH,
	KIMAP_CMD_RECORD_FIND,
	KIMAP_CMD_RECORD_SIDE,
	KIMAP_CMD_RECORD_RELEASE,

	__KIMAP_CMD_MAX,
	KIMAP_CMD_MAX = (__KIMAP_CMD_MAX - 1)
};

#endif /* _UAPI_KIMAP_H */

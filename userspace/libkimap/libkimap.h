/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * libkimap: a client of the kimap netlink family. Each call is one command;
 * kimap.h describes the commands, their order and their errors.
 *
 * Calls return 0 or a negative errno value, and kimap_error() then says why.
 * A handle serves one thread at a time. The structures never change size: new
 * members take the place of reserved ones, so zero a structure before filling
 * it in. The library wipes every copy that it makes of a key.
 */
#ifndef _LIBKIMAP_H
#define _LIBKIMAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "kimap.h"

#ifdef __cplusplus
extern "C" {
#endif

#define KIMAP_KEY_LEN_MAX	16
#define KIMAP_NONCE_LEN_MAX	16

struct kimap;

/* Returns NULL if memory is short. The first call on a handle connects it. */
struct kimap *kimap_new(void);
void kimap_free(struct kimap *kimap);

/* Fails with -ENOPKG if the module is not loaded, as every other call does. */
int kimap_connect(struct kimap *kimap);

/* The cause of the last failure, and its cure where there is one. */
const char *kimap_error(const struct kimap *kimap);

/* Suites and names */

struct kimap_suite_info {
	enum kimap_suite_id id;
	const char *name;
	size_t key_len;
	size_t nonce_len;	/* of xs, xt, sigma and confirm */
	size_t hello_len;
	bool broadcast;
};

/* These return NULL for what they do not know. */
const struct kimap_suite_info *kimap_suite_by_id(uint32_t id);
const struct kimap_suite_info *kimap_suite_by_name(const char *name);
const char *kimap_result_name(uint32_t result);
const char *kimap_event_name(uint32_t type);

/* Server contexts */

struct kimap_server_config {
	const char *name;
	uint32_t suite;
	int32_t master_key;	/* a serial from kimap_master_key_add() */
	const char *note;	/* or NULL */
	uint32_t timeout_ms;	/* or 0 */
	bool fixed_nonces;
	uint64_t reserved[4];
};

struct kimap_server_info {
	uint32_t id;
	uint32_t suite;
	char name[KIMAP_NAME_MAX + 1];
	char note[KIMAP_NOTE_MAX + 1];
	uint8_t fingerprint[KIMAP_FINGERPRINT_LEN];
	uint8_t cursor[KIMAP_CURSOR_MAX];
	uint32_t cursor_len;
	uint32_t timeout_ms;
	uint32_t records, max_records, revoked, pending, exchanges;
	bool fixed_nonces;
	char search[KIMAP_SEARCH_MAX + 1];
	uint64_t counters[32];	/* by enum kimap_result */
	bool lent;		/* to @group */
	uint32_t group;
	uint64_t reserved[15];
};

/* Puts a master key in the calling thread's keyring, and takes it out again. */
int kimap_master_key_add(struct kimap *kimap,
			 const uint8_t key[KIMAP_MASTER_LEN], int32_t *serial);
int kimap_master_key_remove(struct kimap *kimap, int32_t serial);

int kimap_server_new(struct kimap *kimap,
		     const struct kimap_server_config *config,
		     struct kimap_server_info *info);
int kimap_server_get(struct kimap *kimap, uint32_t server,
		     struct kimap_server_info *info);
int kimap_server_find(struct kimap *kimap, const char *name,
		      struct kimap_server_info *info);
int kimap_server_set_cursor(struct kimap *kimap, uint32_t server,
			    const void *cursor, size_t len);
/* @group is a group id, or KIMAP_NO_GROUP to take the context back. */
int kimap_server_lend(struct kimap *kimap, uint32_t server, uint32_t group);
int kimap_server_del(struct kimap *kimap, uint32_t server);

/*
 * A dump calls @each for every item, until it returns a negative value, which
 * the dump then returns. @each must not use the same handle. -EAGAIN, at the
 * end, means that items were added or removed meanwhile.
 */
int kimap_server_dump(struct kimap *kimap,
		      int (*each)(const struct kimap_server_info *, void *),
		      void *arg);

/* Records. Arrays hold at most KIMAP_BATCH_MAX. */

struct kimap_record {
	uint64_t id;
	uint64_t period;
	bool revoked;
	bool pending;
	bool has_previous;
	uint8_t revision[KIMAP_REVISION_LEN];
	uint8_t previous[KIMAP_REVISION_LEN];
	uint32_t sealed_len;	/* 0 unless this is a change */
	uint8_t sealed[KIMAP_SEALED_MAX];
	union {
		bool released;
		uint64_t reserved[2];
	};
};

struct kimap_first_key {
	uint64_t id;
	uint64_t period;	/* or 0, for 1 */
	bool revoked;
	bool generate;		/* @key is then filled in; wipe it */
	uint32_t key_len;	/* the suite's, in either case */
	uint8_t key[KIMAP_KEY_LEN_MAX];
	uint8_t print[KIMAP_KEY_PRINT_LEN];	/* filled in */
	uint64_t reserved[2];
};

int kimap_record_new(struct kimap *kimap, uint32_t server,
		     struct kimap_first_key *keys, struct kimap_record *changes,
		     size_t count);
/* Sends each record's id, sealed bytes and, if it has one, previous. */
int kimap_record_load(struct kimap *kimap, uint32_t server,
		      const struct kimap_record *records, size_t count);
int kimap_record_revoke(struct kimap *kimap, uint32_t server, uint64_t id,
			struct kimap_record *change);
int kimap_record_get(struct kimap *kimap, uint32_t server, uint64_t id,
		     struct kimap_record *record);
int kimap_record_dump(struct kimap *kimap, uint32_t server,
		      int (*each)(const struct kimap_record *, void *),
		      void *arg);

/* Exchanges */

struct kimap_nonce {
	uint32_t len;
	uint8_t bytes[KIMAP_NONCE_LEN_MAX];
};

struct kimap_hello {
	uint32_t exchange;
	const uint8_t *message;
	size_t len;
	/* The paper's recovery: xs || xt values of 2 * @len bytes, end to end */
	const uint8_t *unconfirmed;
	size_t unconfirmed_count;
	union {
		bool release;	/* in ntag424 */
		uint64_t reserved[2];
	};
};

/* How an exchange stands after a step. */
struct kimap_step {
	uint32_t exchange;
	uint32_t result;	/* enum kimap_result */
	bool identified;	/* @record is filled in */
	struct kimap_record record;
	uint64_t reserved[2];
};

struct kimap_offer {
	uint32_t len;
	bool more;
	uint8_t pairs[KIMAP_MESSAGE_MAX];
};

/*
 * Begins @count exchanges under one @xs, which in ntag424 stays in the kernel.
 * @fixed_xs is NULL except in tests.
 */
int kimap_exchange_begin(struct kimap *kimap, uint32_t server,
			 const struct kimap_nonce *fixed_xs,
			 struct kimap_nonce *xs, uint32_t *exchanges,
			 size_t count);
/* The same with a time-out of their own, or with the context's if it is 0. */
int kimap_exchange_begin_timed(struct kimap *kimap, uint32_t server,
			       uint32_t timeout_ms, struct kimap_nonce *xs,
			       uint32_t *exchanges, size_t count);
int kimap_exchange_hello(struct kimap *kimap, uint32_t server,
			 const struct kimap_hello *hellos,
			 struct kimap_step *steps, size_t count);
int kimap_exchange_offer(struct kimap *kimap, uint32_t server,
			 uint32_t exchange, bool stored,
			 struct kimap_offer *offer, struct kimap_step *step);
int kimap_exchange_confirm(struct kimap *kimap, uint32_t server,
			   uint32_t exchange, const uint8_t *message,
			   size_t len, struct kimap_step *step);
int kimap_exchange_end(struct kimap *kimap, uint32_t server, uint32_t exchange,
		       bool stored, struct kimap_step *step);

/* The suite ntag424 */

#define KIMAP_BLOCK_LEN		16
#define KIMAP_PROOF_LEN		32

int kimap_exchange_locate(struct kimap *kimap, uint32_t server, uint32_t exchange,
			  const uint8_t locator[KIMAP_BLOCK_LEN], struct kimap_step *step);
int kimap_exchange_auth(struct kimap *kimap, uint32_t server, uint32_t exchange,
			const uint8_t challenge[KIMAP_BLOCK_LEN],
			uint8_t response[KIMAP_PROOF_LEN], struct kimap_step *step);

int kimap_record_new_chip(struct kimap *kimap, uint32_t server, struct kimap_first_key *key,
			  const uint8_t uid[KIMAP_UID_LEN], const uint8_t side[KIMAP_SIDE_LEN],
			  struct kimap_record *change);
/* The open records of the chip @uid or, if that is NULL, of the chip of the record @id. */
int kimap_record_find(struct kimap *kimap, uint32_t server, const uint8_t *uid, uint64_t id,
		      struct kimap_record records[KIMAP_BATCH_MAX], size_t *count);
/* Wipe @side. */
int kimap_record_side(struct kimap *kimap, uint32_t server, uint64_t id,
		      uint8_t side[KIMAP_SIDE_LEN]);
int kimap_record_release(struct kimap *kimap, uint32_t server, uint64_t id,
			 struct kimap_record *change);

/* Tag contexts */

struct kimap_tag_info {
	uint32_t id;
	uint32_t suite;
	bool blank;
	bool fixed_nonces;
	uint64_t reserved[4];
};

struct kimap_apdu {
	uint32_t len;
	uint8_t bytes[KIMAP_APDU_MAX];
};

/* @key is NULL for a blank tag. */
int kimap_tag_new(struct kimap *kimap, uint32_t suite, const uint8_t *key,
		  size_t key_len, bool fixed_nonces,
		  struct kimap_tag_info *info);
int kimap_tag_get(struct kimap *kimap, uint32_t tag,
		  struct kimap_tag_info *info);
int kimap_tag_del(struct kimap *kimap, uint32_t tag);
int kimap_tag_dump(struct kimap *kimap,
		   int (*each)(const struct kimap_tag_info *, void *),
		   void *arg);
/* @fixed_xt is NULL except in tests. */
int kimap_tag_send(struct kimap *kimap, uint32_t tag,
		   const struct kimap_nonce *fixed_xt, const uint8_t *command,
		   size_t len, struct kimap_apdu *answer);

/* A tag whose key the caller keeps, sealed. It goes when the handle is freed. */

struct kimap_sealed {
	uint32_t len;		/* 0 for none */
	uint8_t bytes[KIMAP_SEALED_MAX];
};

/* With no @key, the tag is blank. */
int kimap_tag_new_sealed(struct kimap *kimap, uint32_t suite, int32_t master_key,
			 const struct kimap_sealed *key,
			 struct kimap_tag_info *info);
/* If this gives a @key, store it durably before @answer is sent. */
int kimap_tag_send_sealed(struct kimap *kimap, uint32_t tag,
			  const uint8_t *command, size_t len,
			  struct kimap_apdu *answer, struct kimap_sealed *key);

/* Events */

struct kimap_event {
	uint64_t sequence;
	uint64_t lost;		/* events missed just before this one */
	uint32_t type;		/* enum kimap_event_type */
	uint32_t server;
	char name[KIMAP_NAME_MAX + 1];
	/* For a revocation, only step.identified and step.record are set. */
	struct kimap_step step;
	uint64_t reserved[4];
};

/* Joins the event group. Returns a descriptor to poll; do not close it. */
int kimap_event_subscribe(struct kimap *kimap);

/* Takes the next event without waiting, or fails with -EAGAIN. */
int kimap_event_read(struct kimap *kimap, struct kimap_event *event);

#ifdef __cplusplus
}
#endif

#endif /* _LIBKIMAP_H */

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The family's commands as a well-behaved program uses them. Each test is a
 * process of its own, so they work on one connection and one suite, and an
 * unexpected refusal ends the process with the kernel's reason.
 */
#ifndef _KIMAP_SELFTESTS_COMMANDS_H
#define _KIMAP_SELFTESTS_COMMANDS_H

#include "chip.h"
#include "client.h"

/* How long to wait for what must happen. */
#define PATIENCE_MS 120000

#define NOBODY 65534

struct suite {
	__u32 id;
	size_t key_len, word_len, hello_len, pair_len;
	bool broadcast, has_chips;
};

extern struct client *nl;
extern const struct suite *suite;

/* Moves to a new network namespace, and points nl at it. */
void isolate(void);
void use_suite(__u32 id);

/* Another connection, in the namespace that the process is in now. */
struct client *connection(void);
struct client *listener(void);

enum caller { ADMIN, MEMBER, STRANGER };

/* Changes the effective ids only. Just a MEMBER is in @group. */
void act_as(enum caller who, __u32 group);
void lend(__u32 server, __u32 group);

void put_bytes(__u16 type, struct bytes bytes);
struct bytes get_bytes(struct attr nest, __u16 type);

static inline bool is_tag_command(__u8 cmd)
{
	return cmd >= KIMAP_CMD_TAG_NEW && cmd <= KIMAP_CMD_TAG_APDU;
}

/* Gives 0 after the last command, and passes over the number that events have. */
static inline __u8 next_command(__u8 cmd)
{
	return cmd == KIMAP_CMD_MAX ? 0 : cmd + 1 + (cmd + 1 == KIMAP_CMD_EVENT);
}

/* Starts a request with SERVER, or with TAG for the tag commands. */
void command(__u8 cmd, __u32 context);

/* Sends the request, which must succeed. Returns its first reply, if any. */
struct attr succeed(void);

/* If set, succeed() calls this before it ends the process. It may jump away. */
extern void (*on_refusal)(void);

/* Repeats the last request. One by one, that takes an emulator a minute. */
bool repeat(size_t times);

/* Sums up all that can be seen, and leaves the request under way alone. */
__u64 hash_state(void);

/*
 * Sends the request. True if it is refused with @error, points at @attr, has
 * @text in its reason and leaves every dump as it was. @text is NULL where the
 * wording is netlink's own.
 */
bool refused(int error, __u16 attr, const char *text);

/* From now on, a reply that holds @secret ends the process. */
void forbid(struct bytes secret);
void forbid_parts(struct bytes secret);
void check_secrets(const struct client *client);

__s32 keyring_add(const char *type, const char *description, struct bytes key);
__s32 master_key(struct bytes key);

/* Starts a SERVER_NEW, to which the caller may add. */
void server_request(const char *name, __s32 master);
__u32 server_created(void);

/* These share one master key, and have the longest time-out. */
__u32 server_new(const char *name);
__u32 server_fixed(const char *name, struct bytes master);
struct attr server_get(__u32 server);
__u32 server_u32(__u32 server, __u16 type);
__u64 server_counter(__u32 server, __u32 result);
size_t dump_count(__u8 cmd);

struct record {
	bool present, revoked, released, pending;
	__u64 id, period;
	struct bytes revision, previous, sealed, masked_key, key_print;
};

struct record record_parse(struct attr nest);

/* Adds a RECORD with its ID and, unless @type is 0, one more attribute. */
void put_record(__u64 id, __u16 type, struct bytes value);
void put_record_id(__u64 id);

struct bytes key_of(__u64 id);

/* In ntag424, a chip's UID and side key follow from its first key, unless they are given. */
struct bytes uid_of(struct bytes key);
struct bytes side_of(struct bytes key);
void put_new_record(__u64 id, __u16 type, struct bytes key, struct bytes uid, struct bytes side);

struct record record_new(__u32 server, __u64 id, struct bytes key);
struct record record_get(__u32 server, __u64 id);
struct record record_revoke(__u32 server, __u64 id);
struct record record_release(__u32 server, __u64 id);
struct bytes record_side(__u32 server, __u64 id);
void record_load(__u32 server, struct record record);
void record_replace(__u32 server, struct record record, struct bytes previous);
bool holds(__u32 server, struct record record);

/* Starts a RECORD_FIND, whose one attribute is the UID, or the ID if @uid is empty. */
void find_request(__u32 server, __u64 id, struct bytes uid);

/* Loads @count records from the id @first on, each with key_of(id). */
void populate(__u32 server, __u64 first, size_t count);

/* An empty @key makes a blank tag. In ntag424, the number is a chip's. */
__u32 tag_new(struct bytes key);
__u32 enrol(__u32 server, __u64 id);

enum { CHALLENGE = 0x10, OFFER = 0x20, PERSONALISE = 0x30 };

struct bytes apdu(__u8 ins, __u8 p2, struct bytes data);

/* Returns the answer with its status word. @xt may be empty. */
struct bytes tag_apdu(__u32 tag, struct bytes apdu, struct bytes xt);

/* The answer must end in 90 00, which is taken off. */
struct bytes tag_send(__u32 tag, struct bytes apdu, struct bytes xt);

#define NOTHING ((struct bytes){ 0 })

#endif /* _KIMAP_SELFTESTS_COMMANDS_H */

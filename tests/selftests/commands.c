// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <grp.h>
#include <linux/keyctl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "commands.h"

#define BURST 64

struct client *nl;
const struct suite *suite;
void (*on_refusal)(void);

static struct bytes secrets[96];
static size_t secret_count;

struct client *connection(void)
{
	struct client *client = client_open();

	if (!client)
		errx(1, "the kernel has no kimap family; load kimap.ko");
	return client;
}

struct client *listener(void)
{
	struct client *client = connection();
	const int error = subscribe(client);

	if (error)
		errx(1, "cannot join the event group: %s", strerror(error));
	return client;
}

void isolate(void)
{
	if (unshare(CLONE_NEWNET))
		err(1, "cannot make a network namespace; run as root");
	nl = connection();
}

void act_as(enum caller who, __u32 group)
{
	const __u32 id = who == ADMIN ? 0 : NOBODY;

	if (seteuid(0) || setgroups(who == MEMBER, &group) || setegid(id) || seteuid(id))
		err(1, "cannot change user");
}

void lend(__u32 server, __u32 group)
{
	command(KIMAP_CMD_SERVER_SET, server);
	put_u32(nl, KIMAP_A_GROUP, group);
	succeed();
}

void use_suite(__u32 id)
{
	static const struct suite suites[] = {
		{ KIMAP_SUITE_PAPER64, 8, 8, 8, 16, true, false },
		{ KIMAP_SUITE_PAPER128, 16, 16, 16, 32, true, false },
		{ KIMAP_SUITE_KIMAP128, 16, 8, 24, 24, false, false },
		{ KIMAP_SUITE_NTAG424, 16, 16, CHIP_PROOF_LEN, CHIP_OFFER_LEN, false, true },
	};

	suite = &suites[id - 1];
}

void put_bytes(__u16 type, struct bytes bytes)
{
	put(nl, type, bytes.data, bytes.len);
}

struct bytes get_bytes(struct attr nest, __u16 type)
{
	const struct attr attr = attr_get(nest, type);

	return bytes_of(attr.data, attr.len);
}

void command(__u8 cmd, __u32 context)
{
	request(nl, cmd, 0);
	put_u32(nl, is_tag_command(cmd) ? KIMAP_A_TAG : KIMAP_A_SERVER, context);
}

void forbid(struct bytes secret)
{
	if (secret_count == sizeof(secrets) / sizeof(*secrets))
		errx(1, "too many secrets to watch for");
	secrets[secret_count++] = secret;
}

/* A part of a key is too much already. */
void forbid_parts(struct bytes secret)
{
	for (size_t at = 0; at < secret.len; at += 8)
		forbid(bytes_part(secret, at, 8));
}

void check_secrets(const struct client *client)
{
	for (size_t i = 0; i < secret_count; i++)
		if (bytes_within(secrets[i], client->reply.data, client->reply.len))
			errx(1, "a message from the kernel holds secret %zu", i);
}

struct attr succeed(void)
{
	if (transact(nl) && on_refusal)
		on_refusal();
	if (nl->error)
		errx(1, "command %u failed: %s: %s", nl->request.data[NLMSG_HDRLEN],
		     strerror(nl->error), nl->text);
	check_secrets(nl);
	return nl->messages ? reply(nl, 0) : (struct attr){ NULL, 0 };
}

bool repeat(size_t times)
{
	const size_t len = nl->request.len;
	struct bytes message = bytes_of(nl->request.data, len);
	struct iovec copies[BURST];
	struct mmsghdr replies[BURST] = { 0 };
	struct msghdr batch = { .msg_iov = copies };

	((struct nlmsghdr *)message.data)->nlmsg_flags &= ~NLM_F_ACK;
	for (size_t i = 0; i < BURST; i++)
		copies[i] = (struct iovec){ message.data, len };

	for (; times; times -= batch.msg_iovlen) {
		batch.msg_iovlen = times < BURST ? times : BURST;
		if (sendmsg(nl->fd, &batch, 0) < 0 ||
		    recvmmsg(nl->fd, replies, batch.msg_iovlen, 0, NULL) < 0)
			return false;
	}
	return true;
}

/* Adds the answer to an FNV-1a hash, without the headers' sequence numbers. */
static __u64 hash_dump(__u64 hash)
{
	const struct nlmsghdr *header;

	succeed();
	header = (const void *)nl->reply.data;
	for (size_t i = 0; i < nl->messages; i++) {
		const __u8 *bytes = (const __u8 *)header;

		for (size_t at = NLMSG_HDRLEN; at < header->nlmsg_len; at++)
			hash = (hash ^ bytes[at]) * 0x100000001b3;
		header = (const void *)(bytes + NLMSG_ALIGN(header->nlmsg_len));
	}
	return hash;
}

__u64 hash_state(void)
{
	__u32 servers[KIMAP_SERVERS_MAX];
	struct client *const asker = nl;
	struct client copy = { .fd = nl->fd, .family = nl->family };
	size_t count;
	__u64 hash;

	nl = &copy;
	request(nl, KIMAP_CMD_SERVER_GET, NLM_F_DUMP);
	hash = hash_dump(1);
	for (count = 0; count < nl->messages && count < KIMAP_SERVERS_MAX; count++)
		servers[count] = get_u32(reply(nl, count), KIMAP_A_SERVER);
	while (count--) {
		request(nl, KIMAP_CMD_RECORD_GET, NLM_F_DUMP);
		put_u32(nl, KIMAP_A_SERVER, servers[count]);
		hash = hash_dump(hash);
	}
	request(nl, KIMAP_CMD_TAG_GET, NLM_F_DUMP);
	hash = hash_dump(hash);

	free(copy.request.data);
	free(copy.reply.data);
	nl = asker;
	return hash;
}

bool refused(int error, __u16 attr, const char *text)
{
	const __u64 before = hash_state();

	transact(nl);
	check_secrets(nl);
	if (nl->error != error || blamed(nl) != attr || nl->messages ||
	    !(text ? !!strstr(nl->text, text) : *nl->text)) {
		printf("# got errno %d, attribute %u, %zu replies, \"%s\"\n",
		       nl->error, blamed(nl), nl->messages, nl->text);
		fflush(stdout);
		return false;
	}
	if (hash_state() != before)
		errx(1, "a refusal changed something: %s", nl->text);
	return true;
}

__s32 keyring_add(const char *type, const char *description, struct bytes key)
{
	const long serial = syscall(SYS_add_key, type, description, key.data,
				    key.len, KEY_SPEC_PROCESS_KEYRING);

	if (serial < 0)
		err(1, "add_key");
	return serial;
}

__s32 master_key(struct bytes key)
{
	static unsigned int count;
	char description[32];

	snprintf(description, sizeof(description), KIMAP_KEY_PREFIX "selftest%u",
		 count++);
	return keyring_add("logon", description, key);
}

void server_request(const char *name, __s32 master)
{
	request(nl, KIMAP_CMD_SERVER_NEW, 0);
	put_string(nl, KIMAP_A_NAME, name);
	put_u32(nl, KIMAP_A_SUITE, suite->id);
	put_u32(nl, KIMAP_A_MASTER_KEY, master);
}

__u32 server_created(void)
{
	return get_u32(succeed(), KIMAP_A_SERVER);
}

__u32 server_new(const char *name)
{
	server_request(name, master_key(bytes_fill('M', KIMAP_MASTER_LEN)));
	put_u32(nl, KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MAX);
	return server_created();
}

__u32 server_fixed(const char *name, struct bytes master)
{
	server_request(name, master_key(master));
	put_u32(nl, KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MAX);
	put_flag(nl, KIMAP_A_FIXED_NONCES);
	return server_created();
}

struct attr server_get(__u32 server)
{
	command(KIMAP_CMD_SERVER_GET, server);
	return succeed();
}

__u32 server_u32(__u32 server, __u16 type)
{
	return get_u32(server_get(server), type);
}

__u64 server_counter(__u32 server, __u32 result)
{
	const struct attr info = server_get(server);

	for (size_t i = 0; i < attr_count(info, KIMAP_A_COUNTER); i++) {
		const struct attr counter = attr_nth(info, KIMAP_A_COUNTER, i);

		if (get_u32(counter, KIMAP_A_COUNTER_RESULT) == result)
			return get_u64(counter, KIMAP_A_COUNTER_VALUE);
	}
	errx(1, "the server has no counter for result %u", result);
}

size_t dump_count(__u8 cmd)
{
	request(nl, cmd, NLM_F_DUMP);
	succeed();
	return nl->messages;
}

struct record record_parse(struct attr nest)
{
	if (!nest.data)
		return (struct record){ .present = false };

	return (struct record){
		.present = true,
		.revoked = attr_count(nest, KIMAP_A_RECORD_REVOKED),
		.released = attr_count(nest, KIMAP_A_RECORD_RELEASED),
		.pending = attr_count(nest, KIMAP_A_RECORD_PENDING),
		.id = get_u64(nest, KIMAP_A_RECORD_ID),
		.period = get_u64(nest, KIMAP_A_RECORD_PERIOD),
		.revision = get_bytes(nest, KIMAP_A_RECORD_REVISION),
		.previous = get_bytes(nest, KIMAP_A_RECORD_PREVIOUS),
		.sealed = get_bytes(nest, KIMAP_A_RECORD_SEALED),
		.masked_key = get_bytes(nest, KIMAP_A_RECORD_MASKED_KEY),
		.key_print = get_bytes(nest, KIMAP_A_RECORD_KEY_PRINT),
	};
}

void put_record(__u64 id, __u16 type, struct bytes value)
{
	const size_t nest = nest_start(nl, KIMAP_A_RECORD);

	put_u64(nl, KIMAP_A_RECORD_ID, id);
	if (type)
		put_bytes(type, value);
	nest_end(nl, nest);
}

void put_record_id(__u64 id)
{
	put_record(id, 0, NOTHING);
}

struct bytes key_of(__u64 id)
{
	struct bytes key = bytes_fill(0, suite->key_len);

	for (size_t i = 0; i < key.len; i++) {
		id = id * 6364136223846793005 + 1442695040888963407;
		key.data[i] = id >> 56;
	}
	return key;
}

struct bytes uid_of(struct bytes key)
{
	return bytes_xor(bytes_part(key, 0, KIMAP_UID_LEN), bytes_fill('U', KIMAP_UID_LEN));
}

struct bytes side_of(struct bytes key)
{
	return bytes_xor(key, bytes_fill('S', KIMAP_SIDE_LEN));
}

void put_new_record(__u64 id, __u16 type, struct bytes key, struct bytes uid, struct bytes side)
{
	const size_t nest = nest_start(nl, KIMAP_A_RECORD);

	put_u64(nl, KIMAP_A_RECORD_ID, id);
	put_bytes(type, key);
	if (uid.len)
		put_bytes(KIMAP_A_RECORD_UID, uid);
	if (side.len)
		put_bytes(KIMAP_A_RECORD_SIDE, side);
	nest_end(nl, nest);
}

static void put_first_key(__u64 id, struct bytes key)
{
	if (suite->has_chips)
		put_new_record(id, KIMAP_A_RECORD_KEY, key, uid_of(key), side_of(key));
	else
		put_record(id, KIMAP_A_RECORD_KEY, key);
}

struct record record_new(__u32 server, __u64 id, struct bytes key)
{
	command(KIMAP_CMD_RECORD_NEW, server);
	put_first_key(id, key);
	return record_parse(attr_get(succeed(), KIMAP_A_RECORD));
}

static struct record ask(__u8 cmd, __u32 server, __u64 id)
{
	command(cmd, server);
	put_record_id(id);
	return record_parse(attr_get(succeed(), KIMAP_A_RECORD));
}

struct record record_get(__u32 server, __u64 id)
{
	return ask(KIMAP_CMD_RECORD_GET, server, id);
}

struct record record_revoke(__u32 server, __u64 id)
{
	return ask(KIMAP_CMD_RECORD_REVOKE, server, id);
}

struct record record_release(__u32 server, __u64 id)
{
	return ask(KIMAP_CMD_RECORD_RELEASE, server, id);
}

struct bytes record_side(__u32 server, __u64 id)
{
	const struct bytes mask = key_of(~id);

	command(KIMAP_CMD_RECORD_SIDE, server);
	put_record(id, KIMAP_A_RECORD_MASK, mask);
	return bytes_xor(record_parse(attr_get(succeed(), KIMAP_A_RECORD)).masked_key, mask);
}

void find_request(__u32 server, __u64 id, struct bytes uid)
{
	size_t nest;

	command(KIMAP_CMD_RECORD_FIND, server);
	nest = nest_start(nl, KIMAP_A_RECORD);
	if (uid.len)
		put_bytes(KIMAP_A_RECORD_UID, uid);
	else
		put_u64(nl, KIMAP_A_RECORD_ID, id);
	nest_end(nl, nest);
}

void record_replace(__u32 server, struct record record, struct bytes previous)
{
	size_t nest;

	command(KIMAP_CMD_RECORD_LOAD, server);
	nest = nest_start(nl, KIMAP_A_RECORD);
	put_u64(nl, KIMAP_A_RECORD_ID, record.id);
	put_bytes(KIMAP_A_RECORD_SEALED, record.sealed);
	if (previous.len)
		put_bytes(KIMAP_A_RECORD_PREVIOUS, previous);
	nest_end(nl, nest);
	succeed();
}

void record_load(__u32 server, struct record record)
{
	record_replace(server, record, NOTHING);
}

bool holds(__u32 server, struct record record)
{
	const struct record now = record_get(server, record.id);

	return bytes_equal(now.revision, record.revision) &&
	       now.period == record.period && now.revoked == record.revoked &&
	       now.released == record.released && now.pending == record.pending;
}

void populate(__u32 server, __u64 first, size_t count)
{
	while (count) {
		struct attr rest, record;
		__u16 type;

		command(KIMAP_CMD_RECORD_NEW, server);
		for (int i = 0; i < KIMAP_BATCH_MAX && count; i++, count--, first++)
			put_first_key(first, key_of(first));
		rest = succeed();

		command(KIMAP_CMD_RECORD_LOAD, server);
		while ((record = attr_next(&rest, &type)).data)
			put_record(get_u64(record, KIMAP_A_RECORD_ID),
				   KIMAP_A_RECORD_SEALED,
				   get_bytes(record, KIMAP_A_RECORD_SEALED));
		succeed();
	}
}

__u32 tag_new(struct bytes key)
{
	if (suite->has_chips)
		return chip_new(key, uid_of(key));

	request(nl, KIMAP_CMD_TAG_NEW, 0);
	put_u32(nl, KIMAP_A_SUITE, suite->id);
	if (key.len)
		put_bytes(KIMAP_A_KEY, key);
	return get_u32(succeed(), KIMAP_A_TAG);
}

__u32 enrol(__u32 server, __u64 id)
{
	populate(server, id, 1);
	return tag_new(key_of(id));
}

struct bytes apdu(__u8 ins, __u8 p2, struct bytes data)
{
	const __u8 head[] = { 0x80, ins, suite->id, p2, data.len };

	return bytes_join(bytes_of(head, sizeof(head)), data);
}

struct bytes tag_apdu(__u32 tag, struct bytes apdu, struct bytes xt)
{
	command(KIMAP_CMD_TAG_APDU, tag);
	put_bytes(KIMAP_A_APDU, apdu);
	if (xt.len)
		put_bytes(KIMAP_A_NONCE, xt);
	return get_bytes(succeed(), KIMAP_A_APDU);
}

struct bytes tag_send(__u32 tag, struct bytes apdu, struct bytes xt)
{
	const struct bytes answer = tag_apdu(tag, apdu, xt);

	if (answer.len < 2 || memcmp(answer.data + answer.len - 2, "\x90", 2))
		errx(1, "the tag refused instruction %02x", apdu.data[1]);
	return bytes_part(answer, 0, answer.len - 2);
}

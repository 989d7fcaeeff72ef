// SPDX-License-Identifier: GPL-2.0
/*
 * libkimap, with a made-up kernel in place of its socket. Input that is all zeros
 * gives replies that every call accepts, and each other byte spoils one thing.
 */

#include <sanitizer/asan_interface.h>

#include "fuzz.h"
#include "libkimap/private.h"

#define FAMILY	0x20
#define CALLS	17

enum shape { REPLY, NOTICE, ACK, REFUSAL, DONE, CONTROLLER, SHAPES };
enum { GOOD, OMIT, TWICE, RESIZE, VALUE, UNENDED, RETYPE, WAYS };

/* With zeros for the fuzzer to change, as far as a reply has attributes. */
#define ZEROS		"\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
#define CALL(number)	SEED(number ZEROS ZEROS ZEROS)

const struct input seeds[] = {
	CALL("\0"), CALL("\1"), CALL("\2"), CALL("\3"), CALL("\4"), CALL("\5"), CALL("\6"),
	CALL("\7"), CALL("\10"), CALL("\11"), CALL("\12"), CALL("\13"), CALL("\x84"),
	CALL("\14"), CALL("\15"), CALL("\16"), CALL("\17"), CALL("\20"),
	SEED("\3\0\3\x15\1\4\x20\0\0\0\1\1"),
	SEED("\13\0\4"),
	SEED("\2\1\0\0\0\0\0\4\0\0\0\x80"),	/* the error code INT_MIN */
	{ }
};

struct member {
	int type, len;
	const struct member *nest;
};

#define MEMBERS(name, ...) static const struct member name[] = { __VA_ARGS__, { } }
#define M(type, len)	{ type, len, NULL }
#define NEST(type, of)	{ type, 0, of }

MEMBERS(record, M(KIMAP_A_RECORD_ID, 8), M(KIMAP_A_RECORD_PERIOD, 8),
	M(KIMAP_A_RECORD_REVISION, 12), M(KIMAP_A_RECORD_PREVIOUS, 12),
	M(KIMAP_A_RECORD_SEALED, KIMAP_SEALED_MAX), M(KIMAP_A_RECORD_MASKED_KEY, 16),
	M(KIMAP_A_RECORD_KEY_PRINT, 16), M(KIMAP_A_RECORD_RELEASED, 0));
MEMBERS(exchange, M(KIMAP_A_EXCHANGE_ID, 4), M(KIMAP_A_EXCHANGE_RESULT, 4),
	M(KIMAP_A_EXCHANGE_MESSAGE, KIMAP_MESSAGE_MAX), NEST(KIMAP_A_EXCHANGE_RECORD, record));
MEMBERS(counter, M(KIMAP_A_COUNTER_RESULT, 4), M(KIMAP_A_COUNTER_VALUE, 8));
MEMBERS(everything, NEST(KIMAP_A_EXCHANGE, exchange), NEST(KIMAP_A_RECORD, record),
	M(KIMAP_A_NAME, KIMAP_NAME_MAX + 1), M(KIMAP_A_NOTE, KIMAP_NOTE_MAX + 1),
	M(KIMAP_A_SEARCH, KIMAP_SEARCH_MAX + 1), M(KIMAP_A_CURSOR, KIMAP_CURSOR_MAX),
	M(KIMAP_A_NONCE, 16), M(KIMAP_A_APDU, KIMAP_APDU_MAX), M(KIMAP_A_FINGERPRINT, 8),
	NEST(KIMAP_A_COUNTER, counter), M(KIMAP_A_SERVER, 4), M(KIMAP_A_SUITE, 4),
	M(KIMAP_A_TIMEOUT_MS, 4), M(KIMAP_A_RECORDS, 4), M(KIMAP_A_MAX_RECORDS, 4),
	M(KIMAP_A_REVOKED, 4), M(KIMAP_A_PENDING, 4), M(KIMAP_A_EXCHANGES, 4), M(KIMAP_A_TAG, 4),
	M(KIMAP_A_SEQUENCE, 8), M(KIMAP_A_EVENT, 4));
MEMBERS(extack, M(NLMSGERR_ATTR_MSG, 600), M(NLMSGERR_ATTR_OFFS, 4), M(5, 4), M(6, 4));
MEMBERS(group, M(CTRL_ATTR_MCAST_GRP_ID, 4), M(CTRL_ATTR_MCAST_GRP_NAME, 7));
MEMBERS(groups, NEST(1, group));
MEMBERS(family, NEST(CTRL_ATTR_MCAST_GROUPS, groups), M(CTRL_ATTR_FAMILY_ID, 2));

static struct input *script;
static struct nlmsghdr request;
static unsigned int datagrams;
static bool listening;
static int message_len;

int genl_connect(struct nl_sock *socket)
{
	return 0;
}

int nl_socket_set_buffer_size(struct nl_sock *socket, int rx, int tx)
{
	return 0;
}

int setsockopt(int fd, int level, int name, const void *value, socklen_t len)
{
	return 0;
}

ssize_t send(int fd, const void *bytes, size_t len, int flags)
{
	memcpy(&request, bytes, sizeof(request));
	datagrams = 0;
	return len;
}

/* What is not zero in a good reply: text, which ends in a NUL, and the family. */
static void fill(uint8_t *data, int len)
{
	memset(data, len > 8 ? 'x' : 0, len);
	if (len > 8)
		data[len - 1] = '\0';
	if (len == sizeof(KIMAP_MCGRP_EVENTS))
		memcpy(data, KIMAP_MCGRP_EVENTS, len);
	if (len == 2)
		*(uint16_t *)data = FAMILY;
}

static uint8_t *put_members(uint8_t *at, const struct member *member)
{
	for (; member->type; member++) {
		const int way = take_byte(script) % WAYS;

		for (int n = way == OMIT ? 0 : way == TWICE ? 2 : 1; n; n--) {
			struct nlattr *attr = (struct nlattr *)at;
			uint8_t *data = at + NLA_HDRLEN;
			int len = member->len == KIMAP_MESSAGE_MAX ? message_len : member->len;

			if (way == RESIZE)
				len = abs(len + 1 + (int8_t)take_byte(script));
			fill(data, len);
			if (way == VALUE)
				take_bytes(script, data, len < 4 ? len : 4);
			if (way == UNENDED && len)
				data[len - 1] = 'x';
			if (member->nest && way != RESIZE)
				len = put_members(data, member->nest) - data;

			attr->nla_type = way == RETYPE ? take_byte(script) : member->type;
			attr->nla_len = NLA_HDRLEN + len;
			at = data + NLA_ALIGN(len);
		}
	}
	return at;
}

static enum shape due(void)
{
	if (request.nlmsg_type == GENL_ID_CTRL)
		return CONTROLLER;
	if (listening)
		return NOTICE;
	if (request.nlmsg_flags & NLM_F_ACK)
		return ACK;
	return datagrams > 2 ? DONE : REPLY;
}

static size_t put_message(struct nlmsghdr *header)
{
	const enum shape shape = (due() + take_byte(script)) % SHAPES;
	uint8_t *at = NLMSG_DATA(header);

	*header = (struct nlmsghdr){ .nlmsg_seq = request.nlmsg_seq };
	if (shape == ACK || shape == REFUSAL || shape == DONE) {
		header->nlmsg_type = shape == DONE ? NLMSG_DONE : NLMSG_ERROR;
		header->nlmsg_flags = NLM_F_ACK_TLVS;
		*(int *)at = shape == REFUSAL ? -1 - take_byte(script) : 0;
		at = put_members(at + (shape == DONE ? sizeof(int) : sizeof(struct nlmsgerr)),
				 extack);
	} else {
		header->nlmsg_type = shape == CONTROLLER ? GENL_ID_CTRL : FAMILY;
		*at = shape == CONTROLLER ? CTRL_CMD_DELFAMILY : KIMAP_CMD_EVENT;
		at = put_members(at + GENL_HDRLEN, shape == CONTROLLER ? family : everything);
	}
	header->nlmsg_len = at - (uint8_t *)header;
	return header->nlmsg_len;
}

/* A datagram's first byte of input says how many words to overwrite, and more. */
ssize_t recvfrom(int fd, void *buffer, size_t size, int flags, __SOCKADDR_ARG sender,
		 socklen_t *sender_len)
{
	const uint8_t damage = take_byte(script);
	size_t len;

	ASAN_UNPOISON_MEMORY_REGION(buffer, size);
	if (++datagrams > 8 || damage >= 254) {
		errno = damage == 254 ? ENOBUFS : EAGAIN;
		return -1;
	}

	len = put_message(buffer);
	if (damage & 4)
		len += put_message(buffer + len);
	for (int i = 0; i < damage % 4; i++)
		take_bytes(script, buffer + 4 * take_byte(script) % len, 4);
	if (damage & 8) {
		const size_t cut = take_byte(script) % len;

		len -= cut;
		memset(buffer + len, 0, cut);
	}
	ASAN_POISON_MEMORY_REGION(buffer + len, size - len);
	return len;
}

#define ENDS(text) memchr(text, '\0', sizeof(text))

static int check_server(const struct kimap_server_info *info, void *arg)
{
	require(ENDS(info->name) && ENDS(info->note) && ENDS(info->search));
	require(info->cursor_len <= sizeof(info->cursor));
	require(!info->reserved[0]);
	reached("a server");
	return 0;
}

static int check_record(const struct kimap_record *found, void *arg)
{
	require(found->sealed_len <= sizeof(found->sealed) && !found->reserved[1]);
	reached("a record");
	return 0;
}

static int check_tag(const struct kimap_tag_info *info, void *arg)
{
	require(!info->reserved[0]);
	reached("a tag");
	return 0;
}

static int check(bool holds)
{
	require(holds);
	return 0;
}

static int call_for_chip(struct kimap *kimap, int which)
{
	static const uint8_t block[KIMAP_BLOCK_LEN];
	static struct kimap_record found[KIMAP_BATCH_MAX];
	struct kimap_first_key key = { .generate = true, .key_len = 16 };
	uint8_t response[KIMAP_PROOF_LEN], side[KIMAP_SIDE_LEN];
	struct kimap_step step;
	size_t count;

	switch (which) {
	case 0:
		return kimap_exchange_locate(kimap, 0, 0, block, &step) ?: check(!step.exchange);
	case 1:
		message_len = KIMAP_PROOF_LEN;
		return kimap_exchange_auth(kimap, 0, 0, block, response, &step) ?:
		       check(!step.exchange);
	case 2:
		return kimap_record_find(kimap, 0, block, 0, found, &count) ?:
		       check(count <= KIMAP_BATCH_MAX) ?: check_record(found, NULL);
	case 3:
		return kimap_record_side(kimap, 0, 0, side);
	default:
		return kimap_record_new_chip(kimap, 0, &key, block, block, found) ?:
		       kimap_record_release(kimap, 0, 0, found) ?: check(!found->id);
	}
}

static int call(struct kimap *kimap, int which)
{
	struct kimap_first_key key = { .generate = true, .key_len = 16 };
	const struct kimap_hello hello = { .message = key.print, .len = 8 };
	struct kimap_server_info server;
	struct kimap_record found;
	struct kimap_offer offer;
	struct kimap_event event;
	struct kimap_nonce xs;
	struct kimap_step step;
	struct kimap_apdu apdu;
	uint32_t id;

	switch (which) {
	case 0:
		return kimap_server_get(kimap, 0, &server) ?: check_server(&server, NULL);
	case 1:
		return kimap_server_dump(kimap, check_server, NULL);
	case 2:
		return kimap_server_del(kimap, 0);
	case 3:
		return kimap_record_new(kimap, 0, &key, &found, 1) ?:
		       check(!found.id && found.sealed_len) ?: check_record(&found, NULL);
	case 4:
		return kimap_record_get(kimap, 0, 0, &found) ?: check(!found.id);
	case 5:
		return kimap_record_dump(kimap, 0, check_record, NULL);
	case 6:
		return kimap_exchange_begin(kimap, 0, NULL, &xs, &id, 1) ?:
		       check(xs.len <= sizeof(xs.bytes));
	case 7:
		return kimap_exchange_hello(kimap, 0, &hello, &step, 1) ?:
		       check(!step.exchange) ?: check_record(&step.record, NULL);
	case 8:
		return kimap_exchange_offer(kimap, 0, 0, true, &offer, &step) ?:
		       check(!step.exchange && offer.len && offer.len <= sizeof(offer.pairs));
	case 9:
		return kimap_tag_dump(kimap, check_tag, NULL);
	case 10:
		return kimap_tag_send(kimap, 0, NULL, key.print, 8, &apdu) ?:
		       check(apdu.len <= sizeof(apdu.bytes));
	case 11:
		listening = true;
		kimap->events.family = FAMILY;
		kimap->events.socket = nl_socket_alloc();
		return kimap_event_read(kimap, &event) ?: check(ENDS(event.name));
	default:
		return call_for_chip(kimap, which - 12);
	}
}

static void play(struct input *in)
{
	static const uint8_t zeros[KIMAP_NL_BUFFER_LEN];
	struct kimap *kimap = kimap_new();
	const uint8_t which = take_byte(in);
	int err;

	script = in;
	request = (struct nlmsghdr){ };
	datagrams = 0;
	listening = false;
	message_len = KIMAP_MESSAGE_MAX;
	kimap->family = which & 0x80 ? 0 : FAMILY;

	err = call(kimap, (which & 0x7f) % CALLS);
	require(err <= 0 && ENDS(kimap->error) && (!err || *kimap->error));
	if (!err && listening)
		reached("an event");
	if (!err && which & 0x80)
		reached("the family");
	if (strstr(kimap->error, " (record "))
		reached("a refusal that names a record");

	ASAN_UNPOISON_MEMORY_REGION(kimap->datagram, sizeof(zeros));
	require(!memcmp(kimap->datagram, zeros, sizeof(zeros)));
	require(!memcmp(nlmsg_data(nlmsg_hdr(kimap->request)), zeros, 256));
	kimap_free(kimap);
}

/* The checks are in libnl, where the fuzzer cannot see them to aim at each. */
static void spoil_each_attribute(void)
{
	for (int which = 0; which < CALLS; which++) {
		for (int at = 1; at < 48; at++) {
			for (int way = OMIT; way < WAYS; way++) {
				uint8_t bytes[48] = { which };

				bytes[at] = way;
				play(&(struct input){ bytes, sizeof(bytes) });
			}
		}
	}
}

void fuzz(struct input *in)
{
	static bool started;

	if (!started)
		spoil_each_attribute();
	started = true;
	play(in);
}

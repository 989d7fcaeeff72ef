// SPDX-License-Identifier: GPL-2.0
/* What must hold of the answer to any request, and how deep the requests got. */

#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "requests.h"

#define HEADERS_LEN (NLMSG_HDRLEN + GENL_HDRLEN)

static const char *const command_names[KIMAP_CMD_MAX + 1] = {
	NULL, "server-new", "server-get", "server-set", "server-del", "record-new", "record-load",
	"record-revoke", "record-get", "begin", "hello", "offer", "confirm", "end", "tag-new",
	"tag-get", "tag-del", "tag-apdu", NULL, "locate", "auth", "record-find", "record-side",
	"record-release",
};

/* All but EXPIRED, which no reply holds. */
static const char *const result_names[KIMAP_RESULT_EXPIRED] = {
	"proceed", "authenticated", "unknown", "revoked", "stale", "ambiguous", "rejected",
	"unstored", "abandoned",
};

/* Those of kimap.h, and netlink's own for a command that there is not. */
static struct {
	int code;
	bool rare;
	unsigned long count;
} errors[] = {
	{ EINVAL, false, 0 }, { ERANGE, false, 0 }, { ENODEV, false, 0 }, { ENOENT, false, 0 },
	{ EEXIST, true, 0 }, { ENOSPC, true, 0 }, { ENOKEY, true, 0 }, { EBADMSG, false, 0 },
	{ EKEYREJECTED, false, 0 }, { EPROTONOSUPPORT, true, 0 }, { EALREADY, true, 0 },
	{ ETIMEDOUT, false, 0 }, { EPROTO, false, 0 }, { EBUSY, true, 0 }, { EOPNOTSUPP, false, 0 },
	{ EPERM, false, 0 }, { EACCES, false, 0 },
};

static struct {
	unsigned long accepted, spoilt, refused, by_member;
} commands[256];

static unsigned long results[KIMAP_RESULT_MAX + 1], more_offers, unchanged, chip_reads, releases;

static __u64 genuine[1 << 17];
static size_t genuine_count;

static _Noreturn void broken(const char *what)
{
	printf("# request ");
	for (size_t i = 0; i < nl->request.len && i < 512; i++)
		printf("%02x", nl->request.data[i]);
	printf("\n# errno %d: %s\n", nl->error, nl->text);
	fflush(stdout);
	errx(1, "%s", what);
}

static __u64 hash(__u64 sum, struct attr bytes)
{
	for (size_t i = 0; i < bytes.len; i++)
		sum = (sum ^ bytes.data[i]) * 0x100000001b3;
	return sum;
}

static void note(struct attr bytes)
{
	if (bytes.len)
		genuine[genuine_count++ % ARRAY_SIZE(genuine)] = hash(1, bytes);
}

void judge_chip_sent(struct bytes message)
{
	note((struct attr){ message.data, message.len });
}

static bool is_genuine(struct attr bytes)
{
	const __u64 wanted = hash(1, bytes);

	for (size_t back = 1; back <= genuine_count && back <= ARRAY_SIZE(genuine); back++)
		if (genuine[(genuine_count - back) % ARRAY_SIZE(genuine)] == wanted)
			return true;
	return false;
}

/* Of a repeated attribute, netlink takes the last. */
static struct attr last(struct attr nest, __u16 type)
{
	return attr_nth(nest, type, attr_count(nest, type) - 1);
}

static __u64 hash_replies(__u64 sum)
{
	succeed();
	for (size_t i = 0; i < nl->messages; i++) {
		struct attr rest = reply(nl, i), attr;
		__u16 type;

		/* Exchanges expire when they will. */
		while ((attr = attr_next(&rest, &type)).data)
			if (type != KIMAP_A_EXCHANGES && type != KIMAP_A_COUNTER)
				sum = hash(31 * sum + type, attr);
	}
	return sum;
}

/* A connection that leaves the request under way alone. */
static struct client *onlooker(void)
{
	static struct client *client;

	client = client ?: connection();
	return client;
}

static __u64 hash_contexts(void)
{
	struct client *const asker = nl;
	__u32 servers[KIMAP_SERVERS_MAX];
	size_t count;
	__u64 sum;

	nl = onlooker();
	request(nl, KIMAP_CMD_SERVER_GET, NLM_F_DUMP);
	sum = hash_replies(1);
	for (count = 0; count < nl->messages; count++)
		servers[count] = get_u32(reply(nl, count), KIMAP_A_SERVER);
	while (count--) {
		request(nl, KIMAP_CMD_RECORD_GET, NLM_F_DUMP);
		put_u32(nl, KIMAP_A_SERVER, servers[count]);
		sum = hash_replies(sum);
	}
	request(nl, KIMAP_CMD_TAG_GET, NLM_F_DUMP);
	sum = hash_replies(sum);
	nl = asker;
	return sum;
}

static void judge_refusal(void)
{
	size_t i = 0;

	while (i < ARRAY_SIZE(errors) && errors[i].code != nl->error)
		i++;
	if (i == ARRAY_SIZE(errors))
		broken("an error that kimap.h does not list");
	errors[i].count++;

	if (nl->messages)
		broken("both a reply and a refusal");
	if (!*nl->text && !nl->missing && nl->error != EOPNOTSUPP && nl->error != EPERM &&
	    nl->request.len >= HEADERS_LEN)
		broken("a refusal with no reason");
}

static void judge_chip_step(__u8 cmd, struct attr asked, struct attr step, enum caller who)
{
	const struct record record = record_parse(attr_get(step, KIMAP_A_EXCHANGE_RECORD));
	const bool proceeds = get_u32(step, KIMAP_A_EXCHANGE_RESULT) == KIMAP_RESULT_PROCEED;

	if (cmd == KIMAP_CMD_EXCHANGE_LOCATE && record.present)
		broken("a locator named a record");
	if (cmd == KIMAP_CMD_EXCHANGE_LOCATE && proceeds &&
	    !is_genuine(last(asked, KIMAP_A_EXCHANGE_MESSAGE)))
		broken("a locator that no chip sent was found");
	if (cmd == KIMAP_CMD_EXCHANGE_HELLO && proceeds &&
	    record.released != !!attr_count(asked, KIMAP_A_EXCHANGE_RELEASE))
		broken("a release was not as it was asked for");
	if (who != ADMIN &&
	    ((proceeds && record.released) || attr_count(asked, KIMAP_A_EXCHANGE_RELEASE)))
		broken("a member took a step of a release");

	chip_reads += cmd == KIMAP_CMD_EXCHANGE_CONFIRM && record.sealed.data[0] == 2;
	releases += cmd == KIMAP_CMD_EXCHANGE_OFFER && proceeds && record.released;
}

static void judge_record(__u8 cmd, struct attr nest)
{
	const struct record record = record_parse(nest);

	note(attr_get(nest, KIMAP_A_RECORD_SEALED));
	if (record.released && !record.revoked)
		broken("a released record is valid");
	if (cmd >= KIMAP_CMD_RECORD_FIND && !record.released && record.period != 1)
		broken("a record that is not open was given up");
	if (record.masked_key.len && cmd != KIMAP_CMD_RECORD_NEW && cmd != KIMAP_CMD_RECORD_SIDE)
		broken("a key came with the wrong command");
}

static void judge_step(__u8 cmd, struct attr asked, struct attr step)
{
	const __u32 result = get_u32(step, KIMAP_A_EXCHANGE_RESULT);
	const struct attr record = attr_get(step, KIMAP_A_EXCHANGE_RECORD);
	const bool from_tag = cmd == KIMAP_CMD_EXCHANGE_HELLO || cmd == KIMAP_CMD_EXCHANGE_CONFIRM;
	const bool writes = cmd == KIMAP_CMD_EXCHANGE_OFFER || cmd == KIMAP_CMD_EXCHANGE_END;
	const bool stored = attr_count(asked, KIMAP_A_EXCHANGE_STORED);

	if (result > KIMAP_RESULT_MAX)
		broken("an unknown result");
	if (cmd == KIMAP_CMD_EXCHANGE_END ? result == KIMAP_RESULT_PROCEED :
					    result == KIMAP_RESULT_AUTHENTICATED)
		broken("a result at the wrong step");
	if (from_tag && result == KIMAP_RESULT_PROCEED && record.data &&
	    !is_genuine(last(asked, KIMAP_A_EXCHANGE_MESSAGE)))
		broken("a message that no tag sent was believed");
	if (writes && !stored && result <= KIMAP_RESULT_AUTHENTICATED)
		broken("an exchange went on without its write");

	note(attr_get(record, KIMAP_A_RECORD_SEALED));
	results[result] += cmd == KIMAP_CMD_EXCHANGE_END || result == KIMAP_RESULT_PROCEED;
	more_offers += attr_count(step, KIMAP_A_EXCHANGE_MORE);
}

static void judge_success(__u8 cmd, enum caller who)
{
	struct attr asked = { nl->request.data + HEADERS_LEN, nl->request.len - HEADERS_LEN };
	struct attr answer = nl->messages ? reply(nl, 0) : (struct attr){ }, rest, attr;
	size_t steps = 0;
	__u16 type;

	rest = asked;
	while (cmd == KIMAP_CMD_RECORD_LOAD && (attr = attr_next(&rest, &type)).data)
		if (type == KIMAP_A_RECORD && !is_genuine(last(attr, KIMAP_A_RECORD_SEALED)))
			broken("a record that the module did not seal was loaded");

	while ((attr = attr_next(&answer, &type)).data) {
		if (type == KIMAP_A_RECORD)
			judge_record(cmd, attr);
		if (type == KIMAP_A_APDU && attr.len > 2)
			note((struct attr){ attr.data, attr.len - 2 });
		if (type == KIMAP_A_EXCHANGE && cmd != KIMAP_CMD_EXCHANGE_BEGIN) {
			rest = attr_nth(asked, KIMAP_A_EXCHANGE, steps++);
			judge_step(cmd, rest, attr);
			judge_chip_step(cmd, rest, attr, who);
		}
	}
}

static bool is_for_members(__u8 cmd)
{
	return cmd == KIMAP_CMD_SERVER_GET || cmd == KIMAP_CMD_SERVER_SET ||
	       (cmd >= KIMAP_CMD_RECORD_LOAD && cmd <= KIMAP_CMD_EXCHANGE_END) ||
	       (cmd >= KIMAP_CMD_EXCHANGE_LOCATE && cmd <= KIMAP_CMD_RECORD_FIND);
}

static bool is_lent(struct attr id)
{
	struct client *const asker = nl;
	struct attr group;

	nl = onlooker();
	request(nl, KIMAP_CMD_SERVER_GET, 0);
	put(nl, KIMAP_A_SERVER, id.data, id.len);
	group = attr_get(succeed(), KIMAP_A_GROUP);
	nl = asker;
	return group.len && !memcmp(group.data, &(__u32){ READERS }, group.len);
}

/* Of a request that was accepted. */
static void judge_access(__u8 cmd, enum caller who)
{
	const struct attr asked = { nl->request.data + HEADERS_LEN, nl->request.len - HEADERS_LEN };
	const struct nlmsghdr *header = (const void *)nl->request.data;

	if (who == ADMIN)
		return;
	if (who == STRANGER)
		broken("a stranger was served");
	if (!is_for_members(cmd) || attr_count(asked, KIMAP_A_GROUP) ||
	    attr_count(last(asked, KIMAP_A_RECORD), KIMAP_A_RECORD_UID) ||
	    (cmd == KIMAP_CMD_SERVER_GET && (header->nlmsg_flags & NLM_F_DUMP) == NLM_F_DUMP))
		broken("a member did what only an administrator may");
	if (!is_lent(last(cmd == KIMAP_CMD_SERVER_GET ? reply(nl, 0) : asked, KIMAP_A_SERVER)))
		broken("a member used a context that is not lent to it");
	commands[cmd].by_member++;
}

bool judge_request(void)
{
	const __u8 cmd = nl->request.data[NLMSG_HDRLEN];
	/* The dumps cost as much as ten requests. */
	const bool watched = one_in(spoilt ? 8 : 32);
	const __u64 before = watched ? hash_contexts() : 0;
	const enum caller who = one_in(8) ? MEMBER : one_in(16) ? STRANGER : ADMIN;

	if (who != ADMIN)
		act_as(who, READERS);
	transact(nl);
	if (who != ADMIN)
		act_as(ADMIN, 0);
	check_secrets(nl);
	if (nl->error) {
		commands[cmd].refused++;
		judge_refusal();
		if (watched && hash_contexts() != before)
			broken("a refusal changed something");
		unchanged += watched;
		return false;
	}
	commands[cmd].accepted++;
	commands[cmd].spoilt += spoilt;
	judge_access(cmd, who);
	judge_success(cmd, who);
	return true;
}

bool judge_report(void)
{
	bool deep = more_offers && unchanged && chip_reads && releases;

	printf("# %-15s %9s %9s %9s %9s\n", "command", "refused", "accepted", "spoilt", "member");
	for (__u8 i = 1; i; i = next_command(i)) {
		printf("# %-15s %9lu %9lu %9lu %9lu\n", command_names[i], commands[i].refused,
		       commands[i].accepted, commands[i].spoilt, commands[i].by_member);
		deep &= !is_for_members(i) || commands[i].by_member;
		deep &= commands[i].refused && commands[i].accepted;
	}
	printf("# results:");
	for (size_t i = 0; i < ARRAY_SIZE(result_names); i++) {
		printf(" %s %lu", result_names[i], results[i]);
		deep &= !!results[i];
	}
	printf("\n# errors:");
	for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
		printf(" %s %lu", strerrorname_np(errors[i].code), errors[i].count);
		deep &= errors[i].rare || errors[i].count;
	}
	printf("\n# offers with more to come %lu, refusals seen to change nothing %lu\n",
	       more_offers, unchanged);
	printf("# chips confirmed %lu, released %lu\n", chip_reads, releases);
	return deep;
}

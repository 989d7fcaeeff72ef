// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Builds a command in the handle's buffer, and sends it to the family. */

#include "private.h"

/* Above any attribute of the family, and far from where libnl's length wraps. */
#define ATTR_LEN_MAX	4096

struct call {
	kimap_reply_fn *take;
	void *arg;
	bool answered;
};

void kimap_nl_begin(struct kimap *kimap, uint8_t command)
{
	nlmsg_hdr(kimap->request)->nlmsg_len = NLMSG_HDRLEN;
	kimap->overflow = !genlmsg_put(kimap->request, 0, 0, 0, 0, 0, command,
				       KIMAP_FAMILY_VERSION);
}

void kimap_nl_put(struct kimap *kimap, int type, const void *data, size_t len)
{
	if (len > ATTR_LEN_MAX || nla_put(kimap->request, type, len, data))
		kimap->overflow = true;
}

/* Not by memcpy(), which would leave it in a vector register. */
void kimap_nl_put_secret(struct kimap *kimap, int type, const uint8_t *secret,
			 size_t len)
{
	struct nlattr *attr = len > ATTR_LEN_MAX ? NULL :
			      nla_reserve(kimap->request, type, len);
	volatile uint8_t *to;

	if (!attr) {
		kimap->overflow = true;
		return;
	}
	for (to = nla_data(attr); len; len--)
		*to++ = *secret++;
}

void kimap_nl_put_u32(struct kimap *kimap, int type, uint32_t value)
{
	kimap_nl_put(kimap, type, &value, sizeof(value));
}

void kimap_nl_put_u64(struct kimap *kimap, int type, uint64_t value)
{
	kimap_nl_put(kimap, type, &value, sizeof(value));
}

void kimap_nl_put_flag(struct kimap *kimap, int type, bool set)
{
	if (set)
		kimap_nl_put(kimap, type, NULL, 0);
}

void kimap_nl_put_string(struct kimap *kimap, int type, const char *text)
{
	if (text)
		kimap_nl_put(kimap, type, text, strlen(text) + 1);
}

struct nlattr *kimap_nl_nest(struct kimap *kimap, int type)
{
	return nla_nest_start(kimap->request, type | NLA_F_NESTED);
}

void kimap_nl_nest_end(struct kimap *kimap, struct nlattr *nest)
{
	if (!nest || nla_nest_end(kimap->request, nest))
		kimap->overflow = true;
}

static int take_reply(struct kimap *kimap, struct nlmsghdr *message, void *arg)
{
	struct kimap_reply reply;
	struct call *call = arg;

	call->answered = true;
	if (!kimap_nl_parse(message, &reply))
		return kimap_nl_malformed(kimap);
	return call->take(kimap, &reply, call->arg);
}

static int submit(struct kimap *kimap, uint16_t flags, struct call *call)
{
	struct nlmsghdr *request = nlmsg_hdr(kimap->request);
	int err = 0;

	if (kimap->overflow)
		err = kimap_nl_fail(kimap, EMSGSIZE, "the request is too long");
	else if (!kimap->family)
		err = kimap_connect(kimap);
	if (!err) {
		request->nlmsg_type = kimap->family;
		request->nlmsg_flags = NLM_F_REQUEST | flags;
		err = kimap_nl_transact(kimap, request,
					call->take ? take_reply : NULL, call);
	}
	explicit_bzero(request, request->nlmsg_len);

	/* This is the code for a missing record, and for a missing family. */
	if (err == -ENOENT && kimap_connect(kimap) == -ENOPKG)
		return -ENOPKG;
	return err;
}

/* A reply is proof enough of success, so only the others ask for an ack. */
int kimap_nl_call(struct kimap *kimap, kimap_reply_fn *take, void *arg)
{
	struct call call = { .take = take, .arg = arg };
	const int err = submit(kimap, take ? 0 : NLM_F_ACK, &call);

	if (!err && take && !call.answered)
		return kimap_nl_malformed(kimap);
	return err;
}

int kimap_nl_dump(struct kimap *kimap, kimap_reply_fn *take, void *arg)
{
	struct call call = { .take = take, .arg = arg };

	return submit(kimap, NLM_F_DUMP, &call);
}

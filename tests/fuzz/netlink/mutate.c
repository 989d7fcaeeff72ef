// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/macros.h"
#include "mutate.h"

#define HEADERS_LEN (NLMSG_HDRLEN + GENL_HDRLEN)

bool spoilt;

static bool at_risk;
static __u64 state;

void seed_chance(__u64 seed)
{
	state = seed;
}

__u32 below(__u32 limit)
{
	state = state * 6364136223846793005 + 1442695040888963407;
	return (state >> 32) * limit >> 32;
}

struct bytes noise(size_t len)
{
	struct bytes bytes = { .len = len };

	while (len--)
		bytes.data[len] = below(256);
	return bytes;
}

static bool strikes(__u32 n)
{
	const bool now = at_risk && one_in(n);

	spoilt |= now;
	return now;
}

void draft(__u8 cmd, __u16 flags)
{
	request(nl, cmd, flags);
	at_risk = one_in(3);
	spoilt = false;
}

static void put_spoilt(__u16 type, struct bytes value)
{
	static const __u64 edges[] = {
		0, 1, 2, 255, 256, 257, 4097, INT32_MAX, 1U << 31, UINT32_MAX, INT64_MAX, UINT64_MAX
	};
	static const __u16 lens[] = { 0, 1, 7, 8, 9, 16, 17, 32, 64, 129, 241, 263, 1025, 8000 };
	static __u8 longer[8000];

	switch (below(8)) {
	case 0:
		return;
	case 1:
		put_bytes(type, one_in(2) ? value : noise(value.len));
		break;
	case 2:
		memcpy(longer, value.data, sizeof(value.data));
		put(nl, type, longer, one_in(2) ? lens[below(ARRAY_SIZE(lens))] :
		    value.len + 1 - (value.len && one_in(2) ? 2 : 0));
		return;
	case 3:
		type = below(KIMAP_A_MAX + 3) | (one_in(4) ? below(4) << 14 : 0);
		break;
	case 4:
		memcpy(value.data, &edges[below(ARRAY_SIZE(edges))], sizeof(*edges));
		break;
	case 5:
		put_bytes(below(KIMAP_A_MAX + 1), noise(4 * below(5)));
		break;
	default:
		/* The lowest bits lead to a neighbouring context or exchange. */
		if (value.len)
			value = bytes_flip(value, below(one_in(2) ? 8 : 8 * value.len));
	}
	put_bytes(type, value);
}

void draft_bytes(__u16 type, struct bytes value)
{
	if (strikes(4))
		put_spoilt(type, value);
	else
		put_bytes(type, value);
}

void draft_u32(__u16 type, __u32 value)
{
	draft_bytes(type, bytes_of(&value, sizeof(value)));
}

void draft_u64(__u16 type, __u64 value)
{
	draft_bytes(type, bytes_of(&value, sizeof(value)));
}

void draft_flag(__u16 type, bool set)
{
	if (set)
		draft_bytes(type, NOTHING);
}

/* The family stays ours, and an ack is always asked for. */
void draft_done(void)
{
	struct nlmsghdr *header = (void *)nl->request.data;
	const size_t len = nl->request.len - HEADERS_LEN;

	if (strikes(16))
		((struct genlmsghdr *)NLMSG_DATA(header))->cmd = below(KIMAP_CMD_MAX + 2);
	if (strikes(16))
		header->nlmsg_flags ^= one_in(2) ? NLM_F_DUMP : NLM_F_ECHO << below(9);
	while (len && strikes(8))
		nl->request.data[HEADERS_LEN + below(len)] ^= 1 << below(8);
	if (strikes(16))
		nl->request.len -= below(len + GENL_HDRLEN + 1);
}

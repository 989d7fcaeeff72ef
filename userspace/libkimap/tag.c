// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "private.h"

struct visitor {
	int (*each)(const struct kimap_tag_info *info, void *arg);
	void *arg;
};

static int take_tag(struct kimap *kimap, struct kimap_reply *reply, void *arg)
{
	struct kimap_tag_info *info = arg;

	memset(info, 0, sizeof(*info));
	info->blank = reply->attrs[KIMAP_A_BLANK];
	info->fixed_nonces = reply->attrs[KIMAP_A_FIXED_NONCES];
	if (!kimap_nl_copy(&info->id, reply->attrs[KIMAP_A_TAG]) ||
	    !kimap_nl_copy(&info->suite, reply->attrs[KIMAP_A_SUITE]))
		return kimap_nl_malformed(kimap);
	return 0;
}

int kimap_tag_new(struct kimap *kimap, uint32_t suite, const uint8_t *key,
		  size_t key_len, bool fixed_nonces,
		  struct kimap_tag_info *info)
{
	kimap_nl_begin(kimap, KIMAP_CMD_TAG_NEW);
	kimap_nl_put_u32(kimap, KIMAP_A_SUITE, suite);
	if (key)
		kimap_nl_put_secret(kimap, KIMAP_A_KEY, key, key_len);
	kimap_nl_put_flag(kimap, KIMAP_A_FIXED_NONCES, fixed_nonces);
	return kimap_nl_call(kimap, take_tag, info);
}

int kimap_tag_get(struct kimap *kimap, uint32_t tag,
		  struct kimap_tag_info *info)
{
	kimap_nl_begin(kimap, KIMAP_CMD_TAG_GET);
	kimap_nl_put_u32(kimap, KIMAP_A_TAG, tag);
	return kimap_nl_call(kimap, take_tag, info);
}

int kimap_tag_del(struct kimap *kimap, uint32_t tag)
{
	kimap_nl_begin(kimap, KIMAP_CMD_TAG_DEL);
	kimap_nl_put_u32(kimap, KIMAP_A_TAG, tag);
	return kimap_nl_call(kimap, NULL, NULL);
}

static int visit(struct kimap *kimap, struct kimap_reply *reply, void *arg)
{
	const struct visitor *visitor = arg;
	struct kimap_tag_info info;

	return take_tag(kimap, reply, &info) ?:
	       kimap_nl_visited(kimap, visitor->each(&info, visitor->arg));
}

int kimap_tag_dump(struct kimap *kimap,
		   int (*each)(const struct kimap_tag_info *, void *),
		   void *arg)
{
	struct visitor visitor = { each, arg };

	kimap_nl_begin(kimap, KIMAP_CMD_TAG_GET);
	return kimap_nl_dump(kimap, visit, &visitor);
}

static int take_answer(struct kimap *kimap, struct kimap_reply *reply,
		       void *arg)
{
	struct kimap_apdu *answer = arg;

	if (!reply->attrs[KIMAP_A_APDU])
		return kimap_nl_malformed(kimap);
	answer->len = kimap_nl_copy(answer->bytes, reply->attrs[KIMAP_A_APDU]);
	return 0;
}

int kimap_tag_send(struct kimap *kimap, uint32_t tag,
		   const struct kimap_nonce *fixed_xt, const uint8_t *command,
		   size_t len, struct kimap_apdu *answer)
{
	if (fixed_xt &&
	    kimap_nl_check_len(kimap, "the nonce", fixed_xt->len, KIMAP_NONCE_LEN_MAX))
		return -ERANGE;

	kimap_nl_begin(kimap, KIMAP_CMD_TAG_APDU);
	kimap_nl_put_u32(kimap, KIMAP_A_TAG, tag);
	kimap_nl_put_secret(kimap, KIMAP_A_APDU, command, len);
	if (fixed_xt)
		kimap_nl_put(kimap, KIMAP_A_NONCE, fixed_xt->bytes, fixed_xt->len);
	return kimap_nl_call(kimap, take_answer, answer);
}

int kimap_tag_new_sealed(struct kimap *kimap, uint32_t suite, int32_t master_key,
			 const struct kimap_sealed *key,
			 struct kimap_tag_info *info)
{
	if (kimap_nl_check_len(kimap, "the sealed key", key->len, KIMAP_SEALED_MAX))
		return -ERANGE;

	kimap_nl_begin(kimap, KIMAP_CMD_TAG_NEW);
	kimap_nl_put_u32(kimap, KIMAP_A_SUITE, suite);
	kimap_nl_put_u32(kimap, KIMAP_A_MASTER_KEY, master_key);
	if (key->len)
		kimap_nl_put(kimap, KIMAP_A_SEALED, key->bytes, key->len);
	return kimap_nl_call(kimap, take_tag, info);
}

struct sealed_answer {
	struct kimap_apdu *answer;
	struct kimap_sealed *key;
};

static int take_sealed_answer(struct kimap *kimap, struct kimap_reply *reply,
			      void *arg)
{
	const struct sealed_answer *both = arg;

	both->key->len = kimap_nl_copy(both->key->bytes, reply->attrs[KIMAP_A_SEALED]);
	return take_answer(kimap, reply, both->answer);
}

int kimap_tag_send_sealed(struct kimap *kimap, uint32_t tag,
			  const uint8_t *command, size_t len,
			  struct kimap_apdu *answer, struct kimap_sealed *key)
{
	struct sealed_answer both = { answer, key };

	kimap_nl_begin(kimap, KIMAP_CMD_TAG_APDU);
	kimap_nl_put_u32(kimap, KIMAP_A_TAG, tag);
	kimap_nl_put_secret(kimap, KIMAP_A_APDU, command, len);
	return kimap_nl_call(kimap, take_sealed_answer, &both);
}

// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Whether an OFFER verified is itself a secret: a listener who learnt it could
 * pick this site's tags out from all others. It lives in a mask, and no branch
 * depends on it.
 */

#include "tag.h"

static void end_exchange(struct kimap_tag *tag)
{
	kimap_wipe(&tag->run, sizeof(tag->run));
	kimap_wipe(tag->delta, sizeof(tag->delta));
	tag->verified = 0;
	tag->state = KIMAP_TAG_IDLE;
}

static enum kimap_tag_result store_key(struct kimap_tag *tag)
{
	if (tag->port->store(tag, tag->key, tag->suite->key_len))
		return KIMAP_TAG_OK;

	kimap_wipe(tag->key, sizeof(tag->key));
	tag->state = KIMAP_TAG_HALTED;
	return KIMAP_TAG_SILENT;
}

void kimap_tag_init(struct kimap_tag *tag, const struct kimap_suite *suite,
		    const struct kimap_tag_port *port, const u8 *key)
{
	kimap_wipe(tag, sizeof(*tag));
	tag->suite = suite;
	tag->port = port;
	tag->state = key ? KIMAP_TAG_IDLE : KIMAP_TAG_BLANK;
	if (key)
		kimap_copy(tag->key, key, suite->key_len);
}

enum kimap_tag_result kimap_tag_personalise(struct kimap_tag *tag,
					    const u8 *key)
{
	if (tag->state != KIMAP_TAG_BLANK)
		return KIMAP_TAG_WRONG_STATE;

	kimap_copy(tag->key, key, tag->suite->key_len);
	tag->state = KIMAP_TAG_IDLE;
	return store_key(tag);
}

enum kimap_tag_result kimap_tag_challenge(struct kimap_tag *tag, const u8 *xs,
					  u8 *hello)
{
	const struct kimap_suite *suite = tag->suite;

	if (tag->state != KIMAP_TAG_IDLE && tag->state != KIMAP_TAG_CHALLENGED)
		return KIMAP_TAG_WRONG_STATE;

	end_exchange(tag);
	if (!tag->port->random(tag, tag->run.xt, suite->word_len))
		return KIMAP_TAG_SILENT;

	kimap_copy(tag->run.xs, xs, suite->word_len);
	suite->hello(&tag->run, tag->key, hello);
	tag->state = KIMAP_TAG_CHALLENGED;
	return KIMAP_TAG_OK;
}

enum kimap_tag_result kimap_tag_offer(struct kimap_tag *tag, const u8 *pairs,
				      size_t count)
{
	const struct kimap_suite *suite = tag->suite;
	u8 sigma[KIMAP_WORD_MAX];

	if (tag->state != KIMAP_TAG_CHALLENGED)
		return KIMAP_TAG_WRONG_STATE;

	for (; count--; pairs += kimap_pair_len(suite)) {
		const u8 *delta = pairs + suite->word_len;

		/* Every delta is taken, up to the first that verifies. */
		kimap_copy_if(~tag->verified, tag->delta, delta, suite->key_len);
		suite->sigma(&tag->run, tag->key, delta, sigma);
		tag->verified |= kimap_equal_mask(sigma, pairs, suite->word_len);
	}
	kimap_wipe(sigma, sizeof(sigma));
	return KIMAP_TAG_OK;
}

enum kimap_tag_result kimap_tag_confirm(struct kimap_tag *tag, u8 *confirm)
{
	const struct kimap_suite *suite = tag->suite;
	u8 real[KIMAP_WORD_MAX], next_key[KIMAP_KEY_MAX];

	if (tag->state != KIMAP_TAG_CHALLENGED)
		return KIMAP_TAG_WRONG_STATE;

	if (!tag->port->random(tag, confirm, suite->word_len)) {
		end_exchange(tag);
		return KIMAP_TAG_SILENT;
	}

	suite->finish(&tag->run, tag->key, tag->delta, real, next_key);
	kimap_copy_if(tag->verified, confirm, real, suite->word_len);
	kimap_copy_if(tag->verified, tag->key, next_key, suite->key_len);
	kimap_wipe(real, sizeof(real));
	kimap_wipe(next_key, sizeof(next_key));
	end_exchange(tag);

	return store_key(tag);
}

// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "game.h"
#include "oracle.h"
#include "random.h"

static struct transcript *hear(struct view *view)
{
	return &view->heard[view->heard_count++];
}

/* Phase 2: every tag but the challenge tag is read. */
static void learn(struct view *view, size_t tag,
		  void (*oracle)(size_t tag, struct transcript *t))
{
	for (size_t other = 0; other < TAGS; other++)
		if (other != tag)
			oracle(other, hear(view));
}

static void execute_and_test(struct view *view, size_t tag)
{
	execute(tag, &view->test);
	test(&view->test);
}

/* The OFFER is garbled and the CONFIRM kept back, so the tag's key stays. */
static void interrupt(struct view *view, size_t tag, struct transcript *t)
{
	struct transcript garbled;

	query_server(t);
	query_tag(tag, t);
	reply_server(t);
	forward(NULL);

	garbled = *t;
	random_bytes(garbled.offer, t->pairs * kimap_pair_len(view->suite));
	reply_tag(tag, &garbled);
	memcpy(t->confirm, garbled.confirm, sizeof(t->confirm));
}

/* Repeats are likeliest within one period, so probe the one that is tested. */
static void play_indistinguishability(struct view *view, size_t tag)
{
	struct transcript *probe, *replay;

	learn(view, tag, execute);
	execute(tag, hear(view));

	probe = hear(view);
	interrupt(view, tag, probe);

	replay = hear(view);
	*replay = *probe;
	query_tag(tag, replay);
	reply_tag(tag, replay);

	execute_and_test(view, tag);
}

const struct game indistinguishability = {
	"Definition 1, indistinguishability",
	play_indistinguishability,
};

static void play_forward(struct view *view, size_t tag)
{
	learn(view, tag, execute);
	execute_and_test(view, tag);
	reveal_secret(tag, view->key);
	execute(tag, hear(view));
}

const struct game forward_security = {
	"Definition 2, forward security: Test is the read before the theft",
	play_forward,
};

static void steal(struct view *view, size_t tag,
		  void (*oracle)(size_t tag, struct transcript *t))
{
	learn(view, tag, oracle);
	reveal_secret(tag, view->key);
	oracle(tag, hear(view));
	execute_and_test(view, tag);
}

static void play_backward(struct view *view, size_t tag)
{
	steal(view, tag, execute_b);
}

const struct game backward_security = {
	"Definition 3, restricted backward security: the thief only listens, and misses xs",
	play_backward,
};

static void play_hears_all(struct view *view, size_t tag)
{
	steal(view, tag, execute);
}

const struct game thief_hears_all = {
	"Control for Definition 3: a thief who misses nothing",
	play_hears_all,
};

static void play_small_xs(struct view *view, size_t tag)
{
	struct transcript *missed = hear(view);

	reveal_secret(tag, view->key);
	execute(tag, missed);
	set_low_bits(missed->xs, view->suite->word_len, 0);
	execute_and_test(view, tag);
}

const struct game small_xs = {
	"Definition 3 at reduced size: the thief misses only a few bits of xs",
	play_small_xs,
};

static void play_small_key(struct view *view, size_t tag)
{
	reveal_secret(tag, view->hint);
	set_low_bits(view->hint, view->suite->key_len / 2, 0);
	set_low_bits(view->hint, view->suite->key_len, 0);
	execute_and_test(view, tag);
}

const struct game small_key = {
	"Definition 1 at reduced size: a few bits of each half key are unknown",
	play_small_key,
};

static void play_small_old_key(struct view *view, size_t tag)
{
	play_small_key(view, tag);
	reveal_secret(tag, view->key);
}

const struct game small_old_key = {
	"Definition 2 at reduced size: a few bits of each half of the old key are unknown",
	play_small_old_key,
};

static void play_interrupted(struct view *view, size_t tag)
{
	interrupt(view, tag, &view->test);
	test(&view->test);
	reveal_secret(tag, view->key);
	execute(tag, hear(view));
}

const struct game interrupted_read = {
	"Definition 2, but the read before the theft was cut short, so the key is the same",
	play_interrupted,
};

/*
 * Reply_b hands the tag an xs that the thief knows, and with the key the thief
 * can make an OFFER to go with it. That locks the tag out, so the Test is of a
 * read that fails. Its HELLO fits the thief's new key, or its broadcast the old.
 */
static void play_as_server(struct view *view, size_t tag)
{
	const struct kimap_suite *suite = view->suite;
	struct transcript *t = hear(view);
	u8 *delta = t->offer + suite->word_len, hello[KIMAP_HELLO_MAX];
	struct kimap_run run = { };

	reveal_secret(tag, view->key);
	query_b(t);
	query_tag(tag, t);

	memcpy(run.xs, t->xs, suite->word_len);
	memcpy(run.xt, t->hello, suite->word_len);
	random_bytes(delta, suite->key_len);
	suite->hello(&run, view->key, hello);
	suite->sigma(&run, view->key, delta, t->offer);
	t->pairs = 1;
	reply_tag(tag, t);

	t = &view->test;
	query_server(t);
	query_tag(tag, t);
	reply_server(t);
	reply_tag(tag, t);
	forward(t);
	test(t);
}

const struct game thief_as_server = {
	"Definition 3: the thief uses Reply_b to give the tag a key of their own",
	play_as_server,
};

/* Whether the tag is accepted shows whether its pair was in the first half. */
static bool read_first_half(size_t tag)
{
	struct transcript t;

	query_server(&t);
	query_tag(tag, &t);
	reply_server(&t);
	t.pairs = (t.pairs + 1) / 2;
	reply_tag(tag, &t);
	return forward(&t);
}

/*
 * The paper's Test cannot show a position: without a key, all pairs look alike.
 * So here Test is a live read of this tag or another, as its section 4.2
 * suggests, and the adversary sees whether the door opens.
 */
static void play_cut_offer(struct view *view, size_t tag)
{
	view->verdicts[0] = read_first_half(tag);
	view->verdicts[1] = read_first_half(test_tag(tag));
}

const struct game cut_offer = {
	"Linking: Test is this tag or another, and only half of each OFFER is let through",
	play_cut_offer,
};

static void play_jammed_confirm(struct view *view, size_t tag)
{
	view->verdicts[0] = visit(tag, true);
	view->verdicts[1] = visit(test_tag(tag), false);
}

const struct game jammed_confirm = {
	"Linking: Test is this tag or another, after the CONFIRMs of one visit were jammed",
	play_jammed_confirm,
};

// SPDX-License-Identifier: GPL-2.0
/* What docs/protocol.md promises. It never looks into the store or the kernel. */

#include <inttypes.h>
#include <string.h>

#include "radio.h"

#define REMEMBERED 8

static struct acceptance acceptances[EXCHANGES_MAX];
static size_t accepted;

/* The xs of each exchange that a paper suite's server should remember. */
static u8 unconfirmed[EXCHANGES_MAX][KIMAP_WORD_MAX];
static size_t unconfirmed_count;

void oracle_reset(void)
{
	accepted = 0;
	unconfirmed_count = 0;
	chips_reset();
}

static bool same_word(const u8 *a, const u8 *b)
{
	return !memcmp(a, b, world.suite->nonce_len);
}

void oracle_accepted(struct tag *tag, const u8 *old_key, const u8 *xs)
{
	struct acceptance *new = &acceptances[accepted++];

	*new = (struct acceptance){ .tag = tag, .period = ++tag->period, .spent = true };
	memcpy(new->old_key, old_key, sizeof(new->old_key));
	memcpy(new->xs, xs, world.suite->nonce_len);
	tag->last = new;

	/* A broadcast is made before the server knows who is there. */
	if (tag->kind == STRANGER || (tag->kind == CLONE && !world.suite->broadcast))
		violation("a fake got a real OFFER");
}

static size_t confirm_len(void)
{
	return has_chips() ? KIMAP_PROOF_LEN : world.suite->nonce_len;
}

void oracle_answered(struct tag *tag, const u8 *confirm)
{
	memcpy(tag->last->confirm, confirm, confirm_len());
	tag->last->spent = false;
}

void oracle_offered(struct reader *reader)
{
	if (reader->offered)
		return;
	reader->offered = true;
	if (reader->task == TASK_RELEASE)
		chips_released(reader);
	if (!world.suite->broadcast)
		return;

	memcpy(unconfirmed[unconfirmed_count++], reader->xs, KIMAP_WORD_MAX);
	if (reader->unsaved)
		violation("a tag was offered a second key while its first was not stored");
}

/* Returns 0 for the newest, and EXCHANGES_MAX for one that is not there. */
static size_t unconfirmed_age(const u8 *xs)
{
	for (size_t age = 0; age < unconfirmed_count; age++)
		if (same_word(unconfirmed[unconfirmed_count - 1 - age], xs))
			return age;
	return EXCHANGES_MAX;
}

static void forget(const u8 *xs)
{
	const size_t age = unconfirmed_age(xs);
	size_t at;

	if (age == EXCHANGES_MAX)
		return;
	at = --unconfirmed_count - age;
	memmove(unconfirmed[at], unconfirmed[at + 1], age * sizeof(*unconfirmed));
}

static struct acceptance *find_acceptance(const struct reader *reader)
{
	for (size_t i = accepted; i--; )
		if (!acceptances[i].spent && same_word(acceptances[i].xs, reader->xs) &&
		    !memcmp(acceptances[i].confirm, reader->confirm, confirm_len()))
			return &acceptances[i];
	return NULL;
}

void oracle_confirmed(struct reader *reader)
{
	struct acceptance *acceptance = find_acceptance(reader);
	struct tag *tag = acceptance ? acceptance->tag : NULL;

	if (!tag || tag->kind != GENUINE) {
		violation(tag ? "a retired key was accepted" :
				"a CONFIRM was accepted that no tag gave to this exchange");
		return;
	}
	if (tag->revoked)
		violation("%s was accepted after its revocation", tag->label);
	if (tag->rival && tag->rival->authenticated)
		violation("two tags were accepted as %s", tag->label);
	if (acceptance->period <= tag->known)
		violation("%s was put back to period %" PRIu64, tag->label, acceptance->period);

	counters[RECOVERED] += acceptance->period > tag->known + 1;
	tag->known = acceptance->period;
	tag->authenticated = true;
	acceptance->spent = true;
	reader->confirmed = acceptance;
	forget(reader->xs);

	/* The key that has only just been retired is the likeliest to work. */
	if (!below(4))
		tag_clone(tag, acceptance->old_key);
}

static bool is_revoked(const struct tag *tag)
{
	return tag->revoked || (tag->rival && tag->rival->authenticated);
}

static bool label_was_revoked(const char *label)
{
	for (unsigned int i = 0; i < world.count; i++)
		if (!strcmp(world.tags[i].label, label) &&
		    (is_revoked(&world.tags[i]) || world.tags[i].was_revoked))
			return true;
	return false;
}

void oracle_verdict(struct reader *reader, const struct tag *met,
		    const struct visit *visit)
{
	const struct acceptance *confirmed = reader->confirmed;

	reader->confirmed = NULL;
	if (has_chips())
		chips_verdict(reader, visit);
	if (visit->result == VISIT_AUTHENTICATED) {
		counters[AUTHENTICATED]++;
		if (!confirmed || strcmp(visit->label, confirmed->tag->label) ||
		    visit->period != confirmed->period)
			violation("%s was falsely authenticated in period %" PRIu64,
				  visit->label, visit->period);
		return;
	}

	if (visit->result == VISIT_REVOKED && !label_was_revoked(visit->label))
		violation("%s was reported as revoked, and is not", visit->label);

	if (visit->result != VISIT_INTERRUPTED) {
		counters[STRANGER_REFUSED] += met->kind == STRANGER;
		counters[CLONE_REFUSED] += met->kind == CLONE;
		counters[REVOKED_REFUSED] += met->revoked;
	}
}

static enum visit_result paper_result(const struct tag *tag)
{
	size_t place;

	if (tag->period == tag->known)
		return VISIT_AUTHENTICATED;

	if (tag->period > tag->known + 1) {
		counters[AUDIT_LOST_TWICE]++;
		return VISIT_UNKNOWN;
	}

	/* The tag's own first try will take one of the places. */
	place = unconfirmed_age(tag->last->xs) + 2;
	counters[AUDIT_LAST_KEPT] += place == REMEMBERED;
	counters[AUDIT_FIRST_GONE] += place == REMEMBERED + 1;
	if (place > REMEMBERED) {
		counters[AUDIT_PUSHED_OUT]++;
		return VISIT_UNKNOWN;
	}
	counters[AUDIT_RECOVERED]++;
	return VISIT_AUTHENTICATED;
}

static enum visit_result due_result(const struct tag *tag)
{
	if (tag->kind != GENUINE)
		return VISIT_UNKNOWN;
	if (!tag->body.keyed)
		return VISIT_AUTHENTICATED;
	if (world.suite->broadcast)
		return tag->revoked ? VISIT_UNKNOWN : paper_result(tag);

	counters[RIVAL_REVOKED] += is_revoked(tag) && !tag->revoked;
	return is_revoked(tag) ? VISIT_REVOKED : VISIT_AUTHENTICATED;
}

void oracle_audit(struct loop *loop, struct tag *tag)
{
	enum visit_result due;
	struct visit visit;

	/* Its label went to the other tag. Some other blank chips are left for chips_audit(). */
	if (!tag->body.keyed && (tag->rival ? is_revoked(tag) : has_chips() && below(2)))
		return;

	due = due_result(tag);
	loop_serve_tag(loop, tag, TASK_ENROL, &visit);

	counters[AUDITED]++;
	if (visit.result != due)
		violation("on a quiet radio %s is %s, not %s",
			  tag->kind == GENUINE ? tag->label : "a fake",
			  visit_result_name(visit.result), visit_result_name(due));
}

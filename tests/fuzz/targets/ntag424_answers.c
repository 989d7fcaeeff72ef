// SPDX-License-Identifier: GPL-2.0
/*
 * A read, an enrolment or a release of kimapsim's chip, any of whose answers is altered.
 * The site is a stand-in with one record, which computes as the module does.
 */

#include "../../faults/emulation.h"
#include "auth/enrol.h"
#include "auth/loop.h"
#include "core/ntag424.h"
#include "fuzz.h"
#include "site/records.h"

#define LABEL "label"

enum job { READ, ENROL, REPLACE, RELEASE, JOBS };
enum edit { LOSE, FLIP, SUBSTITUTE, FORGE, SIGN, UNPLUG, EDITS };

/* The job and whether the chip is enrolled; then edits, each after some untouched answers. */
const struct input seeds[] = {
	SEED("\0\1"),
	SEED("\0\1\1\1\3\1\5\3\2\x91\xad\2\3\2\x91\0"),
	SEED("\1\0"),
	SEED("\1\0\x0a\4\x10sixteen bytes...\x1e\0"),
	SEED("\1\0\x14\2\2\x91\x9d"),
	SEED("\1\0\x1d\2\2\x91\0\5\1\3\1"),
	SEED("\2\1\4\5"),
	SEED("\3\1"),
	SEED("\3\1\5\3\2\x91\0\x10\0"),
	{ }
};

static struct input *edits;
static int untouched;
static struct emulation tag;
static uint64_t entropy;

static struct site_of_one {
	bool stored, released, releasing, located, offered, confirmed;
	u8 uid[KIMAP_UID_LEN], key[16], pending[16];
	u8 trying[16], ti[KIMAP_NTAG424_TI_LEN];
	struct kimap_run run;
} site;

void emulation_random(u8 *bytes, size_t len)
{
	while (len--) {
		entropy = entropy * 6364136223846793005 + 1442695040888963407;
		*bytes++ = entropy >> 56;
	}
}

/* The answer of a chip that lies, with a MAC that holds. */
static size_t sign(uint8_t *answer, size_t len)
{
	const struct ntag424_session *session = &tag.chip.session;
	u8 text[7 + UINT8_MAX] = { 0, session->counter, session->counter >> 8 };

	memcpy(mempcpy(text + 3, session->ti, sizeof(session->ti)), answer, len);
	aes_short_mac(answer + len, session->mac_key, text, 7 + len);
	memcpy(answer + len + SHORT_MAC_LEN, "\x91", 2);
	return len + SHORT_MAC_LEN + 2;
}

static int edit_answer(enum edit edit, uint8_t *answer, size_t len, struct fault *fault)
{
	if (edit == LOSE || edit == UNPLUG)
		return fail(fault, edit == LOSE ? ETIMEDOUT : EIO, "it failed");
	if (edit == FLIP) {
		const size_t at = take_byte(edits) % len;

		answer[at] ^= take_byte(edits);
		return len;
	}

	len = take_byte(edits);
	len = edit == SIGN ? len % 64 : len == UINT8_MAX ? READER_MESSAGE_MAX : len;
	take_bytes(edits, answer, len);
	return edit == SIGN ? sign(answer, len) : len;
}

int reader_send(struct reader *reader, const uint8_t *command, size_t len,
		uint8_t answer[READER_MESSAGE_MAX], struct fault *fault)
{
	const bool edited = !untouched-- && edits->len;
	const enum edit edit = edited ? take_byte(edits) % EDITS : EDITS;
	int got = 0;

	require(len == 5 || len == 6U + command[4]);
	if (edit != FORGE)
		got = emulation_command(&tag, command, len, answer);
	if (!edited)
		return got;

	got = edit_answer(edit, answer, got, fault);
	untouched = take_byte(edits);
	return got;
}

int reader_find(struct reader *reader, struct reader_tag *found, struct fault *fault)
{
	*found = (struct reader_tag){ .takes_messages = true };
	return 1;
}

int reader_holds(struct reader *reader, struct fault *fault)
{
	return 1;
}

/* The kernel */

static int report(struct kimap_step *step, enum kimap_result result)
{
	step->result = result;
	step->record.has_previous = true;
	return 0;
}

int kimap_exchange_begin(struct kimap *kimap, uint32_t server, const struct kimap_nonce *fixed_xs,
			 struct kimap_nonce *xs, uint32_t *exchanges, size_t count)
{
	emulation_random(site.run.xs, sizeof(site.run.xs));
	site.located = false;
	site.offered = false;
	*exchanges = 1;
	return 0;
}

int kimap_exchange_begin_timed(struct kimap *kimap, uint32_t server, uint32_t timeout_ms,
			       struct kimap_nonce *xs, uint32_t *exchanges, size_t count)
{
	return kimap_exchange_begin(kimap, server, NULL, xs, exchanges, count);
}

int kimap_exchange_locate(struct kimap *kimap, uint32_t server, uint32_t exchange,
			  const uint8_t locator[KIMAP_BLOCK_LEN], struct kimap_step *step)
{
	memcpy(site.trying, kimap_ntag424_locates(site.key, site.uid, locator) ? site.key :
										 site.pending, 16);
	site.located = site.stored && kimap_ntag424_locates(site.trying, site.uid, locator);
	return report(step, site.located ? KIMAP_RESULT_PROCEED : KIMAP_RESULT_UNKNOWN);
}

int kimap_exchange_auth(struct kimap *kimap, uint32_t server, uint32_t exchange,
			const uint8_t challenge[KIMAP_BLOCK_LEN],
			uint8_t response[KIMAP_PROOF_LEN], struct kimap_step *step)
{
	require(site.located);
	kimap_ntag424_respond(&site.run, site.trying, challenge, response);
	return 0;
}

int kimap_exchange_hello(struct kimap *kimap, uint32_t server, const struct kimap_hello *hello,
			 struct kimap_step *step, size_t count)
{
	require(hello->len == KIMAP_PROOF_LEN);
	site.releasing = hello->release;
	step->identified = kimap_ntag424_verify(&site.run, site.trying, hello->message, site.ti);
	return report(step, step->identified ? KIMAP_RESULT_PROCEED : KIMAP_RESULT_UNKNOWN);
}

int kimap_exchange_offer(struct kimap *kimap, uint32_t server, uint32_t exchange, bool stored,
			 struct kimap_offer *offer, struct kimap_step *step)
{
	u8 next[16] = { };

	require(stored && step->identified);
	memcpy(site.key, site.trying, 16);
	if (!site.releasing) {
		emulation_random(next, sizeof(next));
		memcpy(site.pending, next, 16);
	}
	*offer = (struct kimap_offer){ .len = KIMAP_NTAG424_OFFER_LEN };
	kimap_ntag424_offer(&site.run, site.key, site.ti, next, offer->pairs);
	memcpy(site.trying, next, 16);
	site.offered = true;
	return 0;
}

int kimap_exchange_confirm(struct kimap *kimap, uint32_t server, uint32_t exchange,
			   const uint8_t *message, size_t len, struct kimap_step *step)
{
	require(site.offered && len == KIMAP_PROOF_LEN);
	site.confirmed = kimap_ntag424_verify(&site.run, site.trying, message, site.ti);
	return report(step, site.confirmed ? KIMAP_RESULT_PROCEED : KIMAP_RESULT_REJECTED);
}

int kimap_exchange_end(struct kimap *kimap, uint32_t server, uint32_t exchange, bool stored,
		       struct kimap_step *step)
{
	*step = (struct kimap_step){ .identified = site.offered };
	return report(step, KIMAP_RESULT_UNKNOWN);
}

/* As if every attempt's record were open: the chip's keys 1 to 4 are found, whichever set them. */
int kimap_record_find(struct kimap *kimap, uint32_t server, const uint8_t *uid, uint64_t id,
		      struct kimap_record records[KIMAP_BATCH_MAX], size_t *count)
{
	*count = site.stored && !memcmp(uid, site.uid, KIMAP_UID_LEN) ? NTAG424_KEYS - 1 : 0;
	for (size_t i = 0; i < *count; i++)
		records[i] = (struct kimap_record){ .id = 1 + i };
	return 0;
}

int kimap_record_side(struct kimap *kimap, uint32_t server, uint64_t id,
		      uint8_t side[KIMAP_SIDE_LEN])
{
	memcpy(side, tag.memory.keys[id].value, KIMAP_SIDE_LEN);
	return 0;
}

/* The store */

int gateway_sync(struct gateway *gateway)
{
	return 0;
}

int gateway_kernel(struct gateway *gateway, int err)
{
	return err;
}

void gateway_notice(const struct gateway *gateway, const char *format, ...)
{
}

void gateway_progress(const struct gateway *gateway, const char *doing, uint64_t count)
{
}

int store_unconfirmed(struct store *store, size_t len, struct store_unconfirmed *unconfirmed,
		      struct fault *fault)
{
	abort();
}

bool store_is_fresh(const struct store *store)
{
	return true;
}

int store_get(struct store *store, uint64_t id, struct store_record *record, struct fault *fault)
{
	*record = (struct store_record){ .label = LABEL, .state = STORE_ENROLLING };
	return 0;
}

int store_find(struct store *store, const char *label, uint64_t except_id,
	       struct store_record *record, struct fault *fault)
{
	store_get(store, 0, record, fault);
	record->state = site.stored ? STORE_ENROLLING : STORE_ENROLLED;
	return 1;
}

static void add_record(const uint8_t *uid, const uint8_t *key)
{
	site.stored = true;
	memcpy(site.uid, uid, sizeof(site.uid));
	memcpy(site.key, key, 16);
	memcpy(site.pending, key, 16);
}

int records_add(struct gateway *gateway, const char *label, bool replace,
		const struct records_chip *chip, struct kimap_first_key *key)
{
	emulation_random(key->key, 16);
	add_record(chip->uid, key->key);
	return 0;
}

void records_fill(struct store_record *record, const struct kimap_record *change)
{
	strcpy(record->label, LABEL);
}

int records_update(struct gateway *gateway, struct store_update *const *updates, size_t count,
		   bool confirmed)
{
	updates[0]->stored = true;
	return 0;
}

int records_release(struct gateway *gateway, uint64_t id)
{
	site.released = true;
	return 0;
}

int records_store_release(struct gateway *gateway, const struct kimap_record *change)
{
	return records_release(gateway, change->id);
}

static int run(enum job job, struct visit *visit, struct fault *fault)
{
	const struct kimap_suite_info *suite = kimap_suite_by_id(KIMAP_SUITE_NTAG424);
	struct air_link link = { .suite = suite, .tag.takes_messages = true, .has_tag = true };
	struct gateway gateway = {
		.suite = suite, .server.timeout_ms = KIMAP_TIMEOUT_MS_DEFAULT, .fault = fault,
	};

	if (job == READ)
		return loop_read_tag(&gateway, &link, visit);
	if (job == RELEASE)
		return release_tag(&gateway, &link, LABEL, visit);
	return (job == ENROL ? enrol_tag : enrol_replace)(&gateway, &link, LABEL, visit);
}

void fuzz(struct input *in)
{
	const enum job job = take_byte(in) % JOBS;
	const u8 *key = take_byte(in) % 2 ? (const u8 *)"an enrolled chip" : NULL;
	struct fault fault = { };
	struct visit visit;
	int err;

	entropy = 0;
	site = (struct site_of_one){ };
	emulation_make(&tag, KIMAP_SUITE_NTAG424, key);
	if (key)
		add_record(tag.memory.uid, key);
	edits = in;
	untouched = take_byte(in);
	err = run(job, &visit, &fault);

	/* Whatever was heard, the chip is not lost. */
	require(tag.keyed ? !memcmp(tag.key, site.key, 16) || !memcmp(tag.key, site.pending, 16) :
			    !key || site.released);
	if (err) {
		require_fault(err, &fault);
		reached("a refusal");
	} else if (job == RELEASE) {
		require(!tag.keyed && site.released);
		reached("a release");
	} else if (job != READ) {
		require(site.confirmed && visit.result == VISIT_AUTHENTICATED);
		reached("an enrolment");
	} else if (visit.result == VISIT_AUTHENTICATED) {
		require(site.confirmed && !memcmp(tag.key, site.pending, 16));
		reached("a read");
	}
}

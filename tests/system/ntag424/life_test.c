// SPDX-License-Identifier: GPL-2.0
/*
 * The gateway sends the bytes of the "life" in tests/vectors/ntag424.txt. The linker lets this
 * program fix whatever the gateway and the kernel would draw at random.
 */

#include <kselftest_harness.h>
#include <sys/random.h>

#include "lib/vectors.h"
#include "site.h"

#define RECORD_ID 336421013301ULL

enum { XS, SIDE, FIRST_KEY };
enum { MASTER, READ_XS = 5 };
enum { COMMAND = 1, ANSWER };

static struct ntag424_vector life[NTAG424_VECTORS_MAX], reads[NTAG424_VECTORS_MAX];
static struct ntag424_vector apdus[NTAG424_VECTORS_MAX];
static const struct bytes *kernel_xs;
static size_t sent;
static bool end_due, strayed;

int reader_send(struct reader *reader, const uint8_t *command, size_t len,
		uint8_t answer[READER_MESSAGE_MAX], struct fault *fault)
{
	const struct bytes due = end_due ? bytes_hex("9051000000") : apdus[sent].cell[COMMAND];
	const struct bytes given = end_due ? bytes_hex("91ae") : apdus[sent].cell[ANSWER];

	strayed |= !bytes_equal(due, bytes_of(command, len));
	if (strayed)
		return fail(fault, EIO, "APDU %zu is not the trace's", sent + 1);

	sent += !end_due;
	end_due = false;
	memcpy(answer, given.data, given.len);
	return given.len;
}

int reader_holds(struct reader *reader, struct fault *fault)
{
	return 1;
}

int reader_find(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	*tag = (struct reader_tag){ .takes_messages = true };
	return 1;
}

typeof(getentropy) __real_getentropy;
typeof(kimap_master_key_add) __real_kimap_master_key_add;
typeof(kimap_server_new) __real_kimap_server_new;
typeof(kimap_record_new_chip) __real_kimap_record_new_chip;
typeof(kimap_exchange_begin) __real_kimap_exchange_begin;

/* xs is drawn between the two halves of AUTH, and side between two AUTHs. */
int __wrap_getentropy(void *buffer, size_t len)
{
	const bool in_auth = apdus[sent].cell[COMMAND].data[1] == 0xaf;

	if (!sent || len != KIMAP_BLOCK_LEN)
		return __real_getentropy(buffer, len);
	memcpy(buffer, life->cell[in_auth ? XS : SIDE].data, len);
	return 0;
}

int __wrap_kimap_master_key_add(struct kimap *kimap, const uint8_t key[KIMAP_MASTER_LEN],
				int32_t *serial)
{
	return __real_kimap_master_key_add(kimap, reads->cell[MASTER].data, serial);
}

int __wrap_kimap_server_new(struct kimap *kimap, const struct kimap_server_config *config,
			    struct kimap_server_info *info)
{
	struct kimap_server_config fixed = *config;

	fixed.fixed_nonces = true;
	return __real_kimap_server_new(kimap, &fixed, info);
}

int __wrap_kimap_record_new_chip(struct kimap *kimap, uint32_t server, struct kimap_first_key *key,
				 const uint8_t uid[KIMAP_UID_LEN],
				 const uint8_t side[KIMAP_SIDE_LEN], struct kimap_record *change)
{
	key->id = RECORD_ID;
	key->generate = false;
	memcpy(key->key, life->cell[FIRST_KEY].data, key->key_len);
	return __real_kimap_record_new_chip(kimap, server, key, uid, side, change);
}

int __wrap_kimap_exchange_begin(struct kimap *kimap, uint32_t server,
				const struct kimap_nonce *fixed_xs, struct kimap_nonce *xs,
				uint32_t *exchanges, size_t count)
{
	struct kimap_nonce fixed = { .len = kernel_xs->len };

	memcpy(fixed.bytes, kernel_xs->data, fixed.len);
	return __real_kimap_exchange_begin(kimap, server, &fixed, xs, exchanges, count);
}

int __wrap_kimap_exchange_begin_timed(struct kimap *kimap, uint32_t server, uint32_t timeout_ms,
				      struct kimap_nonce *xs, uint32_t *exchanges, size_t count)
{
	return __wrap_kimap_exchange_begin(kimap, server, NULL, xs, exchanges, count);
}

/* The trace begins each stage on a chip that has just got power. A command cannot know that. */
static bool runs(tag_job *job)
{
	kernel_xs = &life->cell[XS];
	end_due = true;
	return !run_job(job, "a");
}

TEST(a_whole_life)
{
	const size_t count = vectors_ntag424(apdus, "apdu");
	const size_t read_count = vectors_ntag424(reads, "read");

	vectors_ntag424(life, "life");
	make_site();

	EXPECT_TRUE(runs(enrol_tag))
		TH_LOG("%s", the_fault.text);
	for (size_t i = 0; i < read_count; i++) {
		kernel_xs = &reads[i].cell[READ_XS];
		EXPECT_TRUE(reads_as("a"));
	}
	EXPECT_TRUE(runs(release_tag))
		TH_LOG("%s", the_fault.text);

	EXPECT_FALSE(strayed);
	EXPECT_EQ(count, sent);
	remove_site();
}

TEST_HARNESS_MAIN

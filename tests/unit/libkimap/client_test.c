// SPDX-License-Identifier: GPL-2.0
/* The installed library against the loaded module, as an outside program. */

#include <fcntl.h>
#include <keyutils.h>
#include <kimap/libkimap.h>
#include <poll.h>
#include <sched.h>
#include <sys/socket.h>

#include "kselftest_harness.h"

#define SECONDS	240
#define BATCH	KIMAP_BATCH_MAX
/* A dump of these takes several datagrams of 32 KiB. */
#define MANY	(8 * BATCH)

#define EXPECT_SAYS(kimap, words) \
	EXPECT_TRUE(says(kimap, words))

static const uint8_t master[KIMAP_MASTER_LEN] = { 1, 2, 3 };
static struct kimap_first_key keys[BATCH];
static struct kimap_record changes[BATCH];

static bool says(struct kimap *kimap, const char *words)
{
	if (strstr(kimap_error(kimap), words))
		return true;
	fprintf(stderr, "# the error is: %s\n", kimap_error(kimap));
	return false;
}

static int make_server(struct kimap *kimap, const char *name, uint32_t suite,
		       struct kimap_server_info *info)
{
	struct kimap_server_config config = {
		.name = name, .suite = suite, .timeout_ms = KIMAP_TIMEOUT_MS_MAX,
	};

	return kimap_master_key_add(kimap, master, &config.master_key) ?:
	       kimap_server_new(kimap, &config, info) ?:
	       kimap_master_key_remove(kimap, config.master_key);
}

static int enrol(struct kimap *kimap, uint32_t server, uint64_t first, size_t count)
{
	for (size_t i = 0; i < count; i++)
		keys[i] = (struct kimap_first_key){
			.id = first + i, .generate = true, .key_len = 16,
		};
	return kimap_record_new(kimap, server, keys, changes, count) ?:
	       kimap_record_load(kimap, server, changes, count);
}

static int enrol_many(struct kimap *kimap, uint32_t server)
{
	int err = 0;

	for (uint64_t first = 1; !err && first <= MANY; first += BATCH)
		err = enrol(kimap, server, first, BATCH);
	return err;
}

/* Makes one event. */
static int abandon(struct kimap *kimap, uint32_t server)
{
	struct kimap_step step;
	struct kimap_nonce xs;
	uint32_t id;

	return kimap_exchange_begin(kimap, server, NULL, &xs, &id, 1) ?:
	       kimap_exchange_end(kimap, server, id, false, &step);
}

/* Programs that were built against 0.3.0 have these sizes in them. */
TEST(structures_keep_their_size)
{
	EXPECT_EQ(192, sizeof(struct kimap_record));
	EXPECT_EQ(56, sizeof(struct kimap_hello));
	EXPECT_EQ(224, sizeof(struct kimap_step));
	EXPECT_EQ(344, sizeof(struct kimap_event));
}

FIXTURE(client) {
	struct kimap *kimap, *other;
	struct kimap_server_info info;
	uint32_t server;
	uint64_t seen, sum;
	/* What a dump's callback does at the first record. */
	enum { COUNT, STOP, ADD, DELETE } deed;
};

FIXTURE_SETUP(client)
{
	ASSERT_EQ(0, unshare(CLONE_NEWNET));
	self->kimap = kimap_new();
	self->other = kimap_new();
	ASSERT_EQ(0, make_server(self->kimap, "door", KIMAP_SUITE_KIMAP128, &self->info))
		TH_LOG("%s", kimap_error(self->kimap));
	self->server = self->info.id;
}

FIXTURE_TEARDOWN(client)
{
	kimap_free(self->kimap);
	kimap_free(self->other);
}

static int visit(const struct kimap_record *record, void *arg)
{
	FIXTURE_DATA(client) * self = arg;

	self->sum += record->id;
	if (self->seen++ || self->deed == COUNT)
		return 0;
	if (self->deed == STOP)
		return -ECANCELED;
	if (self->deed == ADD)
		return enrol(self->other, self->server, MANY + 1, 1);
	return kimap_server_del(self->other, self->server);
}

static int dump(FIXTURE_DATA(client) * self, int deed)
{
	self->deed = deed;
	self->seen = 0;
	self->sum = 0;
	return kimap_record_dump(self->kimap, self->server, visit, self);
}

TEST_F_TIMEOUT(client, dumps_of_many_messages, SECONDS)
{
	ASSERT_EQ(0, enrol_many(self->kimap, self->server));

	EXPECT_EQ(-ECANCELED, dump(self, STOP));
	EXPECT_EQ(1, self->seen);

	/* Nothing of the stopped dump is left to confuse this one. */
	EXPECT_EQ(0, dump(self, COUNT));
	EXPECT_EQ(MANY, self->seen);
	EXPECT_EQ(MANY * (MANY + 1) / 2, self->sum);

	EXPECT_EQ(-EAGAIN, dump(self, ADD));
	EXPECT_SAYS(self->kimap, "try again");

	EXPECT_EQ(-ENODEV, dump(self, DELETE));
	EXPECT_GT(self->seen, 0);
	EXPECT_LT(self->seen, MANY);

	EXPECT_EQ(-ENODEV, dump(self, COUNT));
	EXPECT_SAYS(self->kimap, "no such server");
}

TEST_F_TIMEOUT(client, a_full_batch_of_tags_is_identified, SECONDS)
{
	static const uint8_t select[] = { 0, 0xa4, 4, 0, 6, 0xf0, 'K', 'I', 'M', 'A', 'P' };
	uint8_t challenge[5 + 8] = { 0x80, 0x10, KIMAP_SUITE_KIMAP128, 0, 8 };
	static struct kimap_hello hellos[BATCH];
	static struct kimap_apdu answers[BATCH];
	static struct kimap_step steps[BATCH];
	struct kimap *kimap = self->kimap;
	struct kimap_tag_info tag;
	struct kimap_nonce xs;
	uint32_t ids[BATCH];

	ASSERT_EQ(0, enrol(kimap, self->server, UINT64_MAX - BATCH + 1, BATCH));
	ASSERT_EQ(0, kimap_exchange_begin(kimap, self->server, NULL, &xs, ids, BATCH));
	memcpy(challenge + 5, xs.bytes, 8);
	for (int i = 0; i < BATCH; i++) {
		ASSERT_EQ(0, kimap_tag_new(kimap, KIMAP_SUITE_KIMAP128, keys[i].key, 16,
					   false, &tag));
		ASSERT_EQ(0, kimap_tag_send(kimap, tag.id, NULL, select, sizeof(select),
					    &answers[i]));
		ASSERT_EQ(0, kimap_tag_send(kimap, tag.id, NULL, challenge, sizeof(challenge),
					    &answers[i]));
		hellos[i].exchange = ids[i];
		hellos[i].message = answers[i].bytes;
		hellos[i].len = answers[i].len - 2;
	}

	ASSERT_EQ(0, kimap_exchange_hello(kimap, self->server, hellos, steps, BATCH));
	for (int i = 0; i < BATCH; i++) {
		ASSERT_EQ(KIMAP_RESULT_PROCEED, steps[i].result);
		ASSERT_EQ(keys[i].id, steps[i].record.id);
		ASSERT_TRUE(steps[i].record.pending && steps[i].record.sealed_len);
		ASSERT_EQ(0, memcmp(steps[i].record.previous, changes[i].revision,
				    KIMAP_REVISION_LEN));
	}
}

/* The first read of tests/vectors/ntag424.txt. */
#define CHIP_ID		336421013301
#define CHIP_MASTER	"2ffec38fb77bfc7631754bcdc35920af896ec2b7badf8823ecbe7f0fedf1d0ef"
#define CHIP_UID	"049774a6b065a4"
#define CHIP_KEY	"974b39d1524539716f80945a2606eaf2"
#define CHIP_XS		"f18c4825d1b65d031730f5ce94cdb1bd"
#define CHIP_LOCATOR	"4758d771aafbb7441fdba024df7ffaa5"
#define CHIP_CHALLENGE	"2143560d9151ed9889f260f044cc6e3e"
#define CHIP_RESPONSE	"f8fda19fa3c97f85bf96ddbcaa86b04fd564a32bf06010d34f6309c2290e7758"
#define CHIP_PROOF	"296b28862b817e46fb81f0be77a4fa6ecd9513a1789d314ffc2d23728ea1615d"

/* The bytes last until the next call. */
static const uint8_t *hex(const char *text)
{
	static uint8_t bytes[32];

	for (size_t i = 0; text[2 * i]; i++)
		bytes[i] = strtoul((char[]){ text[2 * i], text[2 * i + 1], 0 }, NULL, 16);
	return bytes;
}

TEST_F_TIMEOUT(client, a_chip_is_enrolled_proved_and_released, SECONDS)
{
	struct kimap_server_config config = {
		.name = "chips", .suite = KIMAP_SUITE_NTAG424, .fixed_nonces = true,
		.timeout_ms = KIMAP_TIMEOUT_MS_MAX,
	};
	struct kimap_first_key key = { .id = CHIP_ID, .period = 2, .key_len = 16 };
	struct kimap_hello hello = { .len = KIMAP_PROOF_LEN, .release = true };
	uint8_t side[KIMAP_SIDE_LEN], response[KIMAP_PROOF_LEN];
	struct kimap_nonce fixed = { .len = 16 }, xs;
	struct kimap *kimap = self->kimap;
	struct kimap_offer offer;
	struct kimap_step step;
	uint32_t server;
	size_t count;

	ASSERT_EQ(0, kimap_master_key_add(kimap, hex(CHIP_MASTER), &config.master_key));
	ASSERT_EQ(0, kimap_server_new(kimap, &config, &self->info));
	server = self->info.id;
	memcpy(key.key, hex(CHIP_KEY), 16);
	ASSERT_EQ(0, kimap_record_new_chip(kimap, server, &key, hex(CHIP_UID), master, changes));
	ASSERT_EQ(0, kimap_record_load(kimap, server, changes, 1));
	EXPECT_EQ(-EACCES, kimap_record_side(kimap, server, CHIP_ID, side));

	memcpy(fixed.bytes, hex(CHIP_XS), 16);
	ASSERT_EQ(0, kimap_exchange_begin(kimap, server, &fixed, &xs, &hello.exchange, 1));
	EXPECT_EQ(0, xs.len);
	ASSERT_EQ(0, kimap_exchange_locate(kimap, server, hello.exchange, hex(CHIP_LOCATOR),
					   &step));
	ASSERT_EQ(0, kimap_exchange_auth(kimap, server, hello.exchange, hex(CHIP_CHALLENGE),
					 response, &step));
	EXPECT_EQ(0, memcmp(response, hex(CHIP_RESPONSE), sizeof(response)));
	hello.message = hex(CHIP_PROOF);
	ASSERT_EQ(0, kimap_exchange_hello(kimap, server, &hello, &step, 1));
	EXPECT_TRUE(step.result == KIMAP_RESULT_PROCEED && step.record.released);
	ASSERT_EQ(0, kimap_exchange_offer(kimap, server, hello.exchange, true, &offer, &step));
	EXPECT_EQ(40, offer.len);

	ASSERT_EQ(0, kimap_record_side(kimap, server, CHIP_ID, side));
	EXPECT_EQ(0, memcmp(side, master, sizeof(side)));

	key = (struct kimap_first_key){ .id = 1, .generate = true, .key_len = 16 };
	ASSERT_EQ(0, kimap_record_new_chip(kimap, server, &key, hex(CHIP_UID), master, changes));
	ASSERT_EQ(0, kimap_record_load(kimap, server, changes, 1));
	ASSERT_EQ(0, kimap_record_find(kimap, server, hex(CHIP_UID), 0, changes, &count));
	EXPECT_TRUE(count == 2 && !changes[0].released && changes[1].released);
	ASSERT_EQ(0, kimap_record_find(kimap, server, NULL, 1, changes, &count));
	EXPECT_EQ(2, count);
	ASSERT_EQ(0, kimap_record_release(kimap, server, 1, changes));
	EXPECT_TRUE(changes->released && changes->has_previous && changes->sealed_len);

	EXPECT_EQ(-EINVAL,
		  kimap_record_new_chip(kimap, self->server, &key, master, master, changes));
	EXPECT_SAYS(kimap, "(record 1, attribute uid)");
	hello.len = 24;
	ASSERT_EQ(0, kimap_exchange_begin(kimap, self->server, NULL, &xs, &hello.exchange, 1));
	EXPECT_EQ(-EINVAL, kimap_exchange_hello(kimap, self->server, &hello, &step, 1));
	EXPECT_SAYS(kimap, "attribute release)");
}

TEST_F_TIMEOUT(client, the_largest_request_gets_through, SECONDS)
{
	static uint8_t earlier[KIMAP_UNCONFIRMED_MAX][32];
	static struct kimap_hello hellos[BATCH];
	static struct kimap_step steps[BATCH];
	struct kimap *kimap = self->kimap;
	struct kimap_nonce xs;
	uint32_t ids[BATCH];

	ASSERT_EQ(0, make_server(kimap, "paper", KIMAP_SUITE_PAPER128, &self->info));
	ASSERT_EQ(0, kimap_exchange_begin(kimap, self->info.id, NULL, &xs, ids, BATCH));
	for (int i = 0; i < KIMAP_UNCONFIRMED_MAX; i++)
		earlier[i][0] = i;
	for (int i = 0; i < BATCH; i++)
		hellos[i] = (struct kimap_hello){
			.exchange = ids[i], .message = xs.bytes, .len = xs.len,
			.unconfirmed = earlier[0], .unconfirmed_count = KIMAP_UNCONFIRMED_MAX,
		};
	EXPECT_EQ(0, kimap_exchange_hello(kimap, self->info.id, hellos, steps, BATCH))
		TH_LOG("%s", kimap_error(kimap));
}

TEST_F_TIMEOUT(client, errors_keep_their_code_and_words, SECONDS)
{
	struct kimap_server_config config = { .name = "x", .suite = 1, .master_key = 1 };
	struct kimap *kimap = self->kimap;
	struct kimap_record record;
	struct kimap_step step;

	EXPECT_EQ(-ENOKEY, kimap_server_new(kimap, &config, &self->info));
	EXPECT_SAYS(kimap, "(attribute master-key)");
	config.name = NULL;
	EXPECT_EQ(-EINVAL, kimap_server_new(kimap, &config, &self->info));
	EXPECT_SAYS(kimap, "(missing attribute name)");
	EXPECT_EQ(-EEXIST, make_server(kimap, "door", 1, &self->info));
	EXPECT_EQ(-ENODEV, kimap_server_find(kimap, "gate", &self->info));
	EXPECT_SAYS(kimap, "no such server context (attribute name)");
	EXPECT_EQ(-ENOENT, kimap_record_get(kimap, self->server, 9, &record));
	EXPECT_SAYS(kimap, "no such record (record 9, attribute id)");
	EXPECT_EQ(-ETIMEDOUT, kimap_exchange_end(kimap, self->server, 5, false, &step));
	EXPECT_SAYS(kimap, "(exchange 5, attribute id)");

	ASSERT_EQ(0, enrol(kimap, self->server, 100, BATCH));
	changes[200].sealed[changes[200].sealed_len - 1] ^= 1;
	EXPECT_EQ(-EBADMSG, kimap_record_load(kimap, self->server, changes, BATCH));
	EXPECT_SAYS(kimap, "(record 300, attribute sealed)");

	EXPECT_EQ(-ERANGE, kimap_record_load(kimap, self->server, changes, BATCH + 1));
	changes[0].sealed_len = KIMAP_SEALED_MAX + 1;
	EXPECT_EQ(-ERANGE, kimap_record_load(kimap, self->server, changes, 1));
	/* libnl would wrap this length round to 1. */
	EXPECT_EQ(-EMSGSIZE, kimap_server_set_cursor(kimap, self->server, changes, 65537));
	EXPECT_EQ(0, kimap_server_get(kimap, self->server, &self->info));
}

TEST_F_TIMEOUT(client, an_ordinary_user_is_told_the_cure, SECONDS)
{
	ASSERT_EQ(0, setuid(65534));
	EXPECT_EQ(-EPERM, kimap_server_get(self->other, self->server, &self->info));
	EXPECT_SAYS(self->other, "CAP_NET_ADMIN");
	EXPECT_EQ(-EPERM, dump(self, COUNT));
	EXPECT_EQ(-EPERM, kimap_event_subscribe(self->kimap));
	EXPECT_SAYS(self->kimap, "CAP_NET_ADMIN");
}

TEST_F_TIMEOUT(client, a_removed_master_key_is_dead_in_every_keyring, SECONDS)
{
	struct kimap_server_config config = { .name = "gate", .suite = 1 };
	int32_t second;

	ASSERT_EQ(0, kimap_master_key_add(self->kimap, master, &config.master_key));
	ASSERT_EQ(0, kimap_master_key_add(self->kimap, master, &second));
	ASSERT_EQ(0, keyctl_link(config.master_key, KEY_SPEC_PROCESS_KEYRING));
	ASSERT_EQ(0, kimap_master_key_remove(self->kimap, config.master_key));
	EXPECT_EQ(-ENOKEY, kimap_server_new(self->kimap, &config, &self->info));

	config.master_key = second;
	EXPECT_EQ(0, kimap_server_new(self->kimap, &config, &self->info));
}

TEST_F_TIMEOUT(client, no_socket_survives_exec, SECONDS)
{
	socklen_t len = sizeof(int);
	int domain, found = 0;

	ASSERT_GE(kimap_event_subscribe(self->kimap), 0);
	for (int fd = 0; fd < 64; fd++) {
		if (getsockopt(fd, SOL_SOCKET, SO_DOMAIN, &domain, &len) || domain != AF_NETLINK)
			continue;
		EXPECT_EQ(FD_CLOEXEC, fcntl(fd, F_GETFD));
		found++;
	}
	EXPECT_EQ(2, found);
}

TEST_F_TIMEOUT(client, events_arrive_in_order, SECONDS)
{
	struct pollfd input = { .fd = kimap_event_subscribe(self->kimap), .events = POLLIN };
	struct kimap *kimap = self->kimap;
	struct kimap_event event;

	EXPECT_EQ(-EAGAIN, kimap_event_read(kimap, &event));
	ASSERT_EQ(0, enrol(kimap, self->server, 7, 1));
	ASSERT_EQ(0, kimap_record_revoke(kimap, self->server, 7, changes));
	ASSERT_EQ(0, kimap_record_load(kimap, self->server, changes, 1));
	ASSERT_EQ(0, abandon(kimap, self->server));
	ASSERT_EQ(1, poll(&input, 1, 0));

	ASSERT_EQ(0, kimap_event_read(kimap, &event));
	EXPECT_EQ(KIMAP_EVENT_RECORD_REVOKED, event.type);
	EXPECT_STREQ("door", event.name);
	EXPECT_TRUE(event.step.identified && event.step.record.id == 7);
	/* The server's creation came before the subscription, and is no loss. */
	EXPECT_EQ(2, event.sequence);
	EXPECT_EQ(0, event.lost);

	ASSERT_EQ(0, kimap_event_read(kimap, &event));
	EXPECT_EQ(KIMAP_EVENT_EXCHANGE_ENDED, event.type);
	EXPECT_EQ(KIMAP_RESULT_ABANDONED, event.step.result);
	EXPECT_EQ(-EAGAIN, kimap_event_read(kimap, &event));
}

static int overflow_events(FIXTURE_DATA(client) * self, int count)
{
	const int fd = kimap_event_subscribe(self->kimap), least = 0;
	int err = setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &least, sizeof(least));

	while (!err && count--)
		err = abandon(self->kimap, self->server);
	return err;
}

TEST_F_TIMEOUT(client, lost_events_are_counted, SECONDS)
{
	struct kimap_event event;
	int read = 0, err;

	ASSERT_EQ(0, overflow_events(self, 50));
	while (!(err = kimap_event_read(self->kimap, &event)))
		read++;
	EXPECT_EQ(-EAGAIN, err);
	ASSERT_LT(read, 50);

	ASSERT_EQ(0, abandon(self->kimap, self->server));
	ASSERT_EQ(0, kimap_event_read(self->kimap, &event));
	EXPECT_EQ(50 - read, event.lost);
}

static int last_event_error(struct kimap *kimap)
{
	struct kimap_event event;
	int err;

	do {
		err = kimap_event_read(kimap, &event);
	} while (!err);
	return err;
}

TEST_F_TIMEOUT(client, an_unload_is_reported_once_to_each_handle, SECONDS)
{
	struct kimap *idle = kimap_new(), *listener = kimap_new();

	ASSERT_EQ(0, kimap_connect(idle));
	ASSERT_EQ(0, kimap_connect(self->other));
	ASSERT_EQ(0, overflow_events(self, 50));
	ASSERT_GE(kimap_event_subscribe(listener), 0);
	ASSERT_EQ(0, system("rmmod kimap"));

	EXPECT_EQ(-ENOPKG, last_event_error(listener));
	/* This handle's queue had no room for the news. */
	EXPECT_EQ(-ENOPKG, last_event_error(self->kimap));
	EXPECT_SAYS(self->kimap, "was unloaded");
	EXPECT_EQ(-ENOPKG, kimap_server_get(self->other, self->server, &self->info));
	EXPECT_SAYS(self->other, "was unloaded");

	/* Looking the family up may have loaded the module already. */
	ASSERT_EQ(0, system("modprobe kimap"));
	EXPECT_EQ(0, make_server(self->other, "door", 1, &self->info));
	EXPECT_EQ(-ENOPKG, kimap_server_get(idle, self->info.id, &self->info));
	EXPECT_EQ(0, kimap_server_get(idle, self->info.id, &self->info));

	ASSERT_GE(kimap_event_subscribe(listener), 0);
	EXPECT_EQ(-EAGAIN, last_event_error(listener));
	kimap_free(listener);
	kimap_free(idle);
}

TEST_HARNESS_MAIN

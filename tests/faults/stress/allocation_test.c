// SPDX-License-Identifier: GPL-2.0
/*
 * Every allocation of every command fails in turn. A tour of the commands is
 * made again and again, and on tour n the nth allocation of each request fails.
 * The tour is written as if nothing went wrong: send() is wrapped, and checks
 * that a request which failed has changed nothing before it sends it again.
 */

#include <err.h>
#include <fcntl.h>
#include <sys/socket.h>

#include "kernel_file.h"
#include "selftests/fixtures.h"

#define FAILSLAB "/sys/kernel/debug/failslab"
#define FAIL_PAGE_ALLOC "/sys/kernel/debug/fail_page_alloc"

/* Netlink takes a request of over a page from vmalloc(), which fails loudly. */
#define LONG_BATCH 80

static int fail_nth;
static __s32 master;

static unsigned int nth;	/* 0 lets requests through */
static unsigned int position;	/* of the request in the tour */
static bool exhausted[256];	/* by position: it has no nth allocation */
static unsigned int injected, refusals;

static void arm(unsigned int count)
{
	char text[16];

	if (pwrite(fail_nth, text, snprintf(text, sizeof(text), "%u", count), 0) < 0)
		err(1, "fail-nth");
}

/* True if the failure has happened. */
static bool disarm(void)
{
	char left[16];

	if (pread(fail_nth, left, sizeof(left), 0) < 1)
		err(1, "fail-nth");
	arm(0);
	return left[0] == '0';
}

/* Asks for no ack, since losing that would hide how the request went. */
static int send_with_fault(int fd, struct nlmsghdr *request)
{
	struct {
		struct nlmsghdr header;
		int error;
	} first;
	int error;

	request->nlmsg_flags &= ~NLM_F_ACK;
	arm(nth);
	error = write(fd, request, request->nlmsg_len) < 0 ? errno : 0;
	if (disarm())
		injected++;
	else
		exhausted[position] = true;
	request->nlmsg_flags |= NLM_F_ACK;

	if (!error && recv(fd, &first, sizeof(first), MSG_PEEK | MSG_DONTWAIT) > 0 &&
	    first.header.nlmsg_type == NLMSG_ERROR)
		error = -first.error;
	return error;
}

/* Netlink acknowledges a message that does nothing. */
static ssize_t ask_for_ack(int fd, const struct nlmsghdr *request)
{
	const struct nlmsghdr noop = {
		.nlmsg_len = sizeof(noop),
		.nlmsg_type = NLMSG_NOOP,
		.nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK,
		.nlmsg_seq = request->nlmsg_seq,
	};

	return write(fd, &noop, sizeof(noop));
}

static __u64 hash_state_unharmed(void)
{
	const unsigned int saved = nth;
	__u64 hash;

	nth = 0;
	hash = hash_state();
	nth = saved;
	return hash;
}

ssize_t __wrap_send(int fd, void *data, size_t len, int flags)
{
	struct nlmsghdr *request = data;
	const __u8 cmd = ((struct genlmsghdr *)NLMSG_DATA(request))->cmd;
	__u64 before;
	int error;

	if (nth && ++position == ARRAY_SIZE(exhausted))
		errx(1, "the tour is too long");
	if (!nth || exhausted[position])
		return write(fd, data, len);

	before = hash_state_unharmed();
	error = send_with_fault(fd, request);
	if (!error)
		return request->nlmsg_flags & NLM_F_DUMP ? 0 : ask_for_ack(fd, request);

	if (error != ENOMEM && error != ENOBUFS)
		errx(1, "command %u without allocation %u: %s", cmd, nth, strerror(error));
	refusals += error == ENOMEM;
	while (recv(fd, NULL, 0, MSG_DONTWAIT) >= 0)
		;

	/* A load may have taken its first few records. */
	if (cmd != KIMAP_CMD_RECORD_LOAD && hash_state_unharmed() != before)
		errx(1, "command %u without allocation %u changed something", cmd, nth);
	return write(fd, data, len);
}

static void require(bool good, const char *what)
{
	if (!good)
		errx(1, "without allocation %u of each request, %s", nth, what);
}

/* The first @known of the HELLOs are those of @tags, and must be read. */
static void read_together(const __u32 *tags, size_t known, size_t count)
{
	static struct exchange batch[LONG_BATCH];
	const unsigned int saved = nth;

	/* A long batch is here for its search: it begins and ends unharmed. */
	nth = count > known ? 0 : nth;
	begin_many(batch, server, tags, count);
	nth = saved;

	for (size_t i = 0; i < count; i++) {
		batch[i].hello = bytes_fill(i, suite->hello_len);
		if (i < known)
			resume(&batch[i], HELLO_SENT);
	}

	command(KIMAP_CMD_EXCHANGE_HELLO, server);
	for (size_t i = 0; i < count; i++)
		put_hello(&batch[i]);
	succeed();

	for (size_t i = 0; i < known; i++) {
		batch[i].stage = HELLO_TAKEN;
		require(resume(&batch[i], ENDED) == KIMAP_RESULT_AUTHENTICATED,
			"a tag was not read");
	}

	nth = 0;
	for (size_t i = known; i < count; i++)
		end_now(&batch[i]);
	nth = saved;
}

static void delete(__u8 cmd, __u32 context)
{
	command(cmd, context);
	succeed();
}

static void open_server(void)
{
	server_request("tour", master);
	put_u32(nl, KIMAP_A_TIMEOUT_MS, KIMAP_TIMEOUT_MS_MAX);
	server = server_created();
}

/* The record comes to the new context with a pending key. */
static void restart_in_mid_read(__u32 tag)
{
	struct exchange e = play(server, tag, HELLO_TAKEN);
	const struct record stored = e.record;

	resume(&e, CONFIRM_SENT);
	delete(KIMAP_CMD_SERVER_DEL, server);
	open_server();
	record_load(server, stored);
	require(reads(server, tag, stored.id), "a pending key was lost");
}

static __u32 sealed_tag(struct bytes sealed)
{
	request(nl, KIMAP_CMD_TAG_NEW, 0);
	put_u32(nl, KIMAP_A_SUITE, suite->id);
	put_u32(nl, KIMAP_A_MASTER_KEY, master);
	if (sealed.len)
		put_bytes(KIMAP_A_SEALED, sealed);
	return get_u32(succeed(), KIMAP_A_TAG);
}

/* A tag that cannot seal its key goes mute, so that command is left unharmed. */
static void remake_sealed_tag(void)
{
	const __u32 tag = sealed_tag(NOTHING);
	const unsigned int saved = nth;

	nth = 0;
	tag_send(tag, apdu(PERSONALISE, 0, key_of(0)), NOTHING);
	nth = saved;
	delete(KIMAP_CMD_TAG_DEL, sealed_tag(get_bytes(reply(nl, 0), KIMAP_A_SEALED)));
	delete(KIMAP_CMD_TAG_DEL, tag);
}

static void tour_commands(void)
{
	__u32 tags[2];

	open_server();
	command(KIMAP_CMD_SERVER_SET, server);
	put_bytes(KIMAP_A_CURSOR, bytes_fill(1, 8));
	succeed();

	populate(server, 0, 2);
	require(server_u32(server, KIMAP_A_RECORDS) == 2, "a record was lost");
	tags[0] = tag_new(key_of(0));
	tags[1] = tag_new(key_of(1));
	command(KIMAP_CMD_TAG_GET, tags[0]);
	succeed();
	read_together(tags, 2, 2);

	record_load(server, record_revoke(server, 1));
	require(record_get(server, 1).revoked, "a revocation was lost");
	require(dump_count(KIMAP_CMD_SERVER_GET) == 1, "a server was not listed");
	require(dump_count(KIMAP_CMD_TAG_GET) == 2, "a tag was not listed");
	request(nl, KIMAP_CMD_RECORD_GET, NLM_F_DUMP);
	put_u32(nl, KIMAP_A_SERVER, server);
	succeed();

	if (!suite->broadcast)
		restart_in_mid_read(tags[0]);
	remake_sealed_tag();
	delete(KIMAP_CMD_TAG_DEL, tags[0]);
	delete(KIMAP_CMD_TAG_DEL, tags[1]);
	delete(KIMAP_CMD_SERVER_DEL, server);
}

static void tour_chips(void)
{
	__u32 chips[2];

	open_server();
	for (__u64 id = 0; id < ARRAY_SIZE(chips); id++)
		chips[id] = enrol(server, id);
	require(reads(server, chips[0], 0), "a chip was not read");

	find_request(server, 0, uid_of(key_of(1)));
	require(attr_count(succeed(), KIMAP_A_RECORD) == 1, "a chip was not found");
	record_load(server, record_release(server, 1));
	require(bytes_equal(record_side(server, 1), side_of(key_of(1))), "a side key was lost");

	restart_in_mid_read(chips[0]);
	require(play_release(server, chips[0], ENDED).key_taken &&
		bytes_equal(chip_at(chips[0])->key, FACTORY_KEY) && record_get(server, 0).released,
		"a chip was not released");
	delete(KIMAP_CMD_SERVER_DEL, server);
}

/* Enough records and HELLOs for the search to be spread over several CPUs. */
static void tour_long_search(void)
{
	static __u32 tags[LONG_BATCH];

	/* The first tour is made without failures. */
	if (!nth) {
		open_server();
		populate(server, 1, 3072);
		tags[0] = enrol(server, 0);
	}
	read_together(tags, 1, LONG_BATCH);
}

/* Returns how many requests ended in ENOMEM. */
static unsigned int fail_each_allocation(void (*tour)(void))
{
	unsigned int before;

	/* The crypto API builds its algorithms on their first use. */
	tour();
	do {
		before = injected;
		position = 0;
		nth++;
		tour();
	} while (injected > before);

	printf("# %u tours, %u failed allocations, %u times ENOMEM\n", nth,
	       injected, refusals);
	fflush(stdout);
	return refusals;
}

FIXTURE(failing) {};
FIXTURE_VARIANT(failing) { bool pages; };
FIXTURE_VARIANT_ADD(failing, slab) { false };
FIXTURE_VARIANT_ADD(failing, pages) { true };

/*
 * One kind fails at a time. The slab allocator takes a page when it runs out,
 * which would shift the numbers from one tour to the next.
 */
FIXTURE_SETUP(failing)
{
	write_kernel_file(FAILSLAB, "verbose", "0");
	write_kernel_file(FAILSLAB, "ignore-gfp-wait", "N");
	write_kernel_file(FAILSLAB, "cache-filter", variant->pages ? "Y" : "N");
	write_kernel_file(FAIL_PAGE_ALLOC, "verbose", "0");
	write_kernel_file(FAIL_PAGE_ALLOC, "ignore-gfp-wait", "N");
	write_kernel_file(FAIL_PAGE_ALLOC, "min-order", variant->pages ? "0" : "99");

	fail_nth = open("/proc/thread-self/fail-nth", O_RDWR);
	ASSERT_LE(0, fail_nth);

	isolate();
	/* With a listener, events need memory too. */
	listener();
	master = master_key(bytes_fill('M', KIMAP_MASTER_LEN));
}

FIXTURE_TEARDOWN(failing) {}

TEST_F(failing, kimap128)
{
	use_suite(KIMAP_SUITE_KIMAP128);
	EXPECT_LT(0, fail_each_allocation(tour_commands));
}

TEST_F(failing, paper)
{
	use_suite(KIMAP_SUITE_PAPER128);
	EXPECT_LT(0, fail_each_allocation(tour_commands));
}

TEST_F(failing, ntag424)
{
	use_suite(KIMAP_SUITE_NTAG424);
	EXPECT_LT(0, fail_each_allocation(tour_chips));
}

TEST_F(failing, long_search)
{
	use_suite(KIMAP_SUITE_KIMAP128);
	EXPECT_LT(0, fail_each_allocation(tour_long_search));
}

TEST_HARNESS_MAIN

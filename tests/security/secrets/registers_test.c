// SPDX-License-Identifier: GPL-2.0
/*
 * memcpy() goes through vector registers, and with AVX-512 through some that
 * little else uses. The kernel saves them at each switch of tasks, so a key could
 * stay in memory for long. The guest has no AVX-512, so this runs on the host.
 */

#include <kselftest_harness.h>

#include "libkimap/private.h"
#include "mask.h"

static const uint8_t masked[16] = "not to be found!";
static uint8_t frame[65536];
static bool seen;

static void ignore(int number)
{
}

/* A signal's frame has all the registers. */
static bool in_a_register(void)
{
	kill(getpid(), SIGUSR1);
	mask(frame, frame, sizeof(frame));
	return memmem(frame, sizeof(frame), masked, 8) ||
	       memmem(frame, sizeof(frame), masked + 8, 8);
}

/* No request gets to the kernel. */
ssize_t send(int fd, const void *bytes, size_t len, int flags)
{
	seen = in_a_register();
	errno = EDOM;
	return -1;
}

FIXTURE(library) {
	struct kimap *kimap;
	struct kimap_first_key key;
};

FIXTURE_SETUP(library)
{
	const struct sigaction action = { .sa_handler = ignore, .sa_flags = SA_ONSTACK };
	const stack_t stack = { .ss_sp = frame, .ss_size = sizeof(frame) };

	ASSERT_EQ(0, sigaltstack(&stack, NULL) || sigaction(SIGUSR1, &action, NULL));
	self->kimap = kimap_new();
	self->kimap->family = GENL_MAX_ID;
	ASSERT_EQ(0, kimap_nl_open(self->kimap, &self->kimap->socket, 4096));
	self->key.key_len = sizeof(masked);
	mask(self->key.key, masked, sizeof(masked));
}

FIXTURE_TEARDOWN(library)
{
	kimap_free(self->kimap);
}

TEST_F(library, record_new)
{
	EXPECT_EQ(-EDOM, kimap_record_new(self->kimap, 1, &self->key, NULL, 1));
	EXPECT_FALSE(seen);
}

TEST_F(library, record_new_chip)
{
	struct kimap_first_key generated = { .generate = true, .key_len = 16 };

	EXPECT_EQ(-EDOM, kimap_record_new_chip(self->kimap, 1, &generated, self->key.print,
					       self->key.key, NULL));
	EXPECT_FALSE(seen);
}

TEST_F(library, tag_new)
{
	EXPECT_EQ(-EDOM, kimap_tag_new(self->kimap, 1, self->key.key, 16, false, NULL));
	EXPECT_FALSE(seen);
}

TEST_F(library, tag_send)
{
	EXPECT_EQ(-EDOM, kimap_tag_send(self->kimap, 1, NULL, self->key.key, 16, NULL));
	EXPECT_FALSE(seen);
}

TEST_F(library, control_memcpy_is_caught)
{
	volatile size_t len = sizeof(masked);

	memcpy(self->key.print, self->key.key, len);
	EXPECT_TRUE(in_a_register());
}

TEST_HARNESS_MAIN

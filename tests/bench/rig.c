// SPDX-License-Identifier: GPL-2.0
/* The work is shared out as kmod/search.c does it, with threads for its helpers. */

#include <err.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <time.h>

#include "core/aes.h"
#include "core/hash.h"
#include "kimap.h"
#include "rig.h"

#define THREADS_MAX	2
#define HUGE_PAGE	(2UL << 20)

struct sweep {
	const struct rig *rig;
	const struct search_path *path;
	unsigned int count;
	atomic_uint next;
};

struct share {
	_Alignas(4096) struct kimap_scratch scratch;
	struct sweep *sweep;
	struct kimap_query queries[KIMAP_BATCH_MAX];
};

static sem_t wake, done;

double now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1e9 + now.tv_nsec;
}

void fill_random(void *bytes, size_t len)
{
	for (ssize_t got; len; bytes += got, len -= got) {
		got = getrandom(bytes, len, 0);
		if (got < 0)
			err(1, "getrandom");
	}
}

void rig_init(struct rig *rig, enum kimap_cipher cipher, u32 keys)
{
	const u32 groups = (keys + KIMAP_GROUP_LANES - 1) / KIMAP_GROUP_LANES;
	/* The kernel rounds a group up to a power of two. */
	const size_t stride = cipher == KIMAP_AES ? 16384 : sizeof(struct kimap_group);
	const size_t size = (groups * stride + HUGE_PAGE - 1) & -HUGE_PAGE;

	*rig = (struct rig){
		.cipher = cipher,
		.keys = keys,
		.groups = groups,
		.stride = stride,
		.memory = aligned_alloc(HUGE_PAGE, size),
		.used = calloc(groups, sizeof(*rig->used)),
	};
	if (!rig->memory || !rig->used)
		errx(1, "out of memory");

	/* The kernel's own memory is mapped with huge pages. */
	madvise(rig->memory, size, MADV_HUGEPAGE);
	fill_random(rig->memory, groups * stride);
	for (u32 slot = 0; slot < keys; slot++)
		rig->used[slot / KIMAP_GROUP_LANES].word[slot / 64 % KIMAP_GROUP_WORDS] |=
			1ULL << slot % 64;
}

void rig_free(struct rig *rig)
{
	free(rig->memory);
	free(rig->used);
}

static void *group_at(const struct rig *rig, u32 number)
{
	return rig->memory + number * rig->stride;
}

static void search_group(struct share *share, u32 number)
{
	const struct sweep *sweep = share->sweep;
	const struct rig *rig = sweep->rig;
	const void *ahead = group_at(rig, number + (number + 1 < rig->groups));
	struct kimap_lanes hits;

	for (unsigned int i = 0; i < sweep->count; i++) {
		sweep->path->search(group_at(rig, number), ahead, &share->queries[i], &hits,
				    &share->scratch);
		kimap_match_add(&share->queries[i].match, &hits, &rig->used[number],
				number * KIMAP_GROUP_LANES);
	}
}

static void work(struct share *share)
{
	struct sweep *sweep = share->sweep;
	const u32 length = (KIMAP_STRETCH_GROUPS + sweep->count - 1) / sweep->count;
	const u32 groups = sweep->rig->groups;

	for (u32 first; (first = atomic_fetch_add(&sweep->next, length)) < groups;)
		for (u32 number = first; number < first + length && number < groups; number++)
			search_group(share, number);
}

/* Like a kernel worker, it is there already and has only to be woken. */
static void *help(void *share)
{
	while (!sem_wait(&wake)) {
		work(share);
		sem_post(&done);
	}
	err(1, "sem_wait");
}

static void need_helper(struct share *share)
{
	static bool started;
	pthread_t thread;

	if (!started && (sem_init(&wake, 0, 0) || sem_init(&done, 0, 0) ||
			 pthread_create(&thread, NULL, help, share)))
		errx(1, "cannot start a thread");
	started = true;
}

/* Makes the query of a tag whose key is in a random slot, and returns that. */
static u32 plant(const struct rig *rig, struct kimap_query *query)
{
	const u32 slot = lrand48() % rig->keys, lane = slot % KIMAP_GROUP_LANES;
	void *group = group_at(rig, slot / KIMAP_GROUP_LANES);
	u8 key[16];

	*query = (struct kimap_query){ };
	fill_random(query->block, sizeof(query->block));
	if (rig->cipher == KIMAP_AES) {
		memcpy(query->block, ((struct kimap_aes_group *)group)->prefix[lane], 8);
		kimap_aes_group_get(group, lane, key);
		kimap_aes_encrypt(key, query->block);
	} else {
		kimap_group_get(group, lane, key);
		query->locator = kimap_dm128_step(query->xt, key);
	}
	return slot;
}

double rig_search(const struct rig *rig, const struct search_path *path,
		  unsigned int queries, unsigned int threads)
{
	struct sweep sweep = { .rig = rig, .path = path, .count = queries };
	static struct share shares[THREADS_MAX];
	u32 slots[KIMAP_BATCH_MAX];
	double time;

	for (unsigned int i = 0; i < queries; i++) {
		slots[i] = plant(rig, &shares[0].queries[i]);
		shares[1].queries[i] = shares[0].queries[i];
	}
	shares[0].sweep = &sweep;
	shares[1].sweep = &sweep;
	if (threads > 1)
		need_helper(&shares[1]);

	time = now_ns();
	if (threads > 1)
		sem_post(&wake);
	work(&shares[0]);
	if (threads > 1)
		sem_wait(&done);
	time = now_ns() - time;

	for (unsigned int i = 0; i < queries; i++) {
		struct kimap_match *match = &shares[0].queries[i].match;

		kimap_match_merge(match, &shares[1].queries[i].match);
		if (match->count != 1 || match->slot != slots[i])
			errx(1, "%s did not find the key in slot %u", path->name, slots[i]);
	}
	return time;
}

// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <unistd.h>

#include "core/apdu.h"
#include "shared_tags.h"

/* A message is answered on a copy, which then becomes the tag in one step. */
static struct reader {
	pthread_mutex_t lock;
	struct kimap_tag copies[2];
	atomic_int current;
	pid_t last_speaker;
	unsigned long races;
} *tags;

void *shared_memory(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		err(1, "cannot share memory");
	return memory;
}

static bool port_random(struct kimap_tag *core, u8 *bytes, size_t len)
{
	return !getentropy(bytes, len);
}

static bool port_store(struct kimap_tag *core, const u8 *key, size_t len)
{
	return true;
}

void shared_tags_create(void)
{
	static const struct kimap_tag_port port = { port_random, port_store };
	pthread_mutexattr_t robust;

	pthread_mutexattr_init(&robust);
	pthread_mutexattr_setpshared(&robust, PTHREAD_PROCESS_SHARED);
	pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);

	tags = shared_memory(SHARED_TAGS * sizeof(*tags));
	for (unsigned int i = 0; i < SHARED_TAGS; i++) {
		const u8 key[16] = { [14] = (i + 1) >> 8, [15] = i + 1 };

		pthread_mutex_init(&tags[i].lock, &robust);
		kimap_tag_init(tags[i].copies, kimap_suite_find(KIMAP_SUITE_KIMAP128), &port, key);
	}
}

void shared_tags_present(struct air_link *link, const struct kimap_suite_info *suite,
			 unsigned int tag)
{
	*link = (struct air_link){ .reader = &tags[tag], .suite = suite };
	air_find(link);
}

unsigned long shared_tags_races(void)
{
	unsigned long races = 0;

	for (unsigned int i = 0; i < SHARED_TAGS; i++)
		races += tags[i].races;
	return races;
}

int reader_send(struct reader *tag, const uint8_t *command, size_t len,
		uint8_t answer[READER_MESSAGE_MAX], struct fault *fault)
{
	struct kimap_tag *next;

	if (pthread_mutex_lock(&tag->lock) == EOWNERDEAD)
		pthread_mutex_consistent(&tag->lock);

	next = &tag->copies[!tag->current];
	*next = tag->copies[tag->current];
	tag->races += next->state == KIMAP_TAG_CHALLENGED && tag->last_speaker != getpid();
	tag->last_speaker = getpid();
	len = kimap_tag_apdu(next, command, len, answer);
	tag->current = !tag->current;

	pthread_mutex_unlock(&tag->lock);
	return len;
}

int reader_find(struct reader *reader, struct reader_tag *tag, struct fault *fault)
{
	*tag = (struct reader_tag){ .takes_messages = true };
	return 1;
}

int reader_holds(struct reader *reader, struct fault *fault)
{
	return 1;
}

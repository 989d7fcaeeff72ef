/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A reader finds tags and carries messages to them. It knows no cryptography.
 *
 * Calls return a negative errno value and fill in the fault when they fail.
 * -ETIMEDOUT and -EBADMSG are the air's doing: the tag did not answer, or its
 * answer was garbled. After any other failure the reader is lost: close it and
 * open it again.
 */
#ifndef _KIMAP_READER_H
#define _KIMAP_READER_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "common/fault.h"

#define READER_MESSAGE_MAX	262
#define READER_FIELD_MAX	4096

struct reader;

/* A tag in the field. Its address lasts for its stay, unless it loses power. */
struct reader_tag {
	uint8_t address[32];
	uint8_t address_len;
	bool takes_messages;	/* false for, say, a plain memory card */
	bool gen2;		/* a UHF tag, whose address is its EPC */
};

static inline bool reader_same_tag(const struct reader_tag *a, const struct reader_tag *b)
{
	return a->address_len == b->address_len && !memcmp(a->address, b->address, a->address_len);
}

static inline bool reader_is_lost(int err)
{
	return err < 0 && err != -ETIMEDOUT && err != -EBADMSG;
}

/*
 * @spec is KIND:WHERE or a bare device path. Fails with -EINVAL if it could
 * never name a reader, and with -EBUSY if another program has the port.
 */
int reader_open(struct reader **reader, const char *spec, struct fault *fault);
void reader_close(struct reader *reader);

/* Fails with -EINVAL if @spec names no kind of reader, or no place. */
int reader_check(const char *spec, struct fault *fault);

/* Gives the path of the reader's serial port, if @spec names one. */
bool reader_port(const char *spec, char *path, size_t size);

/*
 * Looks once, for a fraction of a second. Returns 1 with a tag selected, or 0 if there
 * is none. That is the selected tag if it is still there, and otherwise one that has
 * not been given yet in its stay.
 */
int reader_find(struct reader *reader, struct reader_tag *tag,
		struct fault *fault);

/*
 * Returns 1 if the selected tag is still in the field, or 0. It also lets the
 * tag go, and returns 0, once another waits for its turn.
 */
int reader_holds(struct reader *reader, struct fault *fault);

/*
 * Sleeps until reader_find() or reader_holds() may have news, a signal comes or @ms
 * have passed. Returns false, at once, for a reader that has to be polled.
 *
 * Where other programs share a reader, a tag is ours alone from reader_find()
 * until this call or reader_holds().
 */
bool reader_wait(struct reader *reader, int ms);

/* Can it tell all the tags in its field, and turn from one to another? If so: */
bool reader_lists(const struct reader *reader);

/*
 * Looks until no more tags turn up, and returns how many there are. If it may have
 * missed some, @whole is false and the fault says why.
 */
int reader_list(struct reader *reader, struct reader_tag tags[READER_FIELD_MAX], bool *whole,
		struct fault *fault);

/*
 * Selects a tag of that list, which keeps its state meanwhile, and fills in whether
 * it takes messages. Returns 1, or 0 if the field is too full.
 */
int reader_choose(struct reader *reader, struct reader_tag *tag, struct fault *fault);

/*
 * Carries @command to the selected tag, and returns the length of its answer.
 * The command may hold a key: no copy of it is kept or logged.
 */
int reader_send(struct reader *reader, const uint8_t *command, size_t len,
		uint8_t answer[READER_MESSAGE_MAX], struct fault *fault);

/* Fails with -EOPNOTSUPP if this kind of reader cannot act as a tag. */
int reader_check_listens(const struct reader *reader, struct fault *fault);

/*
 * Acts as a tag: sends the @answer to the last command, if it has a length, and
 * waits for the next, whose length it returns. After 0, the other reader has let
 * go, or none came; the next call waits for one under a new address.
 */
int reader_listen(struct reader *reader, const uint8_t *answer, size_t len,
		  uint8_t command[READER_MESSAGE_MAX], struct fault *fault);

#endif /* _KIMAP_READER_H */

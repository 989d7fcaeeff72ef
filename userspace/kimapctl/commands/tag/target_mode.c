// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "site/masterkey.h"
#include "reader/reader.h"
#include "target_mode.h"

#define REOPEN_MS 500

struct server {
	const struct serving *serving;
	struct kimap *kimap;
	struct fault *fault;
	struct tag_memory memory;
	const struct kimap_suite_info *suite;
	int32_t master_key;
	struct kimap_tag_info tag;
	struct reader *reader;
};

static int kernel(struct server *server, int err)
{
	return err ? fail(server->fault, -err, "%s", kimap_error(server->kimap)) : 0;
}

static int power_up(struct server *server)
{
	const int err = kernel(server, kimap_tag_new_sealed(server->kimap, server->suite->id,
							    server->master_key,
							    &server->memory.key, &server->tag));

	if (err == -EBADMSG || err == -EKEYREJECTED)
		return fail(server->fault, -err, "cannot open %s: %s", server->memory.path,
			    server->fault->text);
	return err;
}

/* The answer leaves only once the key behind it is on disk. */
static int answer_command(struct server *server, const uint8_t *command, size_t len,
			  struct kimap_apdu *answer)
{
	struct tag_memory *memory = &server->memory;
	const bool was_blank = !memory->suite;
	struct kimap_sealed key;
	int err;

	err = kernel(server, kimap_tag_send_sealed(server->kimap, server->tag.id, command, len,
						   answer, &key));
	if (err || !key.len)
		return err;

	memory->suite = server->suite;
	memory->key = key;
	err = tag_memory_save(memory, server->fault);
	if (!err)
		server->serving->report(was_blank ? "enrolled" : "answered", server->suite);
	return err;
}

static void reopen(struct server *server, const struct fault *cause)
{
	struct fault last = *cause, fault;

	server->serving->notice(cause->text);
	reader_close(server->reader);
	do {
		pause_ms(REOPEN_MS);
		if (reader_open(&server->reader, server->serving->reader, &fault) &&
		    strcmp(fault.text, last.text)) {
			server->serving->notice(fault.text);
			last = fault;
		}
	} while (!server->reader);
	server->serving->notice("the reader is back");
}

/* From one activation to the release that follows it. */
static int stay(struct server *server)
{
	uint8_t command[READER_MESSAGE_MAX];
	struct kimap_apdu answer = { };
	struct fault cause;
	int len, err;

	do {
		len = reader_listen(server->reader, answer.bytes, answer.len, command, &cause);
		err = len > 0 ? answer_command(server, command, len, &answer) : 0;
		explicit_bzero(command, sizeof(command));
	} while (len > 0 && !err);

	if (reader_is_lost(len))
		reopen(server, &cause);
	return err;
}

/* An exchange that outlived a stay would show the next reader that this tag is the same. */
static int serve(struct server *server)
{
	int err;

	err = power_up(server) ?:
	      reader_open(&server->reader, server->serving->reader, server->fault) ?:
	      reader_check_listens(server->reader, server->fault);
	if (!err)
		server->serving->report(server->tag.blank ? "blank" : "ready", server->suite);

	while (!err)
		err = stay(server) ?:
		      kernel(server, kimap_tag_del(server->kimap, server->tag.id)) ?:
		      power_up(server);
	reader_close(server->reader);
	return err;
}

static int choose_suite(struct server *server)
{
	const struct kimap_suite_info *wanted = server->serving->suite;

	server->suite = server->memory.suite ?: wanted ?: kimap_suite_by_id(KIMAP_SUITE_KIMAP128);
	if (wanted && wanted != server->suite)
		return fail(server->fault, EINVAL,
			    "the tag '%s' has a %s key already; leave --suite out, or give another --name",
			    server->serving->name, server->suite->name);
	return 0;
}

int tag_serve(const struct serving *serving, struct kimap *kimap, struct fault *fault)
{
	struct server server = { .serving = serving, .kimap = kimap, .fault = fault };
	int err;

	err = kernel(&server, kimap_connect(kimap));
	if (err)
		return err;

	/* The key stays in this thread's keyring, which nobody can read it from. */
	err = tag_memory_open(&server.memory, serving->state, serving->name, fault) ?:
	      choose_suite(&server) ?:
	      master_key_load(server.memory.master_path, kimap, &server.master_key, fault) ?:
	      serve(&server);
	tag_memory_close(&server.memory);
	return err;
}

// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <string.h>

#include "subcommand.h"

int pick_subcommand(struct kimap *kimap, int argc, char **argv,
		    const struct subcommand *subcommands)
{
	next_leading_option(argc, argv, NULL);
	expect_operands(argc, argv, 1, argc, "a subcommand");
	argc -= optind;
	argv += optind;
	optind = 0;

	for (; subcommands->name; subcommands++)
		if (!strcmp(argv[0], subcommands->name))
			return subcommands->run(kimap, argc, argv);
	unknown_word("subcommand", argv[0]);
}

int run_subcommand(int argc, char **argv, const struct subcommand *subcommands)
{
	struct kimap *kimap = kimap_new();
	int status;

	if (!kimap)
		return complain("out of memory");
	status = pick_subcommand(kimap, argc, argv, subcommands);
	if (!flush_output())
		status = EXIT_FAILURE;
	else if (status < 0)
		status = complain("%s", kimap_error(kimap));
	kimap_free(kimap);
	return status;
}

bool is_server_id(const char *text)
{
	return !text[strspn(text, "0123456789")];
}

int resolve_server(struct kimap *kimap, const char *text, uint32_t *server)
{
	struct kimap_server_info info;
	int err;

	if (is_server_id(text)) {
		*server = parse_number(text, "a server's id", 0, UINT32_MAX);
		return 0;
	}
	err = kimap_server_find(kimap, text, &info);
	*server = err ? 0 : info.id;
	return err;
}

int print_item(json_t *row)
{
	print_row(row);
	return stop_requested ? -EPIPE : 0;
}

static json_t *with(json_t *object, const char *name, json_t *value)
{
	if (!json_object_set_new(object, name, value))
		return object;
	json_decref(object);
	return NULL;
}

json_t *with_record(json_t *object, const struct kimap_record *record)
{
	/* A string, since many readers of JSON round numbers of 64 bits. */
	object = with(object, "record", json_sprintf("%llu", (unsigned long long)record->id));
	object = with(object, "period", json_u64(record->period));
	object = with(object, "revoked", json_boolean(record->revoked));
	object = with(object, "pending", json_boolean(record->pending));
	object = with(object, "revision", json_hex(record->revision, KIMAP_REVISION_LEN));
	if (record->released)
		object = with(object, "released", json_true());
	if (record->has_previous)
		object = with(object, "previous", json_hex(record->previous, KIMAP_REVISION_LEN));
	if (record->sealed_len)
		object = with(object, "sealed", json_hex(record->sealed, record->sealed_len));
	return object;
}

json_t *with_step(json_t *object, const struct kimap_step *step)
{
	object = with(object, "exchange", json_integer(step->exchange));
	object = with(object, "result", json_name(kimap_result_name(step->result), step->result));
	return step->identified ? with_record(object, &step->record) : object;
}

json_t *json_name(const char *name, uint32_t number)
{
	return name ? json_string(name) : json_sprintf("%u", number);
}

json_t *json_suite(uint32_t id)
{
	const struct kimap_suite_info *suite = kimap_suite_by_id(id);

	return json_name(suite ? suite->name : NULL, id);
}

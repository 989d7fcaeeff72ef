// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "kimapctl/hex_input.h"
#include "kimapctl/subcommand.h"

static json_t *json_server(const struct kimap_server_info *info)
{
	return json_pack("{s:I,s:o,s:o,s:o,s:I,s:I,s:I,s:I}",
			 "server", (json_int_t)info->id,
			 "name", json_text(info->name),
			 "suite", json_suite(info->suite),
			 "fingerprint", json_hex(info->fingerprint, KIMAP_FINGERPRINT_LEN),
			 "records", (json_int_t)info->records,
			 "revoked", (json_int_t)info->revoked,
			 "pending", (json_int_t)info->pending,
			 "exchanges", (json_int_t)info->exchanges);
}

static void print_server(const struct kimap_server_info *info)
{
	json_t *object = json_server(info), *counters = json_object(), *rest;

	for (uint32_t i = KIMAP_RESULT_AUTHENTICATED; i <= KIMAP_RESULT_MAX; i++)
		json_object_set_new(counters, kimap_result_name(i), json_u64(info->counters[i]));
	rest = json_pack("{s:o,s:I,s:I,s:b,s:o,s:o,s:o}",
			 "search", json_text(info->search),
			 "max_records", (json_int_t)info->max_records,
			 "timeout_ms", (json_int_t)info->timeout_ms,
			 "fixed_nonces", info->fixed_nonces,
			 "note", json_text(info->note),
			 "cursor", json_hex(info->cursor, info->cursor_len),
			 "counters", counters);
	json_object_update_new(object, rest);
	if (info->lent)
		json_object_set_new(object, "group", json_u64(info->group));
	print_fields(object);
}

static int create_from_file(struct kimap *kimap, const char *path,
			    struct kimap_server_config *config,
			    struct kimap_server_info *info)
{
	uint8_t key[KIMAP_MASTER_LEN];
	int err;

	if (read_hex_file(path, "--master-key-file", key, sizeof(key), sizeof(key)) < 0)
		return EXIT_FAILURE;
	err = kimap_connect(kimap) ?: kimap_master_key_add(kimap, key, &config->master_key);
	explicit_bzero(key, sizeof(key));
	if (err)
		return err;

	err = kimap_server_new(kimap, config, info);
	return kimap_master_key_remove(kimap, config->master_key) ?: err;
}

static int create(struct kimap *kimap, int argc, char **argv)
{
	static const struct option options[] = {
		{ "suite", required_argument, NULL, 's' },
		{ "master-key-file", required_argument, NULL, 'f' },
		{ "master-key-serial", required_argument, NULL, 'k' },
		{ "note", required_argument, NULL, 'n' },
		{ "timeout-ms", required_argument, NULL, 't' },
		{ "fixed-nonces", no_argument, NULL, 'x' },
		{ }
	};
	struct kimap_server_config config = { .suite = KIMAP_SUITE_KIMAP128 };
	struct kimap_server_info info;
	const char *path = NULL;
	int option, err;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 's')
			config.suite = parse_suite(optarg);
		else if (option == 'f')
			path = optarg;
		else if (option == 'k')
			config.master_key = parse_number(optarg, "--master-key-serial",
							 1, INT32_MAX);
		else if (option == 'n')
			config.note = optarg;
		else if (option == 't')
			config.timeout_ms = parse_number(optarg, "--timeout-ms",
							 KIMAP_TIMEOUT_MS_MIN,
							 KIMAP_TIMEOUT_MS_MAX);
		else
			config.fixed_nonces = true;
	}
	expect_operands(argc, argv, 1, 1, "NAME");
	config.name = argv[optind];
	if (is_server_id(config.name) || strlen(config.name) > KIMAP_NAME_MAX)
		misuse("NAME must be 1 to %d characters, and not digits alone", KIMAP_NAME_MAX);
	if (config.note && strlen(config.note) > KIMAP_NOTE_MAX)
		misuse("--note must be at most %d bytes", KIMAP_NOTE_MAX);
	if (!path == !config.master_key)
		misuse("give either --master-key-file or --master-key-serial");

	err = path ? create_from_file(kimap, path, &config, &info) :
		     kimap_server_new(kimap, &config, &info);
	if (!err)
		print_server(&info);
	return err;
}

static int list_one(const struct kimap_server_info *info, void *arg)
{
	return print_item(json_server(info));
}

static int list(struct kimap *kimap, int argc, char **argv)
{
	only_operands(argc, argv, 0, NULL);
	return kimap_server_dump(kimap, list_one, NULL);
}

static int show(struct kimap *kimap, int argc, char **argv)
{
	char **operands = only_operands(argc, argv, 1, "SERVER");
	struct kimap_server_info info;
	uint32_t server;
	int err;

	err = resolve_server(kimap, operands[0], &server) ?:
	      kimap_server_get(kimap, server, &info);
	if (!err)
		print_server(&info);
	return err;
}

static int delete(struct kimap *kimap, int argc, char **argv)
{
	char **operands = only_operands(argc, argv, 1, "SERVER");
	uint32_t server;

	return resolve_server(kimap, operands[0], &server) ?:
	       kimap_server_del(kimap, server);
}

static int set_cursor(struct kimap *kimap, int argc, char **argv)
{
	char **operands = only_operands(argc, argv, 2, "SERVER and CURSOR");
	uint8_t cursor[KIMAP_CURSOR_MAX];
	const size_t len = parse_hex(operands[1], "CURSOR", cursor, 0, sizeof(cursor));
	uint32_t server;

	return resolve_server(kimap, operands[0], &server) ?:
	       kimap_server_set_cursor(kimap, server, cursor, len);
}

static int run(int argc, char **argv)
{
	static const struct subcommand subcommands[] = {
		{ "new", create },
		{ "list", list },
		{ "show", show },
		{ "delete", delete },
		{ "set-cursor", set_cursor },
		{ "record", record_subcommand },
		{ }
	};

	return run_subcommand(argc, argv, subcommands);
}

const struct command server_command = {
	.name = "server",
	.summary = "the kernel's server contexts and their records, by hand",
	.usage =
	"usage: kimapctl server new NAME --master-key-file FILE | --master-key-serial N\n"
	"           [--suite NAME] [--note TEXT] [--timeout-ms N] [--fixed-nonces]\n"
	"       kimapctl server list\n"
	"       kimapctl server show SERVER\n"
	"       kimapctl server delete SERVER\n"
	"       kimapctl server set-cursor SERVER CURSOR\n"
	"       kimapctl server record add SERVER ID --key-file FILE | --key-out FILE\n"
	"           [--period N] [--revoked] [--chip-file FILE]\n"
	"       kimapctl server record load SERVER ID SEALED [--previous REVISION]\n"
	"       kimapctl server record revoke SERVER ID\n"
	"       kimapctl server record get SERVER ID\n"
	"       kimapctl server record dump SERVER\n"
	"\n"
	"Each sends one netlink command, and none touches the state folder. SERVER is a\n"
	"name or an id. Numbers are decimal and bytes are hex.\n"
	"\n"
	"\"record add\" and \"record revoke\" only print a sealed record. It takes effect\n"
	"when it is given to \"record load\".\n"
	"\n"
	"  --master-key-file FILE  32 bytes in hex; - is standard input\n"
	"  --master-key-serial N   a \"logon\" key whose description starts with kimap:\n"
	"  --suite NAME            kimap128 (the default), ntag424, paper128 or paper64\n"
	"  --note TEXT             kept for \"show\" to print\n"
	"  --timeout-ms N          how long an exchange waits for a step (default 5000)\n"
	"  --fixed-nonces          for known-answer tests: allow \"session begin --nonce\"\n"
	"  --key-file FILE         the tag's first key in hex; - is standard input\n"
	"  --key-out FILE          generate the first key, into this new file\n"
	"  --chip-file FILE        in ntag424, the chip's UID and then its side key, in hex\n"
	"  --period N              the period to start from (default 1)\n"
	"  --revoked               make a record that is revoked from the start\n"
	"  --previous REVISION     the revision that this record replaces\n"
	"\n"
	"\"kimapctl session --help\" has a worked example.\n",
	.run = run,
};

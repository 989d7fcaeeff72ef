// SPDX-License-Identifier: GPL-2.0
/* kimapctl server record ... */

#include <string.h>

#include "kimapctl/hex_input.h"
#include "kimapctl/subcommand.h"

static uint64_t parse_id(const char *text)
{
	return parse_number(text, "ID", 0, UINT64_MAX);
}

static int print_record(const struct kimap_record *record, void *arg)
{
	return print_item(with_record(json_object(), record));
}

static int seal_chip(struct kimap *kimap, uint32_t server, struct kimap_first_key *key,
		     const char *path, struct kimap_record *change)
{
	uint8_t chip[KIMAP_UID_LEN + KIMAP_SIDE_LEN];
	int err = EXIT_FAILURE;

	if (read_hex_file(path, "--chip-file", chip, sizeof(chip), sizeof(chip)) > 0)
		err = kimap_record_new_chip(kimap, server, key, chip, chip + KIMAP_UID_LEN, change);
	explicit_bzero(chip, sizeof(chip));
	return err;
}

/* The key comes from @path, or goes there if it is generated. */
static int add_with_key(struct kimap *kimap, const char *name,
			struct kimap_first_key *key, const char *path, const char *chip_path)
{
	const struct kimap_suite_info *suite;
	struct kimap_server_info info;
	struct kimap_record change;
	uint32_t server;
	json_t *row;
	int err;

	err = resolve_server(kimap, name, &server) ?:
	      kimap_server_get(kimap, server, &info);
	if (err)
		return err;
	suite = kimap_suite_by_id(info.suite);
	if (!suite)
		return complain("suite %u is too new for this kimapctl: update it", info.suite);
	key->key_len = suite->key_len;

	if (!key->generate &&
	    read_hex_file(path, "--key-file", key->key, key->key_len, key->key_len) < 0)
		return EXIT_FAILURE;
	err = chip_path ? seal_chip(kimap, server, key, chip_path, &change) :
			  kimap_record_new(kimap, server, key, &change, 1);
	if (err)
		return err;
	if (key->generate && !write_key_file(path, key->key, key->key_len))
		return EXIT_FAILURE;

	row = with_record(json_object(), &change);
	json_object_set_new(row, "key_print", json_hex(key->print, sizeof(key->print)));
	return print_item(row);
}

static int add(struct kimap *kimap, int argc, char **argv)
{
	static const struct option options[] = {
		{ "key-file", required_argument, NULL, 'f' },
		{ "key-out", required_argument, NULL, 'o' },
		{ "chip-file", required_argument, NULL, 'c' },
		{ "period", required_argument, NULL, 'p' },
		{ "revoked", no_argument, NULL, 'r' },
		{ }
	};
	const char *in = NULL, *out = NULL, *chip = NULL;
	struct kimap_first_key key = { };
	int option, err;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'f')
			in = optarg;
		else if (option == 'o')
			out = optarg;
		else if (option == 'c')
			chip = optarg;
		else if (option == 'p')
			key.period = parse_number(optarg, "--period", 1, UINT64_MAX);
		else
			key.revoked = true;
	}
	expect_operands(argc, argv, 2, 2, "SERVER and ID");
	if (!in == !out)
		misuse("give either --key-file or --key-out");
	if (out && !strcmp(out, "-"))
		misuse("--key-out needs a new file: a key is never printed");
	key.id = parse_id(argv[optind + 1]);
	key.generate = out;

	err = add_with_key(kimap, argv[optind], &key, in ?: out, chip);
	explicit_bzero(&key, sizeof(key));
	return err;
}

static int load(struct kimap *kimap, int argc, char **argv)
{
	static const struct option options[] = {
		{ "previous", required_argument, NULL, 'p' },
		{ }
	};
	struct kimap_record record = { };
	uint32_t server;

	while (next_option(argc, argv, options) != -1) {
		parse_hex(optarg, "--previous", record.previous,
			  KIMAP_REVISION_LEN, KIMAP_REVISION_LEN);
		record.has_previous = true;
	}
	expect_operands(argc, argv, 3, 3, "SERVER, ID and SEALED");
	record.id = parse_id(argv[optind + 1]);
	record.sealed_len = parse_hex(argv[optind + 2], "SEALED", record.sealed,
				      1, sizeof(record.sealed));

	return resolve_server(kimap, argv[optind], &server) ?:
	       kimap_record_load(kimap, server, &record, 1);
}

static int ask(struct kimap *kimap, int argc, char **argv,
	       int (*call)(struct kimap *, uint32_t, uint64_t, struct kimap_record *))
{
	char **operands = only_operands(argc, argv, 2, "SERVER and ID");
	const uint64_t id = parse_id(operands[1]);
	struct kimap_record record;
	uint32_t server;

	return resolve_server(kimap, operands[0], &server) ?:
	       call(kimap, server, id, &record) ?:
	       print_record(&record, NULL);
}

static int seal_revoked(struct kimap *kimap, int argc, char **argv)
{
	return ask(kimap, argc, argv, kimap_record_revoke);
}

static int get(struct kimap *kimap, int argc, char **argv)
{
	return ask(kimap, argc, argv, kimap_record_get);
}

static int dump(struct kimap *kimap, int argc, char **argv)
{
	char **operands = only_operands(argc, argv, 1, "SERVER");
	uint32_t server;

	return resolve_server(kimap, operands[0], &server) ?:
	       kimap_record_dump(kimap, server, print_record, NULL);
}

int record_subcommand(struct kimap *kimap, int argc, char **argv)
{
	static const struct subcommand subcommands[] = {
		{ "add", add },
		{ "load", load },
		{ "revoke", seal_revoked },
		{ "get", get },
		{ "dump", dump },
		{ }
	};

	return pick_subcommand(kimap, argc, argv, subcommands);
}

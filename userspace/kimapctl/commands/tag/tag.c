// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "kimapctl/hex_input.h"
#include "kimapctl/subcommand.h"

#define STATUS_WORD_LEN	2

static uint32_t parse_tag(const char *text)
{
	return parse_number(text, "TAG", 0, UINT32_MAX);
}

static int print_tag(const struct kimap_tag_info *info, void *arg)
{
	return print_item(json_pack("{s:I,s:o,s:b,s:b}",
				    "tag", (json_int_t)info->id,
				    "suite", json_suite(info->suite),
				    "blank", info->blank,
				    "fixed_nonces", info->fixed_nonces));
}

static int create(struct kimap *kimap, int argc, char **argv)
{
	static const struct option options[] = {
		{ "suite", required_argument, NULL, 's' },
		{ "key-file", required_argument, NULL, 'f' },
		{ "fixed-nonces", no_argument, NULL, 'x' },
		{ }
	};
	uint32_t suite = KIMAP_SUITE_KIMAP128;
	uint8_t key[KIMAP_KEY_LEN_MAX];
	struct kimap_tag_info info;
	bool fixed_nonces = false;
	const char *path = NULL;
	int option, err;
	size_t len;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 's')
			suite = parse_tag_suite(optarg);
		else if (option == 'f')
			path = optarg;
		else
			fixed_nonces = true;
	}
	expect_operands(argc, argv, 0, 0, NULL);

	len = kimap_suite_by_id(suite)->key_len;
	if (path && read_hex_file(path, "--key-file", key, len, len) < 0)
		return EXIT_FAILURE;
	err = kimap_tag_new(kimap, suite, path ? key : NULL, len, fixed_nonces, &info);
	explicit_bzero(key, sizeof(key));
	return err ?: print_tag(&info, NULL);
}

static int list(struct kimap *kimap, int argc, char **argv)
{
	only_operands(argc, argv, 0, NULL);
	return kimap_tag_dump(kimap, print_tag, NULL);
}

static int show(struct kimap *kimap, int argc, char **argv)
{
	const uint32_t tag = parse_tag(*only_operands(argc, argv, 1, "TAG"));
	struct kimap_tag_info info;

	return kimap_tag_get(kimap, tag, &info) ?: print_tag(&info, NULL);
}

static int delete(struct kimap *kimap, int argc, char **argv)
{
	return kimap_tag_del(kimap, parse_tag(*only_operands(argc, argv, 1, "TAG")));
}

static size_t parse_apdu(const char *text, uint8_t apdu[KIMAP_APDU_MAX])
{
	/* The second byte is the instruction. */
	if (strlen(text) >= 4 && !strncmp(text + 2, "30", 2))
		misuse("PERSONALISE holds a key, and anyone can see arguments: use --apdu-file");
	return parse_hex(text, "APDU", apdu, 1, KIMAP_APDU_MAX);
}

static int print_answer(const struct kimap_apdu *answer)
{
	const size_t len = answer->len < STATUS_WORD_LEN ? 0 : answer->len - STATUS_WORD_LEN;

	return print_item(json_pack("{s:o,s:o}",
				    "data", json_hex(answer->bytes, len),
				    "sw", json_hex(answer->bytes + len, answer->len - len)));
}

static int send_apdu(struct kimap *kimap, int argc, char **argv)
{
	static const struct option options[] = {
		{ "apdu-file", required_argument, NULL, 'f' },
		{ "nonce", required_argument, NULL, 'n' },
		{ }
	};
	const struct kimap_nonce *fixed_xt = NULL;
	uint8_t apdu[KIMAP_APDU_MAX];
	struct kimap_apdu answer;
	struct kimap_nonce nonce;
	const char *path = NULL;
	int option, err;
	uint32_t tag;
	ssize_t len;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'f')
			path = optarg;
		else
			fixed_xt = parse_nonce(optarg, &nonce);
	}
	expect_operands(argc, argv, path ? 1 : 2, path ? 1 : 2, "TAG, and APDU or --apdu-file");
	tag = parse_tag(argv[optind]);

	if (path)
		len = read_hex_file(path, "--apdu-file", apdu, 1, sizeof(apdu));
	else
		len = parse_apdu(argv[optind + 1], apdu);
	if (len < 0)
		return EXIT_FAILURE;
	err = kimap_tag_send(kimap, tag, fixed_xt, apdu, len, &answer);
	explicit_bzero(apdu, sizeof(apdu));
	return err ?: print_answer(&answer);
}

static int run(int argc, char **argv)
{
	static const struct subcommand subcommands[] = {
		{ "serve", serve_subcommand },
		{ "new", create },
		{ "list", list },
		{ "show", show },
		{ "delete", delete },
		{ "apdu", send_apdu },
		{ }
	};

	return run_subcommand(argc, argv, subcommands);
}

const struct command tag_command = {
	.name = "tag",
	.summary = "a tag in software: on a second reader, or by hand",
	.usage =
	"usage: kimapctl tag serve --reader READER [--name NAME] [--suite NAME]\n"
	"       kimapctl tag new [--suite NAME] [--key-file FILE] [--fixed-nonces]\n"
	"       kimapctl tag list\n"
	"       kimapctl tag show TAG\n"
	"       kimapctl tag delete TAG\n"
	"       kimapctl tag apdu TAG APDU | --apdu-file FILE [--nonce XT]\n"
	"\n"
	"\"serve\" makes a PN532 act as a tag until it is stopped. The tag is blank at\n"
	"first, and keeps its key, sealed, in the state folder.\n"
	"\n"
	"The others each send one netlink command. TAG is the number that \"new\" prints,\n"
	"and bytes are hex. \"apdu\" prints the answer's data and status word (sw), and\n"
	"succeeds whatever that word is.\n"
	"\n"
	"  --reader READER   pn532:DEVICE, or the path of a PN532\n"
	"  --name NAME       which of the state folder's tags to serve\n"
	"  --suite NAME      kimap128 (the default), paper128 or paper64\n"
	"  --key-file FILE   the key in hex; - is standard input. Without it the tag is\n"
	"                    blank\n"
	"  --fixed-nonces    for known-answer tests: allow --nonce\n"
	"  --apdu-file FILE  the APDU in hex; - is standard input. PERSONALISE carries a\n"
	"                    key, so it is only taken this way\n"
	"  --nonce XT        the tag's nonce for this CHALLENGE\n"
	"\n"
	"\"kimapctl session --help\" has a worked example.\n",
	.run = run,
};

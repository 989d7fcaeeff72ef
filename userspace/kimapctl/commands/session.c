// SPDX-License-Identifier: GPL-2.0

#include "kimapctl/hex_input.h"
#include "kimapctl/subcommand.h"

/* The operands of a step: SERVER EXCHANGE [MESSAGE] */
struct target {
	const char *name;
	uint32_t server;
	uint32_t exchange;
	uint8_t message[KIMAP_MESSAGE_MAX];
	size_t len;
};

/* @message is the third operand's name, or NULL if there is none. */
static void parse_target(int argc, char **argv, const char *message,
			 struct target *target)
{
	const int count = message ? 3 : 2;

	expect_operands(argc, argv, count, count,
			message ? "SERVER, EXCHANGE and the tag's message" : "SERVER and EXCHANGE");
	target->name = argv[optind];
	target->exchange = parse_number(argv[optind + 1], "EXCHANGE", 0, UINT32_MAX);
	if (message)
		target->len = parse_hex(argv[optind + 2], message, target->message,
					1, sizeof(target->message));
}

static bool parse_stored(int argc, char **argv)
{
	static const struct option options[] = {
		{ "stored", no_argument, NULL, 's' },
		{ }
	};
	bool stored = false;

	while (next_option(argc, argv, options) != -1)
		stored = true;
	return stored;
}

static int print_step(const struct kimap_step *step)
{
	return print_item(with_step(json_object(), step));
}

static int begin(struct kimap *kimap, int argc, char **argv)
{
	static const struct option options[] = {
		{ "count", required_argument, NULL, 'c' },
		{ "nonce", required_argument, NULL, 'n' },
		{ }
	};
	const struct kimap_nonce *fixed_xs = NULL;
	uint32_t server, exchanges[KIMAP_BATCH_MAX];
	struct kimap_nonce nonce, xs;
	size_t count = 1;
	int option, err;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'c')
			count = parse_number(optarg, "--count", 1, KIMAP_BATCH_MAX);
		else
			fixed_xs = parse_nonce(optarg, &nonce);
	}
	expect_operands(argc, argv, 1, 1, "SERVER");

	err = resolve_server(kimap, argv[optind], &server) ?:
	      kimap_exchange_begin(kimap, server, fixed_xs, &xs, exchanges, count);
	for (size_t i = 0; !err && i < count; i++)
		err = print_item(json_pack("{s:I,s:o}",
					   "exchange", (json_int_t)exchanges[i],
					   "challenge", json_hex(xs.bytes, xs.len)));
	return err;
}

static void parse_block(int argc, char **argv, const char *message, struct target *target)
{
	next_option(argc, argv, NULL);
	parse_target(argc, argv, message, target);
	if (target->len != KIMAP_BLOCK_LEN)
		misuse("%s must be %d bytes", message, KIMAP_BLOCK_LEN);
}

static int locate(struct kimap *kimap, int argc, char **argv)
{
	struct kimap_step step;
	struct target target;

	parse_block(argc, argv, "LOCATOR", &target);
	return resolve_server(kimap, target.name, &target.server) ?:
	       kimap_exchange_locate(kimap, target.server, target.exchange, target.message,
				     &step) ?:
	       print_step(&step);
}

static int auth(struct kimap *kimap, int argc, char **argv)
{
	uint8_t response[KIMAP_PROOF_LEN];
	struct kimap_step step;
	struct target target;

	parse_block(argc, argv, "CHALLENGE", &target);
	return resolve_server(kimap, target.name, &target.server) ?:
	       kimap_exchange_auth(kimap, target.server, target.exchange, target.message, response,
				   &step) ?:
	       print_item(with_step(json_pack("{s:o}", "response",
					      json_hex(response, sizeof(response))), &step));
}

static int hello(struct kimap *kimap, int argc, char **argv)
{
	static const struct option options[] = {
		{ "unconfirmed", required_argument, NULL, 'u' },
		{ }
	};
	uint8_t unconfirmed[KIMAP_UNCONFIRMED_MAX * 2 * KIMAP_MESSAGE_MAX];
	struct kimap_hello request = { .unconfirmed = unconfirmed };
	const char *earlier[KIMAP_UNCONFIRMED_MAX];
	struct kimap_step step;
	struct target target;

	while (next_option(argc, argv, options) != -1) {
		if (request.unconfirmed_count == KIMAP_UNCONFIRMED_MAX)
			misuse("--unconfirmed may be given %d times at most",
			       KIMAP_UNCONFIRMED_MAX);
		earlier[request.unconfirmed_count++] = optarg;
	}
	parse_target(argc, argv, "HELLO", &target);
	for (size_t i = 0, len = 2 * target.len; i < request.unconfirmed_count; i++)
		parse_hex(earlier[i], "--unconfirmed", unconfirmed + i * len, len, len);
	request.exchange = target.exchange;
	request.message = target.message;
	request.len = target.len;

	return resolve_server(kimap, target.name, &target.server) ?:
	       kimap_exchange_hello(kimap, target.server, &request, &step, 1) ?:
	       print_step(&step);
}

static int offer(struct kimap *kimap, int argc, char **argv)
{
	const bool stored = parse_stored(argc, argv);
	struct kimap_offer part;
	struct kimap_step step;
	struct target target;
	int err;

	parse_target(argc, argv, NULL, &target);
	err = resolve_server(kimap, target.name, &target.server) ?:
	      kimap_exchange_offer(kimap, target.server, target.exchange, stored, &part, &step);
	if (err)
		return err;
	return print_item(with_step(json_pack("{s:o,s:b}", "offer", json_hex(part.pairs, part.len),
					      "more", part.more), &step));
}

static int confirm(struct kimap *kimap, int argc, char **argv)
{
	struct kimap_step step;
	struct target target;

	next_option(argc, argv, NULL);
	parse_target(argc, argv, "CONFIRM", &target);
	return resolve_server(kimap, target.name, &target.server) ?:
	       kimap_exchange_confirm(kimap, target.server, target.exchange,
				      target.message, target.len, &step) ?:
	       print_step(&step);
}

static int end(struct kimap *kimap, int argc, char **argv)
{
	const bool stored = parse_stored(argc, argv);
	struct kimap_step step;
	struct target target;

	parse_target(argc, argv, NULL, &target);
	return resolve_server(kimap, target.name, &target.server) ?:
	       kimap_exchange_end(kimap, target.server, target.exchange, stored, &step) ?:
	       print_step(&step);
}

static int run(int argc, char **argv)
{
	static const struct subcommand subcommands[] = {
		{ "begin", begin },
		{ "locate", locate },
		{ "auth", auth },
		{ "hello", hello },
		{ "offer", offer },
		{ "confirm", confirm },
		{ "end", end },
		{ }
	};

	return run_subcommand(argc, argv, subcommands);
}

const struct command session_command = {
	.name = "session",
	.summary = "the server's side of an exchange, message by message",
	.usage =
	"usage: kimapctl session begin SERVER [--count N] [--nonce XS]\n"
	"       kimapctl session locate SERVER EXCHANGE LOCATOR\n"
	"       kimapctl session auth SERVER EXCHANGE CHALLENGE\n"
	"       kimapctl session hello SERVER EXCHANGE HELLO [--unconfirmed XSXT]...\n"
	"       kimapctl session offer SERVER EXCHANGE [--stored]\n"
	"       kimapctl session confirm SERVER EXCHANGE CONFIRM\n"
	"       kimapctl session end SERVER EXCHANGE [--stored]\n"
	"\n"
	"Each sends one netlink command, and succeeds whatever result it prints. SERVER\n"
	"is a name or an id, and bytes are hex. Repeat \"offer\" while more=true. Only\n"
	"ntag424 takes \"locate\", and then \"auth\" before both \"hello\" and \"confirm\".\n"
	"\n"
	"  --count N           begin N exchanges under one challenge\n"
	"  --nonce XS          the challenge, for a server made with --fixed-nonces\n"
	"  --unconfirmed XSXT  in a paper suite, the two nonces of an earlier exchange\n"
	"                      whose CONFIRM was lost\n"
	"  --stored            promise that what the last step printed is stored. A false\n"
	"                      promise can lock a real tag out\n"
	"\n"
	"A whole exchange with a tag in software; eval turns each answer into variables:\n"
	"\n"
	"  od -An -v -N32 -tx1 /dev/urandom |\n"
	"      kimapctl server new door --master-key-file - --timeout-ms 30000\n"
	"  eval \"$(kimapctl server record add door 7 --key-out first.key)\"\n"
	"  kimapctl server record load door 7 $sealed\n"
	"  eval \"$(kimapctl tag new --key-file first.key)\"\n"
	"  kimapctl tag apdu $tag 00a4040006f04b494d4150\n"
	"  eval \"$(kimapctl session begin door)\"\n"
	"  eval \"$(kimapctl tag apdu $tag 8010030008${challenge}00)\"\n"
	"  kimapctl session hello door $exchange $data\n"
	"  eval \"$(kimapctl session offer door $exchange --stored)\"\n"
	"  eval \"$(kimapctl tag apdu $tag 8020030118${offer}00)\"\n"
	"  kimapctl session confirm door $exchange $data\n"
	"  kimapctl session end door $exchange --stored\n",
	.run = run,
};

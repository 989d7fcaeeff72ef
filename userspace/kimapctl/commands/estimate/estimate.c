// SPDX-License-Identifier: GPL-2.0

#include <inttypes.h>
#include <stdlib.h>

#include "cost.h"
#include "kimapctl/command.h"
#include "kimapctl/output.h"

/* With these, the longest time still fits a JSON integer in microseconds. */
#define TAGS_MAX	10000
#define CYCLES_MAX	1000000
#define CLOCK_MIN	1000
#define RATE_MIN	100
#define RATE_MAX	10000000000

struct setting {
	const struct kimap_suite_info *suite;
	uint64_t enrolled, tags;
	uint64_t to_tag_rate, from_tag_rate, serial_rate;
	uint64_t tag_clock, cipher_cycles;
};

/* The counts, and from TAG on the times, in microseconds. */
enum {
	CIPHER_CALLS, RANDOM_WORDS, TO_TAG_BITS, FROM_TAG_BITS, SERIAL_BITS,
	TAG, FROM_TAG, TO_TAG, EXCHANGE, SERIAL, READ, ALL_SERIAL, ALL_READ, ROWS
};

static const struct {
	const char *member, *label;
} rows[ROWS] = {
	[CIPHER_CALLS] =	{ "cipher_calls", "cipher calls" },
	[RANDOM_WORDS] =	{ "random_words", "random 64-bit words" },
	[TO_TAG_BITS] =		{ "to_tag_bits", "bits to the tag" },
	[FROM_TAG_BITS] =	{ "from_tag_bits", "bits from the tag" },
	[SERIAL_BITS] =		{ "serial_bits", "bits on the serial line" },
	[TAG] =			{ "tag_us", "tag computes" },
	[FROM_TAG] =		{ "from_tag_us", "air, from the tag" },
	[TO_TAG] =		{ "to_tag_us", "air, to the tag" },
	[EXCHANGE] =		{ "exchange_us", "tag and air" },
	[SERIAL] =		{ "serial_us", "serial line" },
	[READ] =		{ "read_us", "one read" },
	[ALL_SERIAL] =		{ "all_serial_us", "all tags, serial line" },
	[ALL_READ] =		{ "all_read_us", "all tags, read in turn" },
};

#define COLUMNS 3

struct column {
	const char *name;
	double value[ROWS];
};

static struct column work_out(const char *name, struct cost cost, const struct setting *at)
{
	struct column column = { name, {
		[CIPHER_CALLS] = cost.cipher_calls,
		[RANDOM_WORDS] = cost.random_words,
		[TO_TAG_BITS] = cost.to_tag_bits,
		[FROM_TAG_BITS] = cost.from_tag_bits,
		[SERIAL_BITS] = cost.serial_bits,
	} };
	double *v = column.value;

	/* As in the paper, a random word costs as much as a block. */
	v[TAG] = 1e6 * (v[CIPHER_CALLS] + v[RANDOM_WORDS]) * at->cipher_cycles / at->tag_clock;
	v[FROM_TAG] = 1e6 * v[FROM_TAG_BITS] / at->from_tag_rate;
	v[TO_TAG] = 1e6 * v[TO_TAG_BITS] / at->to_tag_rate;
	v[EXCHANGE] = v[TAG] + v[FROM_TAG] + v[TO_TAG];
	v[SERIAL] = 1e6 * v[SERIAL_BITS] / at->serial_rate;
	v[READ] = v[EXCHANGE] + v[SERIAL];
	v[ALL_SERIAL] = at->tags * v[SERIAL];
	v[ALL_READ] = at->tags * v[READ];
	return column;
}

static void print_json(const struct setting *at, const struct column *columns)
{
	json_t *object = json_pack("{s:s,s:o,s:o,s:o,s:o,s:o,s:o,s:o}",
				   "suite", at->suite->name,
				   "enrolled", json_u64(at->enrolled),
				   "tags", json_u64(at->tags),
				   "to_tag_rate", json_u64(at->to_tag_rate),
				   "from_tag_rate", json_u64(at->from_tag_rate),
				   "serial_rate", json_u64(at->serial_rate),
				   "tag_clock", json_u64(at->tag_clock),
				   "cipher_cycles", json_u64(at->cipher_cycles));
	int err = 0;

	for (int i = 0; i < COLUMNS; i++) {
		json_t *members = json_object();

		for (int row = 0; row < ROWS; row++)
			err |= json_object_set_new(members, rows[row].member,
						   json_u64(columns[i].value[row] + 0.5));
		err |= json_object_set_new(object, columns[i].name, members);
	}
	if (err)
		json_decref(object);
	print_row(err ? NULL : object);
}

static void print_cell(int row, double value)
{
	if (row < TAG)
		printf(" %13.0f", value);
	else if (value < 1e6)
		printf(" %10.2f ms", value / 1e3);
	else
		printf(" %11.2f s", value / 1e6);
}

static void print_table(const struct setting *at, const struct column *columns)
{
	printf("%s: %" PRIu64 " enrolled, %" PRIu64 " in the field\n",
	       at->suite->name, at->enrolled, at->tags);
	printf("bit/s: %" PRIu64 " to the tag, %" PRIu64 " from it, %" PRIu64 " serial\n",
	       at->to_tag_rate, at->from_tag_rate, at->serial_rate);
	printf("tag: %" PRIu64 " cycles a cipher call, at %" PRIu64 " Hz\n\n",
	       at->cipher_cycles, at->tag_clock);

	printf("%37s %13s %13s\n", columns[0].name, columns[1].name, columns[2].name);
	for (int row = 0; row < ROWS; row++) {
		printf("%-23s", rows[row].label);
		for (int i = 0; i < COLUMNS; i++)
			print_cell(row, columns[i].value[row]);
		putchar('\n');
	}
	puts("\n"
	     "paper:  its own count: 64-bit values, one block a hash, one enrolled tag\n"
	     "bare:   this suite's four messages\n"
	     "framed: the same in APDUs, through a PN532");
}

static void parse(int argc, char **argv, struct setting *at)
{
	static const struct option options[] = {
		{ "suite", required_argument, NULL, 's' },
		{ "enrolled", required_argument, NULL, 'e' },
		{ "tags", required_argument, NULL, 'n' },
		{ "to-tag-rate", required_argument, NULL, 't' },
		{ "from-tag-rate", required_argument, NULL, 'f' },
		{ "serial-rate", required_argument, NULL, 'r' },
		{ "tag-clock", required_argument, NULL, 'k' },
		{ "cipher-cycles", required_argument, NULL, 'c' },
		{ }
	};
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 's')
			at->suite = kimap_suite_by_id(parse_tag_suite(optarg));
		else if (option == 'e')
			at->enrolled = parse_number(optarg, "--enrolled", 1, KIMAP_RECORDS_MAX);
		else if (option == 'n')
			at->tags = parse_number(optarg, "--tags", 1, TAGS_MAX);
		else if (option == 't')
			at->to_tag_rate = parse_number(optarg, "--to-tag-rate", RATE_MIN, RATE_MAX);
		else if (option == 'f')
			at->from_tag_rate = parse_number(optarg, "--from-tag-rate",
							 RATE_MIN, RATE_MAX);
		else if (option == 'r')
			at->serial_rate = parse_number(optarg, "--serial-rate", RATE_MIN, RATE_MAX);
		else if (option == 'k')
			at->tag_clock = parse_number(optarg, "--tag-clock", CLOCK_MIN, RATE_MAX);
		else
			at->cipher_cycles = parse_number(optarg, "--cipher-cycles", 1, CYCLES_MAX);
	}
	expect_operands(argc, argv, 0, 0, NULL);

	if (!at->enrolled)
		at->enrolled = at->tags;
	if (at->suite->broadcast && at->enrolled > KIMAP_PAPER_RECORDS_MAX)
		misuse("a %s site holds at most %d tags; lower --enrolled, or use kimap128",
		       at->suite->name, KIMAP_PAPER_RECORDS_MAX);
}

static int run(int argc, char **argv)
{
	struct setting at = {
		.suite = kimap_suite_by_id(KIMAP_SUITE_KIMAP128),
		.tags = 200,
		.to_tag_rate = 126000,
		.from_tag_rate = 640000,
		.serial_rate = 20000,
		.tag_clock = 100000,
		.cipher_cycles = 33,
	};
	struct column columns[COLUMNS];

	parse(argc, argv, &at);
	columns[0] = work_out("paper", cost_in_paper(), &at);
	columns[1] = work_out("bare", cost_bare(at.suite, at.enrolled), &at);
	columns[2] = work_out("framed", cost_framed(at.suite, at.enrolled), &at);

	if (globals.json)
		print_json(&at, columns);
	else
		print_table(&at, columns);
	return flush_output() ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command estimate_command = {
	.name = "estimate",
	.summary = "work out how long reads take, beside the paper's figures",
	.usage =
	"usage: kimapctl estimate [--suite NAME] [--enrolled N] [--tags N]\n"
	"                         [--to-tag-rate RATE] [--from-tag-rate RATE]\n"
	"                         [--serial-rate RATE] [--tag-clock HZ] [--cipher-cycles N]\n"
	"\n"
	"Work out the time that a read takes in the tag, on the air and on the serial line.\n"
	"It needs no module and no site. It leaves out finding the tag, storing keys, retries\n"
	"and the gateway's own work. The default numbers are the paper's.\n"
	"\n"
	"  --suite NAME          kimap128 (default), paper128 or paper64\n"
	"  --enrolled N          tags in the site (default: as many as in the field)\n"
	"  --tags N              tags in the field (default 200)\n"
	"  --to-tag-rate RATE    bit/s from reader to tag (default 126000)\n"
	"  --from-tag-rate RATE  bit/s from tag to reader (default 640000)\n"
	"  --serial-rate RATE    bit/s between reader and gateway (default 20000)\n"
	"  --tag-clock HZ        the tag's clock (default 100000)\n"
	"  --cipher-cycles N     its cycles for one PRESENT block (default 33)\n",
	.run = run,
};

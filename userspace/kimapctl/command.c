// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "common/macros.h"
#include "libkimap/libkimap.h"
#include "output.h"

/* The shortest key, in hex. */
#define KEY_DIGITS_MIN	16

struct globals globals = { .state = DEFAULT_STATE };
volatile sig_atomic_t stop_requested;

__printf(1, 0)
static void say(const char *format, va_list args)
{
	char text[8192];

	vsnprintf(text, sizeof(text), format, args);
	fputs("kimapctl: ", stderr);
	put_escaped(stderr, text);
	fputc('\n', stderr);
}

int complain(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(format, args);
	va_end(args);
	return EXIT_FAILURE;
}

void misuse(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(format, args);
	va_end(args);
	if (globals.command)
		fprintf(stderr, "Try 'kimapctl %s --help'.\n", globals.command->name);
	else
		fputs("Try 'kimapctl --help'.\n", stderr);
	exit(EXIT_MISUSE);
}

void unknown_word(const char *what, const char *word)
{
	const int len = strcspn(word, "=");

	if (len >= KEY_DIGITS_MIN && strpbrk(word, "0123456789"))
		misuse("unknown %s", what);
	misuse("unknown %s '%.*s'", what, len, word);
}

static __noreturn void bad_option(int found, const char *word,
				  const struct option *options)
{
	/* In a cluster of short options, @word is still the one before. */
	for (; optopt && options->name; options++)
		if (options->val == optopt && !strncmp(word, "--", 2) &&
		    !strncmp(word + 2, options->name, strcspn(word + 2, "=")))
			misuse("--%s %s value", options->name,
			       found == ':' ? "needs a" : "takes no");
	if (optopt)
		misuse("unknown option '-%c'", optopt);
	unknown_word("option", word);
}

#define OPTIONS_MAX 24

static const struct option common[] = {
	{ "state", required_argument, NULL, 0x100 },
	{ "json", no_argument, NULL, 0x101 },
	{ "help", no_argument, NULL, 'h' },
};

static int scan_options(int argc, char **argv, const char *letters,
			const struct option *own)
{
	struct option options[OPTIONS_MAX + 1] = { };

	memcpy(options, common, sizeof(common));
	for (size_t i = ARRAY_SIZE(common); own && own->name && i < OPTIONS_MAX; i++)
		options[i] = *own++;

	for (;;) {
		const int found = getopt_long(argc, argv, letters, options, NULL);

		if (found == '?' || found == ':')
			bad_option(found, argv[optind - 1], options);

		if (found == common[0].val) {
			if (!*optarg)
				misuse("--state needs a folder");
			globals.state = optarg;
		} else if (found == common[1].val) {
			globals.json = true;
		} else if (found == 'h' && globals.command) {
			fputs(globals.command->usage, stdout);
			exit(EXIT_SUCCESS);
		} else {
			return found;
		}
	}
}

/* The colon silences getopt, which would repeat the value of a bad option. */
int next_option(int argc, char **argv, const struct option *options)
{
	return scan_options(argc, argv, ":h", options);
}

int next_leading_option(int argc, char **argv, const struct option *options)
{
	return scan_options(argc, argv, "+:h", options);
}

void expect_operands(int argc, char **argv, int min, int max, const char *what)
{
	if (argc - optind < min)
		misuse("%s needs %s", argv[0], what);
	if (argc - optind > max)
		misuse("too many arguments for %s", argv[0]);
}

char **only_operands(int argc, char **argv, int count, const char *what)
{
	next_option(argc, argv, NULL);
	expect_operands(argc, argv, count, count, what);
	return argv + optind;
}

uint64_t parse_number(const char *text, const char *what, uint64_t min,
		      uint64_t max)
{
	unsigned long long value;
	char *end;

	errno = 0;
	value = strtoull(text, &end, 10);
	if (*text < '0' || *text > '9' || *end || errno || value < min || value > max)
		misuse("%s must be a whole number from %llu to %llu", what,
		       (unsigned long long)min, (unsigned long long)max);
	return value;
}

int64_t parse_seconds(const char *text, const char *what)
{
	char *end;
	const double seconds = strtod(text, &end);

	if (text[strspn(text, "0123456789.")] || *end || seconds < 0.001 || seconds > 1e9)
		misuse("%s must be a number of seconds above 0", what);
	return seconds * 1000;
}

uint32_t parse_suite(const char *name)
{
	const struct kimap_suite_info *suite = kimap_suite_by_name(name);

	if (!suite)
		misuse("the suite must be kimap128, ntag424, paper128 or paper64");
	return suite->id;
}

uint32_t parse_tag_suite(const char *name)
{
	const uint32_t suite = parse_suite(name);

	if (suite == KIMAP_SUITE_NTAG424)
		misuse("this is for tags that run KIMAP's code, and ntag424 runs on NXP's chip");
	return suite;
}

static void request_stop(int number)
{
	stop_requested = 1;
}

void catch_stop_signals(void)
{
	const struct sigaction stop = { .sa_handler = request_stop };
	struct sigaction hangup;

	sigaction(SIGINT, &stop, NULL);
	sigaction(SIGTERM, &stop, NULL);

	/* Under nohup, the user has asked us to outlive the terminal. */
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &stop, NULL);
}

/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands of kimapctl share. Each has a file of its own. */
#ifndef _KIMAPCTL_COMMAND_H
#define _KIMAPCTL_COMMAND_H

#include <getopt.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

#include "common/fault.h"
#include "common/process.h"

#define __noreturn __attribute__((__noreturn__))

#define EXIT_NO_TAG	3

#define DEFAULT_STATE	"/var/lib/kimap"

struct command {
	const char *name;
	const char *summary;	/* one line, for the list of commands */
	const char *usage;	/* the text of --help */
	/* argv[0] is the command's name. Returns the exit status. */
	int (*run)(int argc, char **argv);
};

extern const struct command init_command, enroll_command, import_command,
	provision_command, list_command, scan_command, revoke_command, release_command,
	log_command, retention_command, status_command, doctor_command,
	mirror_command, backup_command, restore_command, check_command,
	load_command, unload_command, estimate_command, monitor_command,
	server_command, tag_command, session_command, join_command,
	migrate_command, inventory_command, selftest_command;

/* --state and --json, which may stand before the command or after it. */
struct globals {
	const struct command *command;
	const char *state;
	bool json;
};

extern struct globals globals;

/*
 * As getopt_long(), but it deals with the common options and exits on a bad
 * one. @options may be NULL. When it returns -1, optind is the first operand.
 */
int next_option(int argc, char **argv, const struct option *options);

/* The same, but it stops at the first operand, which has options of its own. */
int next_leading_option(int argc, char **argv, const struct option *options);

/* Exits unless @min to @max operands are left. @what names a missing one. */
void expect_operands(int argc, char **argv, int min, int max, const char *what);

/* For a command with no options of its own. Returns its @count operands. */
char **only_operands(int argc, char **argv, int count, const char *what);

/* These exit on a bad value, and never repeat it: it may be a misplaced key. */
uint64_t parse_number(const char *text, const char *what, uint64_t min,
		      uint64_t max);
uint32_t parse_suite(const char *name);
/* One that a tag in software or firmware can have. */
uint32_t parse_tag_suite(const char *name);
/* Gives milliseconds, at least one. */
int64_t parse_seconds(const char *text, const char *what);

/* Says what is wrong, points to --help and exits with EXIT_MISUSE. */
__printf(1, 2) __noreturn void misuse(const char *format, ...);

/* A misuse. It repeats @word only if that cannot be a key. */
__noreturn void unknown_word(const char *what, const char *word);

/* Prints "kimapctl: " and a line on standard error. Returns EXIT_FAILURE. */
__printf(1, 2) int complain(const char *format, ...);

/* Makes SIGINT, SIGTERM and SIGHUP set stop_requested and interrupt waits. */
void catch_stop_signals(void);
extern volatile sig_atomic_t stop_requested;

#endif /* _KIMAPCTL_COMMAND_H */

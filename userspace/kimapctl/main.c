// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "common/macros.h"
#include "output.h"

#define COMMANDS(...) ((const struct command *const []){ __VA_ARGS__, NULL })

static const struct task {
	const char *title;
	const struct command *const *commands;
} tasks[] = {
	{ "Set up a gateway",
	  COMMANDS(&init_command, &status_command, &doctor_command, &selftest_command,
		   &load_command, &unload_command) },
	{ "Manage tags",
	  COMMANDS(&enroll_command, &import_command, &provision_command, &list_command,
		   &revoke_command, &release_command) },
	{ "Read tags",
	  COMMANDS(&scan_command, &inventory_command, &log_command, &retention_command,
		   &estimate_command) },
	{ "Keep the site safe",
	  COMMANDS(&mirror_command, &backup_command, &restore_command, &check_command) },
	{ "Share a site among gateways",
	  COMMANDS(&migrate_command, &join_command) },
	{ "Talk to the kernel module",
	  COMMANDS(&monitor_command, &server_command, &tag_command, &session_command) },
};

static int list_commands(void)
{
	puts("usage: kimapctl [--state DIR] [--json] COMMAND [ARGUMENT...]\n\n"
	     "Authenticate RFID tags with the kimap kernel module.");
	for (const struct task *task = tasks; task < tasks + ARRAY_SIZE(tasks); task++) {
		printf("\n%s:\n", task->title);
		for (const struct command *const *each = task->commands; *each; each++)
			printf("  %-11s%s\n", (*each)->name, (*each)->summary);
	}
	printf("\nOptions:\n"
	       "  --state DIR  holds the master key and the store (default %s)\n"
	       "  --json       print one JSON object a line\n"
	       "  --help       print this, or after a command, its own help\n"
	       "  --version    print the version\n\n"
	       "The exit status is 0 on success, 1 on failure and 2 on misuse.\n",
	       DEFAULT_STATE);
	return EXIT_SUCCESS;
}

static const struct command *find_command(const char *name)
{
	for (const struct task *task = tasks; task < tasks + ARRAY_SIZE(tasks); task++)
		for (const struct command *const *each = task->commands; *each; each++)
			if (!strcmp(name, (*each)->name))
				return *each;
	return NULL;
}

static void check_output(void)
{
	if (!flush_output())
		_exit(EXIT_FAILURE);
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "version", no_argument, NULL, 'V' },
		{ }
	};

	if (!process_prepare(077) || atexit(check_output))
		return complain("cannot set up the process: %m");

	switch (next_leading_option(argc, argv, options)) {
	case 'h':
		return list_commands();
	case 'V':
		puts("kimapctl " KIMAP_VERSION);
		return EXIT_SUCCESS;
	}
	if (optind >= argc)
		misuse("a command is missing");
	argc -= optind;
	argv += optind;
	optind = 0;

	globals.command = find_command(argv[0]);
	if (globals.command)
		return globals.command->run(argc, argv);
	if (!strcmp(argv[0], "help"))
		return list_commands();
	unknown_word("command", argv[0]);
}

// SPDX-License-Identifier: GPL-2.0

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "command.h"
#include "common/macros.h"
#include "output.h"

static const struct command *const commands[] = {
	&init_command, &enroll_command, &import_command, &provision_command,
	&list_command, &scan_command, &inventory_command, &revoke_command,
	&log_command, &retention_command, &status_command, &doctor_command,
	&mirror_command, &backup_command, &restore_command, &check_command,
	&join_command, &migrate_command, &load_command, &unload_command,
	&estimate_command, &monitor_command, &server_command, &tag_command,
	&session_command,
};

static int list_commands(void)
{
	puts("usage: kimapctl [--state DIR] [--json] COMMAND [ARGUMENT...]\n\n"
	     "Authenticate RFID tags with the kimap kernel module.\n");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		printf("  %-10s%s\n", commands[i]->name, commands[i]->summary);
	printf("\n"
	       "  --state DIR  holds the master key and the store (default %s)\n"
	       "  --json       print one JSON object a line\n"
	       "  --help       print this, or after a command, its own help\n"
	       "  --version    print the version\n\n"
	       "The exit status is 0 on success, 1 on failure and 2 on misuse.\n",
	       DEFAULT_STATE);
	return EXIT_SUCCESS;
}

static void check_output(void)
{
	if (!flush_output())
		_exit(EXIT_FAILURE);
}

static bool prepare_process(void)
{
	/* Or the store could become descriptor 1, and be printed into. */
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) != fd)
			return false;

	/* A write that fails must not kill us in the middle of an exchange. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	setvbuf(stderr, NULL, _IOLBF, 0);
	umask(077);

	/* A core file could hold a key. */
	return !prctl(PR_SET_DUMPABLE, 0, 0, 0, 0) && !atexit(check_output);
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "version", no_argument, NULL, 'V' },
		{ }
	};

	if (!prepare_process())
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

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(argv[0], commands[i]->name)) {
			globals.command = commands[i];
			return commands[i]->run(argc, argv);
		}
	}
	if (!strcmp(argv[0], "help"))
		return list_commands();
	unknown_word("command", argv[0]);
}

// SPDX-License-Identifier: GPL-2.0

#include <getopt.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/process.h"
#include "device.h"
#include "log.h"
#include "outlet.h"
#include "supervisor.h"

static const char usage[] =
	"usage: kimapd [--config FILE] [--check | --claims PATH...]\n"
	"\n"
	"Authenticate the tags that come to a site's readers, and pass the reads on.\n"
	"It stays in the foreground, and logs on standard error.\n"
	"\n"
	"  --config FILE  the configuration (default " DEFAULT_CONFIG ")\n"
	"  --check        only check the configuration\n"
	"  --claims       only tell, by the exit status, whether a PATH is a reader's port\n"
	"  --help         print this\n"
	"  --version      print the version\n"
	"\n"
	"The exit status is 0 on success, 1 on failure and 2 on misuse.\n";

static int misuse(const char *text)
{
	if (text)
		log_line("%s", text);
	fputs("Try 'kimapd --help'.\n", stderr);
	return EXIT_MISUSE;
}

static int print(const char *text)
{
	return fputs(text, stdout) < 0 || fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int load(struct config *config, const char *path, struct fault *fault)
{
	FILE *file = fopen(path, "re");
	int err;

	if (!file)
		return fail_errno(fault, "cannot read the configuration %s", path);
	err = config_read(config, file, path, fault);
	fclose(file);
	return err;
}

static bool claims(const struct config *config, char **paths)
{
	for (; *paths; paths++)
		for (size_t i = 0; i < config->reader_count; i++)
			if (device_has_port(config->readers[i].device.text, *paths))
				return true;
	return false;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "check", no_argument, NULL, 'k' },
		{ "claims", no_argument, NULL, 'l' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ }
	};
	const char *path = DEFAULT_CONFIG;
	bool check = false, claim = false;
	static struct daemon daemon;
	struct config *config = &daemon.config;
	struct fault fault;
	int option;

	signal(SIGHUP, SIG_IGN);
	signal(SIGCHLD, SIG_DFL);
	if (!process_prepare(027)) {
		log_line("cannot set up the process: %m");
		return EXIT_FAILURE;
	}

	while ((option = getopt_long(argc, argv, "h", options, NULL)) != -1) {
		if (option == 'c')
			path = optarg;
		else if (option == 'k')
			check = true;
		else if (option == 'l')
			claim = true;
		else if (option == 'h')
			return print(usage);
		else if (option == 'V')
			return print("kimapd " KIMAP_VERSION "\n");
		else
			return misuse(NULL);
	}
	if (claim && (check || optind == argc))
		return misuse("--claims needs a PATH, and does not go with --check");
	if (!claim && optind < argc)
		return misuse("too many arguments; name a configuration with --config");

	if (claim)
		return load(config, path, &fault) || !claims(config, argv + optind);

	/* A broker's missing file is no reason to stop reading tags. */
	if (load(config, path, &fault) || (check && mqtt_check(config, &fault))) {
		log_line("%s", fault.text);
		return EXIT_FAILURE;
	}
	if (!check)
		return supervise(&daemon);
	printf("%s is good: %zu reader%s\n", path, config->reader_count,
	       config->reader_count == 1 ? "" : "s");
	return EXIT_SUCCESS;
}

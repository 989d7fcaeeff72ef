// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <string.h>

#include "checks.h"
#include "kimapctl/console.h"
#include "kimapd/device.h"

struct job {
	struct doctor doctor;
	const char *readers[CONFIG_READERS_MAX];
	size_t reader_count;
	const char *config_path;	/* NULL if the default, which may be absent */
	struct config config;
};

static void report(const struct finding *finding)
{
	static const char *const verdicts[] = {
		[VERDICT_OK] = "ok", [VERDICT_NOTE] = "note", [VERDICT_PROBLEM] = "problem",
	};
	const char *verdict = verdicts[finding->verdict];

	if (globals.json) {
		print_row(json_pack("{s:s,s:s,s:o,s:o*}", "check", finding->check,
				    "status", verdict, "finding", json_text(finding->text),
				    "cure", finding->cure ? json_text(finding->cure) : NULL));
		return;
	}
	printf("%-8s %-11s", verdict, finding->check);
	put_escaped(stdout, finding->text);
	if (finding->cure) {
		printf("\n%-8s %-11s", "", "cure:");
		put_escaped(stdout, finding->cure);
	}
	putchar('\n');
	flush_output();
}

/* Returns true if there is a configuration to go by. */
static bool read_config(struct job *job)
{
	const char *path = job->config_path ?: DEFAULT_CONFIG;
	FILE *file = fopen(path, "re");
	struct fault fault;
	int err;

	if (!file && errno == ENOENT && !job->config_path)
		return false;
	if (!file) {
		fail_errno(&fault, "cannot open %s", path);
		doctor_blame(&job->doctor, "config", &fault, "check the name, and run as root");
		return false;
	}

	err = config_read(&job->config, file, path, &fault);
	fclose(file);
	if (err)
		doctor_blame(&job->doctor, "config", &fault,
			     "mend that line, and try it with 'kimapd --check'");
	else
		doctor_say(&job->doctor, "config", VERDICT_OK, "%s names %zu reader%s", path,
			   job->config.reader_count, job->config.reader_count == 1 ? "" : "s");
	return !err;
}

/* A pattern that matches no port fails as a missing port does. */
static bool check_device(struct doctor *doctor, const char *device)
{
	char spec[2 * PATH_MAX];
	bool well = true;
	glob_t ports;

	device_ports(device, &ports);
	if (!ports.gl_pathc)
		well = doctor_check_reader(doctor, device);
	for (size_t i = 0; i < ports.gl_pathc; i++) {
		device_at(device, ports.gl_pathv[i], spec, sizeof(spec));
		well &= doctor_check_reader(doctor, spec);
	}
	globfree(&ports);
	return well;
}

static bool uses_libnfc(const struct job *job, size_t configured)
{
	bool found = false;

	for (size_t i = 0; i < job->reader_count; i++)
		found |= !strncmp(job->readers[i], "libnfc:", strlen("libnfc:"));
	for (size_t i = 0; i < configured; i++)
		found |= !strncmp(job->config.readers[i].device.text, "libnfc:", strlen("libnfc:"));
	return found;
}

/* With every reader well, another device's trouble is none of the site's. */
static void check_readers(struct job *job, size_t configured)
{
	bool well = job->reader_count || configured;

	/* The service speaks only for its own. */
	job->doctor.readers_up &= !job->reader_count;
	for (size_t i = 0; i < job->reader_count; i++)
		well &= doctor_check_reader(&job->doctor, job->readers[i]);
	for (size_t i = 0; !job->reader_count && i < configured; i++)
		well &= check_device(&job->doctor, job->config.readers[i].device.text);

	if (!well)
		doctor_list_ports(&job->doctor);
	/* Asking starts pcscd, which would take an ACR122U from libnfc. */
	if (!well && !uses_libnfc(job, configured))
		doctor_list_pcsc(&job->doctor);
	doctor_check_usb(&job->doctor, well ? VERDICT_NOTE : VERDICT_PROBLEM);
}

static int examine(struct job *job)
{
	const unsigned int *problems = &job->doctor.problems;
	const char *state = globals.state;
	bool configured;

	doctor_check_module(&job->doctor);
	configured = read_config(job);
	if (configured && !strcmp(state, DEFAULT_STATE))
		state = job->config.state.text;
	doctor_check_site(&job->doctor, state);
	if (configured) {
		doctor_check_secret(&job->doctor, job->config.mqtt.password_file.text);
		doctor_check_secret(&job->doctor, job->config.mqtt.key_file.text);
	}
	if (configured && job->config.reader_count && !strcmp(state, job->config.state.text))
		doctor_check_service(&job->doctor);
	check_readers(job, configured ? job->config.reader_count : 0);
	config_free(&job->config);

	if (!globals.json)
		printf("\n%u problem%s\n", *problems, *problems == 1 ? "" : "s");
	return *problems ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int run_doctor(int argc, char **argv)
{
	static const struct option options[] = {
		{ "reader", required_argument, NULL, 'r' },
		{ "config", required_argument, NULL, 'c' },
		{ }
	};
	struct job job = { .doctor.report = report };
	int option;

	while ((option = next_option(argc, argv, options)) != -1) {
		if (option == 'c') {
			job.config_path = optarg;
			continue;
		}
		if (job.reader_count == CONFIG_READERS_MAX)
			misuse("there can be %d readers at most", CONFIG_READERS_MAX);
		expect_reader(optarg);
		job.readers[job.reader_count++] = optarg;
	}
	expect_operands(argc, argv, 0, 0, NULL);
	return examine(&job);
}

const struct command doctor_command = {
	.name = "doctor",
	.summary = "find out why a gateway does not work, and give the cure",
	.usage =
	"usage: kimapctl doctor [--reader READER]... [--config FILE]\n"
	"\n"
	"Check the module, permissions, the site, its mirror and their disks, the service\n"
	"and the readers. With no --reader, it checks those of kimapd, and if there are\n"
	"none, it only lists the serial ports and the PC/SC readers. It changes no setting\n"
	"and reads no tag. The exit status is 1 if it finds a problem.\n"
	"\n"
	READER_HELP
	"  --config FILE      kimapd's (default " DEFAULT_CONFIG ")\n",
	.run = run_doctor,
};

// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/signalfd.h>
#include <sys/stat.h>

#include "common/macros.h"
#include "common/process.h"
#include "common/tty.h"
#include "control.h"
#include "ctl.h"

#define WAIT_CHECK_MS	100

static const char usage[] =
	"Usage: kimapsim [OPTION]...\n"
	"       kimapsim ctl PATH COMMAND...\n"
	"Emulate a reader with tags, and print the path of its port.\n"
	"\n"
	"  --reader KIND   pn532 (the default), for UHF m100 or r200, or for PC/SC the\n"
	"                  card in vpcd or in QEMU's ccid\n"
	"  --port NUMBER   the TCP port on 127.0.0.1 at which vpcd listens\n"
	"  --baud RATE     a UHF reader's line has this speed, and takes its time\n"
	"  --link PATH     keep a symbolic link to the pty at PATH\n"
	"  --socket PATH   listen on a unix socket instead of making a pty\n"
	"  --control PATH  take commands on a unix socket\n"
	"  --tags DIR      keep the tags and their keys in DIR\n"
	"  --air FILE      append the traffic on the air to FILE\n"
	"  --facing PATH   a second PN532 at PATH, which can act as a tag of the first\n"
	"  --help, --version\n"
	"\n"
	"Commands:\n"
	"  blank|stranger NAME [SUITE]   keyed NAME SUITE FILE   foreign|memory NAME\n"
	"  ntag424 NAME [stock|tagtamper|torn-key|lasting-delay]\n"
	"  clone NAME COPY   place NAME   remove [NAME]   list   status\n"
	"  drop|corrupt|garble|collide|leave|stall MESSAGE [COUNT [SKIP]]\n"
	"  wait [SECONDS]   release   tear old|new\n"
	"  fault NAME [COUNT]   unplug   plug   clear\n"
	"  for a PN532:  trait NAME TRAIT [VALUE]   chip SWITCH VALUE   reset [facing]\n"
	"  for UHF:  loss PERCENT   epc NAME HEX   uhf SWITCH NUMBER [NAME]   brownout\n";

enum { LINK, SOCKET, CONTROL, TAGS, AIR, FACING, READER, BAUD, PORT, PATHS, HELP, VERSION };

static void random_bytes(struct field *field, u8 *bytes, size_t len)
{
	if (getrandom(bytes, len, 0) != (ssize_t)len)
		err(EXIT_FAILURE, "cannot get random bytes");
}

static int save_tag(struct field *field, const char *name,
		    const struct tag_image *image, struct fault *fault)
{
	const struct sim *sim = container_of(field, struct sim, field);
	const int error = folder_save(&sim->folder, name, image, fault);

	/* On the air this shows only as a tag that falls silent. */
	if (error)
		warnx("%s", fault->text);
	return error;
}

static void write_line(struct uart *uart, const u8 *bytes, size_t len)
{
	line_write(&container_of(uart, struct sim, uart)->line, bytes, len);
}

static void write_wire(struct m100_uart *m100_uart, const u8 *bytes, size_t len)
{
	struct line *line = &container_of(m100_uart, struct sim, m100_uart)->line;

	if (!m100_uart->module.baud || line_runs_at(line, m100_uart->module.baud))
		line_write(line, bytes, len);
}

static bool choose_slot(struct sim *sim, const char *const paths[PATHS])
{
	const bool chosen = paths[READER] &&
			    slot_init(&sim->slot, paths[READER], &sim->line, &sim->air);
	const bool vpcd = sim->slot.protocol == &vpcd_protocol;
	const char *port = paths[PORT] ?: "";
	const unsigned long number = port[strspn(port, "0123456789")] ? 0 : strtoul(port, NULL, 10);

	if (!vpcd && paths[PORT])
		errx(EXIT_MISUSE, "--port is for --reader vpcd");
	if (vpcd && (!number || number > UINT16_MAX || paths[SOCKET]))
		errx(EXIT_MISUSE, "--reader vpcd takes a --port from 1 to 65535, and no --socket");
	if (chosen && !vpcd && !paths[SOCKET])
		errx(EXIT_MISUSE, "--reader ccid needs a --socket for QEMU");
	if (chosen && (paths[LINK] || paths[BAUD] || paths[FACING]))
		errx(EXIT_MISUSE, "--link, --baud and --facing are not for a PC/SC card");
	sim->line.port = number;
	return chosen;
}

static void choose_reader(struct sim *sim, const char *const paths[PATHS])
{
	const char *baud = paths[BAUD];

	sim->air.field = &sim->field;
	line_init(&sim->line, paths[SOCKET], paths[LINK]);
	if (choose_slot(sim, paths))
		return;
	if (!paths[READER] || !strcmp(paths[READER], "pn532")) {
		if (baud)
			errx(EXIT_MISUSE, "--baud is for --reader m100 or r200");
		return;
	}
	if (!m100_uart_init(&sim->m100_uart, &sim->air, paths[READER]))
		errx(EXIT_MISUSE, "--reader takes pn532, m100, r200, vpcd or ccid");
	if (paths[FACING])
		errx(EXIT_MISUSE, "--facing is for a PN532; leave it or --reader out");
	sim->m100_uart.module.baud = baud ? atoi(baud) : 0;
	if (baud && (baud[strspn(baud, "0123456789")] || strlen(baud) > 6 || atoi(baud) < 1200))
		errx(EXIT_MISUSE, "--baud takes a speed in bit/s, such as 9600 or 115200");
	sim->m100_uart.write = write_wire;
}

static int assemble(struct sim *sim, const char *const paths[PATHS],
		    struct fault *fault)
{
	sim->field.random = random_bytes;
	sim->chip.air = &sim->air;
	pn532_reset(&sim->chip);
	sim->uart.chip = &sim->chip;
	sim->uart.write = write_line;

	if (paths[TAGS]) {
		if (folder_open(&sim->folder, paths[TAGS], &sim->field, fault))
			return -fault->code;
		sim->field.save = save_tag;
	}
	if (paths[AIR]) {
		sim->air.log = fopen(paths[AIR], "a");
		if (!sim->air.log)
			return fail_errno(fault, "cannot open %s", paths[AIR]);
	}
	if (paths[FACING] && second_chip_open(&sim->second, &sim->field, paths[FACING], fault))
		return -fault->code;
	return line_plug(&sim->line, fault);
}

static int watch_signals(struct fault *fault)
{
	sigset_t set;
	int fd;

	sigemptyset(&set);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGTERM);
	sigaddset(&set, SIGHUP);
	sigprocmask(SIG_BLOCK, &set, NULL);
	fd = signalfd(-1, &set, 0);
	return fd < 0 ? fail_errno(fault, "cannot watch for signals") : fd;
}

static void read_line(struct sim *sim)
{
	u8 bytes[512];
	const size_t len = line_read(&sim->line, bytes, sizeof(bytes));

	sim->uart.host_baud = tty_speed(sim->line.slave);
	if (sim->slot.protocol)
		slot_receive(&sim->slot, bytes, len);
	else if (len && !sim->field.gen2)
		uart_receive(&sim->uart, bytes, len);
	else if (len && (!sim->m100_uart.module.baud ||
			 line_runs_at(&sim->line, sim->m100_uart.module.baud)))
		m100_uart_receive(&sim->m100_uart, bytes, len);
	kimap_wipe(bytes, len);
}

static int tick(struct sim *sim)
{
	if (sim->slot.protocol)
		return slot_tick(&sim->slot);
	return sim->field.gen2 ? m100_uart_tick(&sim->m100_uart) : uart_tick(&sim->uart);
}

static int serve(struct sim *sim, struct control *control, int signals,
		 struct fault *fault)
{
	const struct line *second = &sim->second.line;

	for (;;) {
		int ms = tick(sim);
		struct pollfd fds[3 + CONTROL_FDS] = {
			{ .fd = signals, .events = POLLIN },
			{ .fd = line_fd(&sim->line), .events = POLLIN },
			{ .fd = second->plugged ? line_fd(second) : -1, .events = POLLIN },
		};

		if (control_watch(control, fds + 3) && (ms < 0 || ms > WAIT_CHECK_MS))
			ms = WAIT_CHECK_MS;
		if (poll(fds, ARRAY_SIZE(fds), ms) < 0 && errno != EINTR)
			return fail_errno(fault, "cannot wait for input");
		if (fds[0].revents)
			return 0;
		if (fds[2].revents)
			second_chip_read(&sim->second);
		if (fds[1].revents)
			read_line(sim);
		if (sim->air.log && ferror(sim->air.log))
			return fail(fault, EIO,
				    "cannot write the --air file; make room for it");
		control_serve(control, sim, fds + 3);
	}
}

static int emulate(const char *const paths[PATHS], struct fault *fault)
{
	const int signals = watch_signals(fault);
	static struct control control;
	static struct sim sim;
	int error;

	choose_reader(&sim, paths);

	/* Whoever can reach the sockets can use the tags. */
	umask(0077);
	if (signals < 0 || control_open(&control, paths[CONTROL], fault))
		return -fault->code;

	error = assemble(&sim, paths, fault);
	if (!error) {
		/* Scripts take this line as the sign that all is ready. */
		puts(line_path(&sim.line));
		fflush(stdout);
		error = serve(&sim, &control, signals, fault);
	}
	line_unplug(&sim.line);
	if (sim.second.line.plugged)
		line_unplug(&sim.second.line);
	control_close(&control);
	field_free(&sim.field);
	return error;
}

static void parse_options(int argc, char **argv, const char *paths[PATHS])
{
	static const struct option options[] = {
		{ "link", required_argument, NULL, LINK },
		{ "socket", required_argument, NULL, SOCKET },
		{ "control", required_argument, NULL, CONTROL },
		{ "tags", required_argument, NULL, TAGS },
		{ "air", required_argument, NULL, AIR },
		{ "facing", required_argument, NULL, FACING },
		{ "reader", required_argument, NULL, READER },
		{ "baud", required_argument, NULL, BAUD },
		{ "port", required_argument, NULL, PORT },
		{ "help", no_argument, NULL, HELP },
		{ "version", no_argument, NULL, VERSION },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) >= 0) {
		if (option == HELP || option == VERSION) {
			fputs(option == HELP ? usage : "kimapsim " KIMAP_VERSION "\n",
			      stdout);
			exit(EXIT_SUCCESS);
		}
		if (option >= PATHS)
			errx(EXIT_MISUSE, "see kimapsim --help");
		paths[option] = optarg;
	}
	if (optind < argc)
		errx(EXIT_MISUSE, "unexpected '%s'; see kimapsim --help",
		     argv[optind]);
	if (paths[LINK] && paths[SOCKET])
		errx(EXIT_MISUSE, "--link is for a pty; leave it or --socket out");
}

int main(int argc, char **argv)
{
	const char *paths[PATHS] = {};
	struct fault fault;
	int error;

	signal(SIGPIPE, SIG_IGN);
	if (argc > 1 && !strcmp(argv[1], "ctl")) {
		if (argc < 4)
			errx(EXIT_MISUSE, "usage: kimapsim ctl PATH COMMAND...");
		error = ctl_run(argv[2], argv + 3, &fault);
	} else {
		parse_options(argc, argv, paths);
		error = emulate(paths, &fault);
	}
	if (error)
		warnx("%s", fault.text);
	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}

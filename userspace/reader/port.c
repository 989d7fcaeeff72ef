// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "common/clock.h"
#include "port.h"

#define BUSY_WAIT_MS	500
#define QUIET_MS	100
#define DRAIN_MS	2000

#define EXAMPLE "name the reader's port, such as /dev/ttyUSB0"

static bool uses_libnfc(int pid)
{
	bool found = false;
	char line[512];
	FILE *maps;

	snprintf(line, sizeof(line), "/proc/%d/maps", pid);
	maps = fopen(line, "re");
	if (!maps)
		return false;
	while (!found && fgets(line, sizeof(line), maps))
		found = strstr(line, "/libnfc.so");
	fclose(maps);
	return found;
}

static bool has_open(int pid, const struct stat *port)
{
	bool found = false;
	char pattern[32];
	struct stat st;
	glob_t fds;

	snprintf(pattern, sizeof(pattern), "/proc/%d/fd/*", pid);
	if (glob(pattern, GLOB_NOSORT, NULL, &fds))
		return false;
	for (size_t i = 0; !found && i < fds.gl_pathc; i++)
		found = !stat(fds.gl_pathv[i], &st) &&
			st.st_dev == port->st_dev && st.st_ino == port->st_ino;
	globfree(&fds);
	return found;
}

/*
 * libnfc takes no lock, and glibc strips the bit of c_iflag with which it means
 * to claim a port. Its other settings give it away, but those outlast a crash,
 * so they count only if a program of its kind still has the port open.
 */
static bool claimed(int port)
{
	struct termios termios;
	bool found = false;
	glob_t processes;
	struct stat st;

	if (tcgetattr(port, &termios) || !(termios.c_iflag & IGNPAR) ||
	    termios.c_lflag || fstat(port, &st) ||
	    glob("/proc/[0-9]*", GLOB_NOSORT, NULL, &processes))
		return false;
	for (size_t i = 0; !found && i < processes.gl_pathc; i++) {
		const int pid = atoi(processes.gl_pathv[i] + strlen("/proc/"));

		found = pid != getpid() && uses_libnfc(pid) &&
			has_open(pid, &st);
	}
	globfree(&processes);
	return found;
}

/* The kernel lets root open an exclusive port, so root has to ask. */
static bool exclusive(int port)
{
	int set = 0;

	return !ioctl(port, TIOCGEXCL, &set) && set;
}

/* The wait is for a last user that was killed and has not quite gone. */
static bool lock(int port)
{
	const int64_t deadline = clock_ms() + BUSY_WAIT_MS;

	while (flock(port, LOCK_EX | LOCK_NB) || exclusive(port) ||
	       claimed(port)) {
		if (clock_ms() >= deadline)
			return false;
		pause_ms(50);
	}
	return true;
}

static int refuse(const char *path, int code, struct fault *fault)
{
	switch (code) {
	case ENOENT:
	case ENODEV:
	case ENXIO:
		return fail(fault, code,
			    "there is no port %s; plug the reader in and look in /dev/serial/by-id (if it is missing there, brltty or the pn533 driver may have taken it)",
			    path);
	case EACCES:
	case EPERM:
		return fail(fault, code,
			    "no permission to use %s; run as root, or join the port's group (often dialout)",
			    path);
	case EBUSY:
		return fail(fault, code,
			    "%s is busy; stop the other program that uses it (fuser -v names it)",
			    path);
	default:
		return fail(fault, code, "cannot open %s: %s; " EXAMPLE, path,
			    strerror(code));
	}
}

int port_open(const char *path, struct fault *fault)
{
	struct stat st;
	int port;

	if (stat(path, &st))
		return refuse(path, errno, fault);
	if (!S_ISCHR(st.st_mode))
		return fail(fault, ENOTTY,
			    "%s is not a character device; " EXAMPLE, path);

	port = TEMP_FAILURE_RETRY(open(path, O_RDWR | O_NOCTTY | O_NONBLOCK |
					     O_CLOEXEC));
	if (port < 0)
		return refuse(path, errno, fault);
	if (!isatty(port)) {
		close(port);
		return fail(fault, ENOTTY, "%s is not a serial port; " EXAMPLE,
			    path);
	}
	if (!lock(port)) {
		close(port);
		return refuse(path, EBUSY, fault);
	}
	port_reset(port);
	return port;
}

void port_close(int port)
{
	/* With output still queued, close() would wait for a dead reader. */
	port_reset(port);
	close(port);
}

/*
 * This also clears libnfc's claim, where the C library let it be set. It fails
 * only if the port has gone, which its next use will report.
 */
void port_reset(int port)
{
	struct termios raw = { .c_cflag = CS8 | CLOCAL | CREAD };

	raw.c_cc[VMIN] = 1;
	cfsetspeed(&raw, B115200);
	tcflush(port, TCIOFLUSH);
	tcsetattr(port, TCSANOW, &raw);
}

void port_drain(int port)
{
	const int64_t deadline = clock_ms() + DRAIN_MS;
	int64_t heard = clock_ms();
	char junk[4096];

	while (clock_ms() < deadline && clock_ms() - heard < QUIET_MS) {
		if (read(port, junk, sizeof(junk)) > 0)
			heard = clock_ms();
		else
			pause_ms(10);
	}
}

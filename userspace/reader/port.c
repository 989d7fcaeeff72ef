// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

#include "common/clock.h"
#include "port.h"
#include "port_owner.h"

#define BUSY_WAIT_MS	500
#define QUIET_MS	100
#define DRAIN_MS	2000
#define WRITE_MS	2000

#define EXAMPLE "name the reader's port, such as "
#define BY_UDEV "; kimapd gets it at the next boot, or from 'udevadm trigger'"

static const struct bus {
	unsigned int major;	/* 0 for the many of serial ports */
	const char *kind, *example, *if_missing, *if_denied;
} buses[] = {
	[PORT_SERIAL] = { 0, "a serial port", "/dev/ttyUSB0",
		"plug the reader in and look in /dev/serial/by-id (if it is missing there, brltty or the pn533 driver may have taken it)",
		"dialout)" },
	[PORT_I2C] = { 89, "an I2C bus", "/dev/i2c-1",
		"turn I2C on, as with raspi-config, and load the module i2c-dev", "i2c)" BY_UDEV },
	[PORT_SPI] = { 153, "an SPI device", "/dev/spidev0.0",
		"turn SPI on, as with raspi-config", "spi)" BY_UDEV },
	[PORT_USB] = { PORT_USB_MAJOR, "a USB device", "/dev/bus/usb/001/002",
		"plug the reader in again", "plugdev)" },
};

/*
 * libnfc takes no lock, and glibc strips the bit of c_iflag with which it means
 * to claim a port. Its other settings give it away, but those outlast a crash,
 * so they count only if a program of its kind still has the port open.
 */
static bool claimed(int port)
{
	struct termios termios;
	struct stat st;

	return !tcgetattr(port, &termios) && termios.c_iflag & IGNPAR &&
	       !termios.c_lflag && !fstat(port, &st) && port_owner_uses_libnfc(&st);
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

static int refuse_busy(const char *path, struct fault *fault)
{
	struct port_owner owner;
	struct stat st;

	if (!stat(path, &st) && port_owner_find(&st, &owner))
		return port_owner_blame(&owner, path, fault);
	return fail(fault, EBUSY,
		    "%s is busy; stop the other program that uses it (as root, fuser -v names it)",
		    path);
}

static int refuse(const struct bus *bus, const char *path, int code, struct fault *fault)
{
	switch (code) {
	case ENOENT:
	case ENODEV:
	case ENXIO:
		return fail(fault, code, "there is no port %s; %s", path, bus->if_missing);
	case EACCES:
	case EPERM:
		return fail(fault, code,
			    "no permission to use %s; run as root, or join the port's group (often %s",
			    path, bus->if_denied);
	case EBUSY:
		return refuse_busy(path, fault);
	default:
		return fail(fault, code, "cannot open %s: %s; " EXAMPLE "%s", path,
			    strerror(code), bus->example);
	}
}

static int refuse_kind(const struct bus *bus, const char *path, const char *kind,
		       struct fault *fault)
{
	return fail(fault, ENOTTY, "%s is not %s; " EXAMPLE "%s", path, kind, bus->example);
}

/* The kernel writes its messages there, and a login prompt would eat the reader's replies. */
static bool is_console(dev_t device)
{
	FILE *consoles = fopen("/proc/consoles", "re");
	unsigned int high, low;
	bool found = false;
	char line[128];

	if (!consoles)
		return false;
	while (!found && fgets(line, sizeof(line), consoles))
		found = sscanf(line, "%*[^)]) %u:%u", &high, &low) == 2 &&
			makedev(high, low) == device;
	fclose(consoles);
	return found;
}

int port_open_on(enum port_bus which, const char *path, struct fault *fault)
{
	const struct bus *bus = &buses[which];
	struct stat st;
	int port;

	if (stat(path, &st))
		return refuse(bus, path, errno, fault);
	if (!S_ISCHR(st.st_mode))
		return refuse_kind(bus, path, "a character device", fault);
	if (bus->major && major(st.st_rdev) != bus->major)
		return refuse_kind(bus, path, bus->kind, fault);
	if (is_console(st.st_rdev))
		return fail(fault, EBUSY,
			    "%s is the kernel's console; turn the serial console off, with raspi-config or by taking its console= off the kernel's command line, and reboot",
			    path);

	port = TEMP_FAILURE_RETRY(open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
	if (port < 0)
		return refuse(bus, path, errno, fault);
	if (!bus->major && !isatty(port)) {
		close(port);
		return refuse_kind(bus, path, bus->kind, fault);
	}
	if (!lock(port)) {
		close(port);
		return refuse_busy(path, fault);
	}
	return port;
}

int port_open(const char *path, struct fault *fault)
{
	const int port = port_open_on(PORT_SERIAL, path, fault);

	if (port >= 0)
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

void port_set_speed(int port, speed_t speed)
{
	struct termios termios;

	if (tcgetattr(port, &termios) || cfgetospeed(&termios) == speed)
		return;
	cfsetspeed(&termios, speed);
	tcflush(port, TCIOFLUSH);
	tcsetattr(port, TCSANOW, &termios);
}

/* Returns false if the deadline had passed already. */
static bool await(int port, short events, int64_t deadline)
{
	const int64_t left = deadline - clock_ms();

	if (left > 0)
		poll(&(struct pollfd){ .fd = port, .events = events }, 1, left);
	return left > 0;
}

ssize_t port_read(int port, void *bytes, size_t size, int ms)
{
	const int64_t deadline = clock_ms() + ms;

	do {
		const ssize_t got = read(port, bytes, size);

		if (got > 0)
			return got;
		if (!got || (errno != EAGAIN && errno != EINTR))
			return -1;
	} while (await(port, POLLIN, deadline));
	return 0;
}

bool port_write(int port, const void *bytes, size_t len)
{
	const int64_t deadline = clock_ms() + WRITE_MS;

	for (size_t at = 0; at < len;) {
		const ssize_t done = write(port, (const char *)bytes + at, len - at);

		if (done > 0)
			at += done;
		else if ((errno != EAGAIN && errno != EINTR) || !await(port, POLLOUT, deadline))
			return false;
	}
	return true;
}

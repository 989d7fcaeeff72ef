// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <fnmatch.h>
#include <string.h>
#include <sys/stat.h>

#include "device.h"
#include "reader/libnfc/usb.h"
#include "reader/pcsc/slots.h"
#include "reader/reader.h"

#define LIBNFC "libnfc:"

struct port {
	const char *start;
	int len;		/* 0 for a reader with no path, such as one on USB */
};

static bool starts_with(const char *text, const char *prefix)
{
	return !strncmp(text, prefix, strlen(prefix));
}

/* libnfc's strings are DRIVER:PORT[:SPEED]. Elsewhere a path may have colons. */
static struct port port_of(const char *device)
{
	const char *start = strchrnul(device, '/');

	if (pcsc_part(device) || (start > device && start[-1] != ':'))
		return (struct port){ start, 0 };
	return (struct port){ start, strcspn(start, starts_with(device, LIBNFC) ? ":" : "") };
}

int device_check(const char *device, struct fault *fault)
{
	const int err = reader_check(device, fault);

	if (err || port_of(device).len || starts_with(device, LIBNFC) || pcsc_part(device))
		return err;
	return fail(fault, EINVAL, "device needs a full path, as in pn532:/dev/ttyUSB0");
}

bool device_same(const char *one, const char *other)
{
	const struct port a = port_of(one), b = port_of(other);
	const char *part = pcsc_part(one), *other_part = pcsc_part(other);

	/* With its own reader unplugged, the shorter would take the other's. */
	if (part && other_part)
		return strcasestr(part, other_part) || strcasestr(other_part, part);
	if (starts_with(one, LIBNFC) && starts_with(other, LIBNFC) &&
	    usb_may_clash(one + strlen(LIBNFC), other + strlen(LIBNFC)))
		return true;
	if (!a.len)
		return !strcmp(one, other);
	return a.len == b.len && !memcmp(a.start, b.start, a.len);
}

const char *device_distinction(const char *device)
{
	if (pcsc_part(device))
		return "parts of their names that differ";
	if (starts_with(device, LIBNFC) && usb_is_named(device + strlen(LIBNFC)))
		return "their USB sockets, as in libnfc:usb:1-1.2";
	return "/dev/serial/by-id or by-path";
}

bool device_is_pattern(const char *device)
{
	const struct port port = port_of(device);

	return (int)strcspn(port.start, "*?[") < port.len;
}

/* udev writes odd characters in its links as \x20, so \ escapes nothing. */
void device_ports(const char *device, glob_t *ports)
{
	const struct port port = port_of(device);
	char pattern[CONFIG_LINE_MAX + 1];

	*ports = (glob_t){ };
	snprintf(pattern, sizeof(pattern), "%.*s", port.len, port.start);
	if (port.len)
		glob(pattern, GLOB_NOESCAPE | GLOB_NOMAGIC, NULL, ports);
}

static bool same_port(const char *one, const char *other)
{
	struct stat a, b;

	return !stat(one, &a) && !stat(other, &b) &&
	       a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

/*
 * udev asks before it has made the links to a port, and names those that it is
 * about to make. So names count as well as what they lead to.
 */
bool device_has_port(const char *device, const char *port)
{
	const struct port own = port_of(device);
	char pattern[CONFIG_LINE_MAX + 1];
	glob_t ports;
	bool found;

	snprintf(pattern, sizeof(pattern), "%.*s", own.len, own.start);
	found = own.len && !fnmatch(pattern, port, FNM_NOESCAPE | FNM_PATHNAME | FNM_PERIOD);

	device_ports(device, &ports);
	for (size_t i = 0; !found && i < ports.gl_pathc; i++)
		found = same_port(ports.gl_pathv[i], port);
	globfree(&ports);
	return found;
}

void device_at(const char *device, const char *port, char *spec, size_t size)
{
	const struct port own = port_of(device);

	snprintf(spec, size, "%.*s%s%s", (int)(own.start - device), device, port,
		 own.start + own.len);
}

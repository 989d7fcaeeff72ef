// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "common/macros.h"
#include "reader/port.h"
#include "usb.h"

#define DEVICES	"/sys/bus/usb/devices/"
#define DIGITS	"0123456789"
#define ANY	"usb"
#define ACR122	"acr122_usb"
#define PN53X	"pn53x_usb"

/* Those that libnfc 1.8.0 knows. */
static const struct {
	unsigned int vendor, product;
	const char *driver;
} models[] = {
	{ 0x072f, 0x2200, ACR122 }, { 0x072f, 0x2214, ACR122 }, { 0x072f, 0x90cc, ACR122 },
	{ 0x04cc, 0x0531, PN53X }, { 0x04cc, 0x2533, PN53X }, { 0x04e6, 0x5591, PN53X },
	{ 0x04e6, 0x5594, PN53X }, { 0x054c, 0x0193, PN53X }, { 0x054c, 0x02e1, PN53X },
	{ 0x1fd3, 0x0608, PN53X },
};

struct wanted {
	const char *driver;	/* NULL for any */
	const char *socket;	/* or NULL */
	unsigned int bus, number;	/* 0 for any */
};

/* A reader gets a new number whenever it is plugged in, so its socket is kept in mind. */
static struct {
	unsigned int bus, number;
	char socket[USB_SOCKET_MAX];
	bool alone;
} last;

static bool has_driver(const char *connstring, const char *driver)
{
	return strcspn(connstring, ":") == strlen(driver) &&
	       !strncmp(connstring, driver, strlen(driver));
}

bool usb_is_named(const char *connstring)
{
	return has_driver(connstring, ANY) || has_driver(connstring, ACR122) ||
	       has_driver(connstring, PN53X);
}

static bool parse(const char *connstring, struct wanted *wanted)
{
	const char *place = strchrnul(connstring, ':');
	int end = 0;

	*wanted = (struct wanted){
		.driver = has_driver(connstring, ACR122) ? ACR122 :
			  has_driver(connstring, PN53X) ? PN53X : NULL,
	};
	if (!*place++ || !*place)
		return true;
	if (strchr(place, '-')) {
		wanted->socket = place;
		return !place[strspn(place, DIGITS "-.")];
	}
	sscanf(place, "%3u%n:%3u%n", &wanted->bus, &end, &wanted->number, &end);
	return !place[end] && wanted->bus && !wanted->number == !strchr(place, ':');
}

int usb_check(const char *connstring, struct fault *fault)
{
	struct wanted wanted;

	if (parse(connstring, &wanted))
		return 0;
	return fail(fault, EINVAL,
		    "'%s' is not DRIVER, DRIVER:SOCKET or DRIVER:BUS:NUMBER; try libnfc:usb",
		    connstring);
}

bool usb_may_clash(const char *one, const char *other)
{
	struct wanted a, b;

	if (!usb_is_named(one) || !usb_is_named(other) || !parse(one, &a) || !parse(other, &b) ||
	    (a.driver && b.driver && strcmp(a.driver, b.driver)))
		return false;
	if (a.socket && b.socket)
		return !strcmp(a.socket, b.socket);
	if (a.bus && b.bus)
		return a.bus == b.bus && (a.number == b.number || !a.number || !b.number);
	return !(a.socket || a.bus) || !(b.socket || b.bus);
}

static unsigned int attribute(const char *socket, const char *name, int base)
{
	char path[PATH_MAX], text[16];
	struct fault gone;

	snprintf(path, sizeof(path), DEVICES "%s/%s", socket, name);
	return file_read(path, text, sizeof(text), &gone) < 0 ? 0 : strtoul(text, NULL, base);
}

static bool identify(const char *socket, struct usb_reader *reader)
{
	const unsigned int vendor = attribute(socket, "idVendor", 16);
	const unsigned int product = attribute(socket, "idProduct", 16);

	*reader = (struct usb_reader){
		.bus = attribute(socket, "busnum", 10),
		.number = attribute(socket, "devnum", 10),
	};
	snprintf(reader->socket, sizeof(reader->socket), "%s", socket);
	for (size_t i = 0; i < ARRAY_SIZE(models); i++)
		if (models[i].vendor == vendor && models[i].product == product)
			reader->driver = models[i].driver;
	return reader->driver;
}

static bool fits(const struct usb_reader *reader, const struct wanted *wanted)
{
	return (!wanted->driver || !strcmp(wanted->driver, reader->driver)) &&
	       (!wanted->socket || !strcmp(wanted->socket, reader->socket)) &&
	       (!wanted->bus || wanted->bus == reader->bus) &&
	       (!wanted->number || wanted->number == reader->number);
}

/* Returns how many readers fit. The fault's text becomes a list of all that there are. */
static int search(const struct wanted *wanted, struct usb_reader *found, struct fault *list)
{
	struct usb_reader reader;
	glob_t devices;
	int count = 0;

	*list->text = '\0';
	if (glob(DEVICES "*-*", 0, NULL, &devices))
		return 0;
	for (size_t i = 0; i < devices.gl_pathc; i++) {
		if (!identify(devices.gl_pathv[i] + strlen(DEVICES), &reader))
			continue;
		fail(list, ENODEV, "%s%slibnfc:%s:%s", list->text, *list->text ? " or " : "",
		     reader.driver, reader.socket);
		if (fits(&reader, wanted) && !count++)
			*found = reader;
	}
	globfree(&devices);
	return count;
}

/* With two readers about, a guess would put one door's name on the other's events. */
static int follow(const struct wanted *wanted, struct usb_reader *reader, struct fault *list)
{
	const struct wanted kind = { .driver = wanted->driver };
	const struct wanted socket = { .driver = wanted->driver, .socket = last.socket };
	struct usb_reader any;

	if (!wanted->number)
		return search(wanted, reader, list);
	if (wanted->bus == last.bus && wanted->number == last.number)
		return search(&socket, reader, list) ?:
		       (last.alone ? search(&kind, reader, list) : 0);
	if (!search(wanted, reader, list))
		return 0;

	last.bus = reader->bus;
	last.number = reader->number;
	last.alone = search(&kind, &any, list) == 1;
	memcpy(last.socket, reader->socket, sizeof(last.socket));
	return 1;
}

/* libnfc resets a reader before it finds out that another has claimed it. */
static int check_unclaimed(const struct usb_reader *reader, struct fault *fault)
{
	char path[PATH_MAX], link[PATH_MAX] = "";

	snprintf(path, sizeof(path), DEVICES "%s:1.0/driver", reader->socket);
	if (readlink(path, link, sizeof(link) - 1) <= 0)
		return 0;
	if (!strcmp(basename(link), "usbfs"))
		return fail(fault, EBUSY,
			    "the USB reader at %s is busy: another program, such as pcscd, has it; use it as pcsc:, or stop that program",
			    reader->socket);
	return fail(fault, EBUSY,
		    "the kernel's %s driver holds the USB reader at %s; run 'modprobe -r %s', and blacklist it in /etc/modprobe.d",
		    basename(link), reader->socket, basename(link));
}

int usb_take(const char *connstring, struct usb_reader *reader, struct fault *fault)
{
	struct wanted wanted;
	char path[32];
	int count, node;

	parse(connstring, &wanted);
	count = follow(&wanted, reader, fault);
	if (count > 1)
		return fail(fault, ENOTUNIQ, "several USB readers fit libnfc:%s; use %s",
			    connstring, fault->text);
	if (!count)
		return fail(fault, ENODEV, "no USB reader fits libnfc:%s; plug it in%s%s",
			    connstring, *fault->text ? ", or use " : "", fault->text);

	snprintf(path, sizeof(path), "/dev/bus/usb/%03u/%03u", reader->bus, reader->number);
	node = port_open_on(PORT_USB, path, fault);
	if (node >= 0 && check_unclaimed(reader, fault)) {
		port_close(node);
		return -fault->code;
	}
	return node;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * From a reader's name to the device that libnfc is given. That is the very one that was
 * locked here, by a path that has no colon.
 */

#include <nfc/nfc-types.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/macros.h"
#include "hsu.h"
#include "libnfc.h"
#include "reader/driver.h"
#include "reader/port.h"
#include "reader/sandbox/sandbox.h"
#include "usb.h"

#define OPEN_TRIES	3

/* The drivers whose strings are DRIVER:PORT[:SPEED]. */
static const struct wiring {
	const char *driver;
	enum port_bus bus;
	const char *chip, *advice;
} wirings[] = {
	{ "pn532_uart", PORT_SERIAL, "PN532", "and that the board is switched to HSU (UART)" },
	{ "pn532_i2c", PORT_I2C, "PN532", "and that the board is switched to I2C" },
	{ "pn532_spi", PORT_SPI, "PN532", "and that the board is switched to SPI" },
	{ "arygon", PORT_SERIAL, "Arygon reader", "and name its speed if that is not 9600" },
	{ "ACR122S", PORT_SERIAL, "ACR122S", "and name its speed if that is not 9600" },
}, *const hsu = wirings;

struct wired {
	const struct wiring *wiring;	/* NULL if the driver is none of those */
	const char *path;
	int path_len;
	unsigned int speed;		/* 0 for the driver's own */
};

static int parse(const char *connstring, struct wired *wired, struct fault *fault)
{
	const size_t len = strcspn(connstring, ":");
	const char *speed;

	*wired = (struct wired){};
	if (strlen(connstring) >= sizeof(nfc_connstring))
		return fail(fault, EINVAL,
			    "the connection string is too long for libnfc; copy it from nfc-scan-device");
	if (usb_is_named(connstring))
		return usb_check(connstring, fault);
	for (size_t i = 0; i < ARRAY_SIZE(wirings); i++)
		if (!strncmp(wirings[i].driver, connstring, len) && !wirings[i].driver[len])
			wired->wiring = &wirings[i];
	if (!wired->wiring)
		return 0;

	wired->path = connstring + len + !!connstring[len];
	wired->path_len = strcspn(wired->path, ":");
	speed = wired->path + wired->path_len;
	if (*speed++ && strlen(speed) < 10 && !speed[strspn(speed, "0123456789")])
		wired->speed = atoi(speed);
	if (!wired->path_len || (speed[-1] && !wired->speed))
		return fail(fault, EINVAL,
			    "'%s' is not DRIVER:PORT[:SPEED]; for a path with colons, use pn532:PATH",
			    connstring);
	if (wired->speed && wired->wiring->bus == PORT_SERIAL && !hsu_can_run_at(wired->speed))
		return fail(fault, EINVAL,
			    "libnfc cannot run at %u bit/s; leave the speed out, since a PN532 is found at any, or name a usual one from 9600 to 460800",
			    wired->speed);
	return 0;
}

static int open_wired(struct reader **reader, const struct wiring *wiring, const char *path,
		      unsigned int speed, struct fault *fault)
{
	const int port = wiring->bus == PORT_SERIAL ? port_open(path, fault) :
						      port_open_on(wiring->bus, path, fault);
	nfc_connstring connstring;
	int opened;

	if (port < 0)
		return port;

	snprintf(connstring, sizeof(connstring), "%s:" SANDBOX_DEVICE_PATH "%s%.0u", wiring->driver,
		 speed ? ":" : "", speed);
	opened = libnfc_start(reader, path, port, connstring, fault);

	/* A chip that is only slow to answer still gets libnfc's longer wait in the end. */
	for (int tries = 2; !opened && wiring == hsu && tries <= OPEN_TRIES; tries++)
		if (hsu_recover(port, speed ?: HSU_FIRST_BAUD) || tries == OPEN_TRIES)
			opened = libnfc_start(reader, path, port, connstring, fault);
	if (opened > 0)
		return 0;

	port_close(port);
	return opened ?: fail(fault, ENODEV,
			      "no %s answers on %s; check the wiring, %s, then cut its power for a moment",
			      wiring->chip, path, wiring->advice);
}

/*
 * libusb opens every node of the tree that it is shown, so it is shown one that holds this
 * reader alone. The worker finds the tree's path at the end of the connection string.
 */
static int start_usb(struct reader **reader, const char *name, int node,
		     const struct usb_reader *usb, struct fault *fault)
{
	char tree[] = "/tmp/kimap-usb-XXXXXX", bus[sizeof(tree) + 16], link[sizeof(bus) + 16];
	nfc_connstring connstring;
	int opened;

	if (!mkdtemp(tree))
		return fail_errno(fault, "cannot make a folder in /tmp for the reader %s", name);
	snprintf(bus, sizeof(bus), "%s/%03u", tree, usb->bus);
	snprintf(link, sizeof(link), "%s/%03u", bus, usb->number);
	snprintf(connstring, sizeof(connstring), "%s:%03u:%03u:%s", usb->driver, usb->bus,
		 usb->number, tree);

	/* The worker may act as another user. */
	if (mkdir(bus, 0700) || symlink(SANDBOX_DEVICE_PATH, link) || chmod(bus, 0755) ||
	    chmod(tree, 0755))
		opened = fail_errno(fault, "cannot make %s for the reader %s", link, name);
	else
		opened = libnfc_start(reader, name, node, connstring, fault);
	unlink(link);
	rmdir(bus);
	rmdir(tree);
	return opened;
}

static int open_usb(struct reader **reader, const char *connstring, struct fault *fault)
{
	struct usb_reader usb;
	const int node = usb_take(connstring, &usb, fault);
	int opened;

	if (node < 0)
		return node;
	opened = start_usb(reader, connstring, node, &usb, fault);
	if (opened > 0)
		return 0;

	port_close(node);
	return opened ?: fail(fault, ENODEV,
			      "the USB reader at %s does not answer libnfc; plug it in again",
			      usb.socket);
}

/* Debian's libnfc has no other driver, but another build may. */
static int open_other(struct reader **reader, const char *connstring, struct fault *fault)
{
	const int opened = libnfc_start(reader, connstring, -1, connstring, fault);

	if (opened)
		return opened < 0 ? opened : 0;
	return fail(fault, ENODEV,
		    "libnfc cannot open %s; nfc-scan-device lists the readers that it can",
		    connstring);
}

int libnfc_open_pn532(struct reader **reader, const char *path, struct fault *fault)
{
	return open_wired(reader, hsu, path, 0, fault);
}

int libnfc_open(struct reader **reader, const char *connstring, struct fault *fault)
{
	nfc_connstring path;
	struct wired wired;
	const int err = parse(connstring, &wired, fault);

	if (err)
		return err;
	if (usb_is_named(connstring))
		return open_usb(reader, connstring, fault);
	if (!wired.wiring)
		return open_other(reader, connstring, fault);

	snprintf(path, sizeof(path), "%.*s", wired.path_len, wired.path);
	return open_wired(reader, wired.wiring, path, wired.speed, fault);
}

int libnfc_port(const char *connstring, const char **path, struct fault *fault)
{
	struct wired wired;
	const int err = parse(connstring, &wired, fault);

	*path = wired.path;
	return err ?: wired.path_len;
}

// SPDX-License-Identifier: GPL-2.0
/* From a reader's name to the device that libnfc is given. */

#include <nfc/nfc-types.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/macros.h"
#include "libnfc.h"
#include "reader/driver.h"
#include "reader/port.h"
#include "reader/sandbox/sandbox.h"

#define OPEN_TRIES	3

#define PN532_UART	"pn532_uart:"
#define PN532_FRAME_MAX	275

/*
 * The chip may be waiting for the rest of a frame, or still answering an
 * earlier one. Zeros run out the first, and an ACK aborts the second.
 */
static void resynchronise(int port)
{
	static const uint8_t bytes[] = {
		[PN532_FRAME_MAX] = 0x00, 0x00, 0xff, 0x00, 0xff, 0x00
	};

	port_reset(port);
	if (write(port, bytes, sizeof(bytes)) > 0)
		port_drain(port);
}

static int start(struct reader **reader, const char *name, int port, const char *connstring,
		 struct fault *fault)
{
	int opened = libnfc_start(reader, name, port, connstring, fault);

	if (strncmp(connstring, PN532_UART, strlen(PN532_UART)))
		return opened ?: fail(fault, ENODEV,
				      "libnfc cannot open %s; nfc-scan-device lists the readers that it can (the kernel's pn533 driver or pcscd may hold this one)",
				      name);

	for (int tries = 1; !opened && tries < OPEN_TRIES; tries++) {
		resynchronise(port);
		opened = libnfc_start(reader, name, port, connstring, fault);
	}
	return opened ?: fail(fault, ENODEV,
			      "no PN532 answers on %s; check the wiring, and that the board is switched to HSU (UART)",
			      name);
}

/* @name is the path of the port if @serial, and else only for messages. */
static int attach(struct reader **reader, const char *name, bool serial,
		  const char *connstring, struct fault *fault)
{
	const int port = serial ? port_open(name, fault) : -1;
	int err;

	if (serial && port < 0)
		return port;

	err = start(reader, name, port, connstring, fault);
	if (err < 0 && serial)
		port_close(port);
	return err < 0 ? err : 0;
}

/* libnfc gets the very port that was locked, by a path that has no colon. */
int libnfc_open_pn532(struct reader **reader, const char *path,
		      struct fault *fault)
{
	return attach(reader, path, true, PN532_UART SANDBOX_DEVICE_PATH, fault);
}

/* Returns the PORT[:SPEED] of a serial reader's connection string, or NULL. */
static const char *serial_part(const char *connstring)
{
	static const char *const serial[] = { PN532_UART, "arygon:", "ACR122S:" };

	for (size_t i = 0; i < ARRAY_SIZE(serial); i++)
		if (!strncmp(connstring, serial[i], strlen(serial[i])))
			return connstring + strlen(serial[i]);
	return NULL;
}

int libnfc_open(struct reader **reader, const char *connstring,
		struct fault *fault)
{
	const char *where = serial_part(connstring), *speed;
	nfc_connstring path, through;

	if (strlen(connstring) + sizeof(SANDBOX_DEVICE_PATH) > sizeof(through))
		return fail(fault, EINVAL,
			    "the connection string is too long for libnfc; copy it from nfc-scan-device");
	if (!where)
		return attach(reader, connstring, false, connstring, fault);

	speed = strchrnul(where, ':');
	if (speed == where ||
	    (*speed && (!speed[1] || speed[1 + strspn(speed + 1, "0123456789")])))
		return fail(fault, EINVAL,
			    "'%s' is not DRIVER:PORT[:SPEED]; for a path with colons, use pn532:PATH",
			    connstring);

	snprintf(path, sizeof(path), "%.*s", (int)(speed - where), where);
	snprintf(through, sizeof(through), "%.*s" SANDBOX_DEVICE_PATH "%s",
		 (int)(where - connstring), connstring, speed);
	return attach(reader, path, true, through, fault);
}

/* Of DRIVER:PORT[:SPEED], only a serial reader's has a path. */
int libnfc_port(const char *connstring, const char **path, struct fault *fault)
{
	const char *colon = strchrnul(connstring, ':');

	*path = strncmp(colon, ":/", 2) ? NULL : colon + 1;
	return *path ? strcspn(*path, ":") : 0;
}

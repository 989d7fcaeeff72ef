// SPDX-License-Identifier: GPL-2.0

#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "checks.h"
#include "common/macros.h"
#include "reader/pcsc/slots.h"
#include "reader/port_owner.h"
#include "reader/reader.h"

bool doctor_leave_to_daemon(struct doctor *doctor, const char *spec, const char *relation)
{
	if (doctor->readers_up)
		doctor_say(doctor, "reader", VERDICT_OK, "%s %s kimapd", spec, relation);
	else
		doctor_say(doctor, "reader", VERDICT_NOTE,
			   "%s %s kimapd, and was not tried; to try it, stop the service and run doctor again",
			   spec, relation);
	return true;
}

/* A greeting would disturb even a program that has taken no lock. */
bool doctor_check_reader(struct doctor *doctor, const char *spec)
{
	char path[PATH_MAX];
	const bool has_port = reader_port(spec, path, sizeof(path));
	struct reader *reader;
	struct port_owner owner;
	struct fault fault;
	struct stat st;
	int err;

	if (pcsc_part(spec))
		return doctor_check_pcsc(doctor, pcsc_part(spec));

	/* Which USB reader a name leads to is known only once it has been taken. */
	if (!has_port && port_owner_is_running("kimapd"))
		return doctor_leave_to_daemon(doctor, spec, "may be in use by");

	if (has_port && !stat(path, &st) && S_ISCHR(st.st_mode) && port_owner_find(&st, &owner)) {
		if (port_owner_is_daemon(&owner))
			return doctor_leave_to_daemon(doctor, spec, "is in use by");
		err = port_owner_blame(&owner, path, &fault);
	} else {
		err = reader_open(&reader, spec, &fault);
		reader_close(reader);
	}

	if (err)
		doctor_blame(doctor, "reader", &fault, "plug the reader in again");
	else
		doctor_say(doctor, "reader", VERDICT_OK, "%s answers", spec);
	return !err;
}

/* Gives the name that stays the same when the port is plugged in again. */
static void find_lasting_name(const struct stat *port, char path[PATH_MAX])
{
	struct stat st;
	glob_t links;

	if (glob("/dev/serial/by-id/*", 0, NULL, &links))
		return;
	for (size_t i = 0; i < links.gl_pathc; i++)
		if (!stat(links.gl_pathv[i], &st) && st.st_rdev == port->st_rdev)
			snprintf(path, PATH_MAX, "%s", links.gl_pathv[i]);
	globfree(&links);
}

static bool list_port(struct doctor *doctor, const char *name)
{
	char path[PATH_MAX], type[8];
	struct port_owner owner;
	struct stat st;

	/* The 8250 driver makes ports for which there is no chip. */
	doctor_read(type, sizeof(type), "/sys/class/tty/%s/type", name);
	snprintf(path, sizeof(path), "/dev/%s", name);
	if (!strcmp(type, "0") || stat(path, &st))
		return false;

	find_lasting_name(&st, path);
	if (port_owner_find(&st, &owner))
		doctor_say(doctor, "port", VERDICT_NOTE,
			   "%s is a serial port, in use by %s (pid %d)", path,
			   *owner.name ? owner.name : "another program", owner.pid);
	else
		doctor_say(doctor, "port", VERDICT_NOTE, "%s is a serial port", path);
	return true;
}

void doctor_list_ports(struct doctor *doctor)
{
	bool any = false;
	glob_t ttys;

	if (!glob("/sys/class/tty/*/device", 0, NULL, &ttys)) {
		for (size_t i = 0; i < ttys.gl_pathc; i++) {
			*strrchr(ttys.gl_pathv[i], '/') = '\0';
			any |= list_port(doctor, strrchr(ttys.gl_pathv[i], '/') + 1);
		}
		globfree(&ttys);
	}
	if (!any)
		doctor_say(doctor, "port", VERDICT_NOTE, "there is no serial port");
}

/* Returns the driver that the device needs, if it is a common serial adapter. */
static const char *serial_driver(const char *id)
{
	static const struct {
		const char *id, *driver;
	} adapters[] = {
		{ "0403:6001", "ftdi_sio" }, { "0403:6015", "ftdi_sio" },
		{ "067b:2303", "pl2303" }, { "067b:23a3", "pl2303" },
		{ "10c4:ea60", "cp210x" },
		{ "1a86:5523", "ch341" }, { "1a86:7522", "ch341" }, { "1a86:7523", "ch341" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(adapters); i++)
		if (!strcmp(id, adapters[i].id))
			return adapters[i].driver;
	return NULL;
}

static void check_interface(struct doctor *doctor, enum verdict verdict, const char *folder)
{
	char path[PATH_MAX], link[PATH_MAX] = "", vendor[8], product[8], id[16];
	const char *place = strrchr(folder, '/') + 1, *driver, *needed;

	doctor_read(vendor, sizeof(vendor), "%s/../idVendor", folder);
	doctor_read(product, sizeof(product), "%s/../idProduct", folder);
	snprintf(id, sizeof(id), "%s:%s", vendor, product);
	needed = serial_driver(id);

	snprintf(path, sizeof(path), "%s/driver", folder);
	driver = readlink(path, link, sizeof(link) - 1) > 0 ? basename(link) : "";

	if (!strncmp(driver, "pn533", strlen("pn533")))
		doctor_say(doctor, "driver", verdict,
			   "the kernel's %s driver holds the USB reader %s at %s; run 'modprobe -r %s', and put 'blacklist %s' in a file in /etc/modprobe.d",
			   driver, id, place, driver, driver);
	if (!needed || (*driver && strcmp(driver, "usbfs")))
		return;

	if (port_owner_is_running("brltty"))
		doctor_say(doctor, "driver", verdict,
			   "the USB serial adapter %s at %s has no port, and brltty, which takes such adapters, is running; remove that package, unless a braille display needs it, and plug the reader in again",
			   id, place);
	else if (*driver)
		doctor_say(doctor, "driver", verdict,
			   "a program has taken the USB serial adapter %s at %s from its driver; stop it ('fuser -v /dev/bus/usb/*/*' names it), and plug the reader in again",
			   id, place);
	else
		doctor_say(doctor, "driver", verdict,
			   "the USB serial adapter %s at %s has no driver; run 'modprobe %s', and plug the reader in again",
			   id, place, needed);
}

void doctor_check_usb(struct doctor *doctor, enum verdict verdict)
{
	glob_t interfaces;

	if (glob("/sys/bus/usb/devices/*:*", 0, NULL, &interfaces))
		return;
	for (size_t i = 0; i < interfaces.gl_pathc; i++)
		check_interface(doctor, verdict, interfaces.gl_pathv[i]);
	globfree(&interfaces);
}

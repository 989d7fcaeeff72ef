// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "checks.h"
#include "libkimap/libkimap.h"

#define SECURE_BOOT "/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"

/* It finds the module as modprobe would, and reads a compressed one. */
#define MODINFO(field) "PATH=/usr/sbin:/sbin:/usr/bin:/bin modinfo -F " field " kimap 2>/dev/null"

#define REBUILD	"'dpkg-reconfigure kimap-dkms'"
#define ENROL_KEY \
	"enrol DKMS's key with 'mokutil --import /var/lib/dkms/mok.pub', reboot, and confirm it at the console"
#define RELAX \
	"sign it with a key that is built into the kernel, or boot without lockdown= and module.sig_enforce="

/* The variable is four bytes of attributes, and then its value. */
static bool has_secure_boot(void)
{
	char variable[8];

	return doctor_read(variable, sizeof(variable), SECURE_BOOT) == 5 && variable[4] == 1;
}

/* Returns what makes the kernel insist on a trusted signature, or NULL. */
static const char *enforcer(void)
{
	char lockdown[64], enforce[4];
	bool locked;

	doctor_read(lockdown, sizeof(lockdown), "/sys/kernel/security/lockdown");
	doctor_read(enforce, sizeof(enforce), "/sys/module/module/parameters/sig_enforce");
	locked = *lockdown && !strstr(lockdown, "[none]");

	/* Not every kernel locks itself down under Secure Boot. */
	if (has_secure_boot() && (locked || !*lockdown || *enforce == 'Y'))
		return "Secure Boot";
	if (locked)
		return "the kernel's lockdown";
	return *enforce == 'Y' ? "module.sig_enforce" : NULL;
}

static void explain_signature(struct doctor *doctor, const char *cause)
{
	const char *cure = has_secure_boot() ? ENROL_KEY : RELAX;
	char signer[256];

	if (doctor_ask(MODINFO("signer"), signer, sizeof(signer)))
		doctor_say(doctor, "module", VERDICT_PROBLEM,
			   "kimap is not loaded, and %s refuses it unless the key of its signer, '%s', is trusted; run 'modprobe kimap', and if the key is rejected, %s",
			   cause, signer, cure);
	else
		doctor_say(doctor, "module", VERDICT_PROBLEM,
			   "kimap is not signed, so %s refuses it; %s%s", cause,
			   has_secure_boot() ? "let DKMS sign it with " REBUILD ", then " : "",
			   cure);
}

static void explain_absence(struct doctor *doctor, const char *release, const char *built_for)
{
	const char *cause = enforcer();
	char disabled[4];

	doctor_read(disabled, sizeof(disabled), "/proc/sys/kernel/modules_disabled");
	if (strcmp(built_for, release))
		doctor_say(doctor, "module", VERDICT_PROBLEM,
			   "kimap is not built for this kernel, %s%s%s; install linux-headers-%s and kimap-dkms, then run %s",
			   release, *built_for ? ", but for " : "", built_for, release, REBUILD);
	else if (cause)
		explain_signature(doctor, cause);
	else if (*disabled == '1')
		doctor_say(doctor, "module", VERDICT_PROBLEM,
			   "kimap is not loaded, and kernel.modules_disabled forbids it now; list it in /etc/modules-load.d, and reboot");
	else
		doctor_say(doctor, "module", VERDICT_PROBLEM,
			   "kimap is not loaded; run 'modprobe kimap' as root, and if that fails, dmesg says why");
}

static int ignore(const struct kimap_server_info *info, void *arg)
{
	return 0;
}

/* A sealed tag needs the algorithms that a site does, and goes with the handle. */
static void check_crypto(struct doctor *doctor, struct kimap *kimap)
{
	static const uint8_t any_key[KIMAP_MASTER_LEN];
	static const struct kimap_sealed blank;
	struct kimap_tag_info tag;
	int32_t serial = 0;
	int err;

	err = kimap_master_key_add(kimap, any_key, &serial) ?:
	      kimap_tag_new_sealed(kimap, KIMAP_SUITE_KIMAP128, serial, &blank, &tag);
	if (err == -EOPNOTSUPP) {
		doctor_say(doctor, "module", VERDICT_PROBLEM, "no site can be loaded: %s",
			   kimap_error(kimap));
		doctor->has_module = false;
	}
	if (serial)
		kimap_master_key_remove(kimap, serial);
}

static void check_permission(struct doctor *doctor)
{
	struct kimap *kimap = kimap_new();
	const int err = kimap ? kimap_server_dump(kimap, ignore, NULL) : -ENOMEM;

	doctor->has_module = !err || err == -EAGAIN;
	if (doctor->has_module)
		doctor_say(doctor, "permission", VERDICT_OK, "this user may use the module");
	else if (err == -EPERM)
		doctor_say(doctor, "permission", VERDICT_PROBLEM,
			   "no permission to use the module; run as root, or with CAP_NET_ADMIN in the initial user namespace");
	else
		doctor_say(doctor, "module", VERDICT_PROBLEM,
			   "kimap does not answer: %s; install the module and the tools of one release, and reboot",
			   kimap ? kimap_error(kimap) : strerror(ENOMEM));
	if (doctor->has_module)
		check_crypto(doctor, kimap);
	kimap_free(kimap);
}

void doctor_check_module(struct doctor *doctor)
{
	struct utsname system;
	char built_for[256];

	uname(&system);
	doctor_ask(MODINFO("vermagic"), built_for, sizeof(built_for));
	*strchrnul(built_for, ' ') = '\0';

	/* Asking for its netlink family would load it. */
	if (access("/sys/module/kimap", F_OK)) {
		explain_absence(doctor, system.release, built_for);
		return;
	}

	if (*built_for)
		doctor_say(doctor, "module", VERDICT_OK, "kimap is loaded");
	else
		doctor_say(doctor, "module", VERDICT_NOTE,
			   "kimap is loaded, but modprobe would not find it after a reboot; install kimap-dkms");
	check_permission(doctor);
}

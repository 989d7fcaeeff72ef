// SPDX-License-Identifier: GPL-2.0
/* pcscd and its readers. None is opened, and no tag is touched. */

#include <errno.h>
#include <glob.h>
#include <unistd.h>

#include "checks.h"
#include "reader/pcsc/lock.h"
#include "reader/pcsc/pcsc.h"

#define POLKIT_POLICY	"/usr/share/polkit-1/actions/org.debian.pcsc-lite.policy"
#define POLKIT_RULE	"60-kimap.rules"

#define USB_CLASS_CCID	"0b"

static bool any_file(const char *pattern, const char *content)
{
	bool found = false;
	char text[8];
	glob_t files;

	if (glob(pattern, GLOB_BRACE, NULL, &files))
		return false;
	for (size_t i = 0; !found && i < files.gl_pathc; i++) {
		doctor_read(text, sizeof(text), "%s", files.gl_pathv[i]);
		found = !content || !strcmp(text, content);
	}
	globfree(&files);
	return found;
}

/* polkit lets root in, so that our own success says nothing of the service's. */
static void check_polkit(struct doctor *doctor)
{
	if (!access(POLKIT_POLICY, F_OK) && !geteuid() &&
	    !any_file("/{etc,usr/share,usr/local/share}/polkit-1/rules.d/" POLKIT_RULE, NULL))
		doctor_say(doctor, "polkit", VERDICT_NOTE,
			   "pcscd asks polkit, which lacks the rule that lets kimapd in; install KIMAP again, or copy its "
			   POLKIT_RULE " to /etc/polkit-1/rules.d");
}

static int check_slot(const struct pcsc_slot *slot, struct fault *fault)
{
	struct port_owner owner;

	if (pcsc_lock_owner(slot->name, &owner))
		return port_owner_blame(&owner, slot->name, fault);
	if (slot->exclusive)
		return fail(fault, EBUSY,
			    "another program has the tag on %s to itself; stop it (for GnuPG's, run 'gpgconf --kill scdaemon')",
			    slot->name);
	return pcsc_check(slot, fault);
}

bool doctor_check_pcsc(struct doctor *doctor, const char *part)
{
	struct port_owner owner;
	struct pcsc_slots slots;
	struct fault fault;
	const int index = pcsc_list(&slots, &fault) ?: pcsc_choose(&slots, part, &fault);
	const struct pcsc_slot *slot = index < 0 ? NULL : &slots.slot[index];

	doctor->asked_pcscd = true;
	if (slot && pcsc_lock_owner(slot->name, &owner) && port_owner_is_daemon(&owner))
		return doctor_leave_to_daemon(doctor, slot->name, "is in use by");

	check_polkit(doctor);
	if (!slot || check_slot(slot, &fault)) {
		doctor_blame(doctor, "reader", &fault, "restart pcscd");
		return false;
	}
	doctor_say(doctor, "reader", VERDICT_OK, PCSC_PREFIX "%s is %s", part, slot->name);
	return true;
}

void doctor_list_pcsc(struct doctor *doctor)
{
	static const char *const kinds[] = {
		[PCSC_UNKNOWN] = "a PC/SC reader whose name does not say if it is contactless",
		[PCSC_CONTACTLESS] = "a contactless PC/SC reader",
		[PCSC_CONTACT] = "a contact or SAM slot, which reads no tags",
	};
	struct pcsc_slots slots;
	struct fault fault;
	const int err = pcsc_list(&slots, &fault);

	/* A gateway with no smart-card reader needs no pcscd. */
	if (err && !doctor->asked_pcscd &&
	    (err != -ECONNREFUSED ||
	     any_file("/sys/bus/usb/devices/*/bInterfaceClass", USB_CLASS_CCID)))
		doctor_say(doctor, "pcsc", VERDICT_NOTE, "%s", fault.text);

	for (size_t i = 0; !err && i < slots.count; i++) {
		const struct pcsc_slot *slot = &slots.slot[i];

		doctor_say(doctor, "pcsc", VERDICT_NOTE, "%s is %s", slot->name,
			   kinds[pcsc_kind_of(slot->name)]);
		if (!doctor->asked_pcscd && check_slot(slot, &fault))
			doctor_say(doctor, "pcsc", VERDICT_NOTE, "%s", fault.text);
	}
}

/* SPDX-License-Identifier: GPL-2.0 */
/* Looks for the usual reasons why a gateway does not work. */
#ifndef _KIMAPCTL_DOCTOR_CHECKS_H
#define _KIMAPCTL_DOCTOR_CHECKS_H

#include <stdbool.h>
#include <stddef.h>

#include "common/fault.h"

enum verdict { VERDICT_OK, VERDICT_NOTE, VERDICT_PROBLEM };

/* @check names the subject. @cure is NULL unless there is something to do. */
struct finding {
	const char *check;
	enum verdict verdict;
	const char *text, *cure;
};

struct doctor {
	void (*report)(const struct finding *finding);
	unsigned int problems;
	bool has_module;	/* and may use it */
	bool readers_up;	/* the service says that all of its own are */
	bool asked_pcscd;	/* for a named reader, so that its troubles have been told */
};

/* The module, and the permission to use it. */
void doctor_check_module(struct doctor *doctor);

/* The state folder, its mirror, who can read them, and their disks. */
void doctor_check_site(struct doctor *doctor, const char *folder);

/* Who can read a state folder or a mirror, and a password's file, which may be NULL. */
void doctor_check_privacy(struct doctor *doctor, const char *folder);
void doctor_check_secret(struct doctor *doctor, const char *path);

/* How kimapd.service is doing, if there is one. */
void doctor_check_service(struct doctor *doctor);

/* Greets the reader, unless its port is taken. Returns true if it is well. */
bool doctor_check_reader(struct doctor *doctor, const char *spec);
bool doctor_check_pcsc(struct doctor *doctor, const char *part);

/* For a reader that kimapd has. Returns true. */
bool doctor_leave_to_daemon(struct doctor *doctor, const char *spec, const char *relation);

/* These list the serial ports and pcscd's readers, and open none. */
void doctor_list_ports(struct doctor *doctor);
void doctor_list_pcsc(struct doctor *doctor);

/* Gives @verdict for each USB device that may be a reader and has no port. */
void doctor_check_usb(struct doctor *doctor, enum verdict verdict);

/* For the checks. The cure follows the first "; ", as it does in a fault. */
__printf(4, 5)
void doctor_say(struct doctor *doctor, const char *check, enum verdict verdict,
		const char *format, ...);

/* Reports @fault as a problem, with @cure if it has none of its own. */
void doctor_blame(struct doctor *doctor, const char *check, const struct fault *fault,
		  const char *cure);

/* Reads a small file, less its last newline. If it cannot, @text is empty. */
__printf(3, 4)
size_t doctor_read(char *text, size_t size, const char *path_format, ...);

/* Gives the first line that a shell command prints, and whether there is one. */
bool doctor_ask(const char *command, char *answer, size_t size);

#endif /* _KIMAPCTL_DOCTOR_CHECKS_H */

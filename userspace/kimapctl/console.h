/* SPDX-License-Identifier: GPL-2.0 */
/* The gateway of the state folder, speaking to the terminal. */
#ifndef _KIMAPCTL_CONSOLE_H
#define _KIMAPCTL_CONSOLE_H

#include <stdlib.h>

#include "command.h"
#include "auth/visit.h"
#include "output.h"

#define READER_HELP							\
	"  --reader READER    pn532:DEVICE, libnfc:CONNSTRING, or the path of a PN532;\n" \
	"                     pcsc: for the only contactless PC/SC reader, or pcsc:PART\n" \
	"                     for the one whose name has PART;\n"	\
	"                     for UHF, which is experimental and needs a home-made tag,\n" \
	"                     m100:DEVICE or m100:region=NAME,power=DBM:DEVICE\n"

/*
 * Opens the gateway and calls @work, which returns an exit status, or a negative
 * errno value with the gateway's fault filled in. Returns the exit status.
 */
int with_gateway(int (*work)(struct gateway *gateway, void *arg), void *arg);

/* A line on standard error, clear of the progress display. */
void print_notice(const char *text);

/* Says that a tag was @done to. JSON gives that as the result. */
void print_tag(const char *done, const char *label, uint64_t period);
void print_visit(const struct visit *visit);

/* These exit if the one operand is no label, or --reader names no reader. */
char *expect_label(int argc, char **argv);
void expect_reader(const char *reader);

#endif /* _KIMAPCTL_CONSOLE_H */

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The system calls that are left to a sandbox. It may have the same user as its
 * parent, whose files it could otherwise open, and whom it could signal.
 *
 * Other calls fail with EPERM. On a kernel without seccomp, these do nothing.
 */
#ifndef _KIMAP_READER_SANDBOX_SYSCALL_FILTER_H
#define _KIMAP_READER_SANDBOX_SYSCALL_FILTER_H

#include <stdbool.h>

/*
 * With @serial, only SANDBOX_FILES more descriptors can ever be made. libnfc uses
 * them all before it reads from the port, so a reader cannot choose what for.
 */
bool filter_for_opening(bool serial);

/* From here on, only what is open can be used. */
bool filter_for_good(void);

#endif /* _KIMAP_READER_SANDBOX_SYSCALL_FILTER_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* pcscd lets any number of programs read each tag. This keeps ours to one a reader. */
#ifndef _KIMAP_READER_PCSC_LOCK_H
#define _KIMAP_READER_PCSC_LOCK_H

#include "reader/port_owner.h"

/* Returns a descriptor, which holds the lock until it is closed. Fails with -EBUSY. */
int pcsc_lock(const char *name, struct fault *fault);

/* For the holder to call now and then, or in the end nobody could learn who it is. */
void pcsc_lock_tend(int lock);

bool pcsc_lock_owner(const char *name, struct port_owner *owner);

#endif /* _KIMAP_READER_PCSC_LOCK_H */

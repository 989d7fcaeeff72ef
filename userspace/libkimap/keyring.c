// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A master key's way to the module. */

#include <keyutils.h>
#include <stdio.h>

#include "private.h"

/* No other thread can use this keyring, and it goes if the process is killed. */
#define KEYRING	KEY_SPEC_THREAD_KEYRING

int kimap_master_key_add(struct kimap *kimap,
			 const uint8_t key[KIMAP_MASTER_LEN], int32_t *serial)
{
	char description[sizeof(KIMAP_KEY_PREFIX) + 16];
	unsigned long long unique;
	key_serial_t added;
	int err;

	/* A second key with the same description would overwrite the first. */
	err = kimap_nl_random(kimap, &unique, sizeof(unique));
	if (err)
		return err;
	snprintf(description, sizeof(description), KIMAP_KEY_PREFIX "%016llx", unique);

	added = add_key("logon", description, key, KIMAP_MASTER_LEN, KEYRING);
	if (added >= 0) {
		*serial = added;
		return 0;
	}
	if (errno == EDQUOT)
		return kimap_nl_fail(kimap, EDQUOT,
				     "this user's quota of kernel keys is used up: see /proc/key-users, and raise the kernel.keys sysctls");
	return kimap_nl_fail_errno(kimap,
				   "cannot put the master key in the keyring (the kernel needs CONFIG_KEYS, and a sandbox must allow add_key)");
}

/* Revoking destroys the bytes, whoever else links to the key. */
int kimap_master_key_remove(struct kimap *kimap, int32_t serial)
{
	/* The negative serials stand for whole keyrings. */
	if (serial <= 0)
		return kimap_nl_fail(kimap, EINVAL, "that is not the serial of a master key");
	if (keyctl_revoke(serial))
		return kimap_nl_fail_errno(kimap, "cannot remove the master key from the keyring");

	/* This only returns the quota sooner than the garbage collector would. */
	keyctl_unlink(serial, KEYRING);
	return 0;
}

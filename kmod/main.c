// SPDX-License-Identifier: GPL-2.0

#include <linux/module.h>

#include "netlink/family.h"
#include "search.h"
#include "simd.h"

static int __init kimap_init(void)
{
	int err;

	err = kimap_simd_choose();
	if (err)
		return err;

	err = kimap_search_init();
	if (err)
		return err;

	err = kimap_family_init();
	if (err)
		kimap_search_exit();
	return err;
}

static void __exit kimap_exit(void)
{
	kimap_family_exit();
	kimap_search_exit();
}

module_init(kimap_init);
module_exit(kimap_exit);

MODULE_DESCRIPTION("KIMAP: private mutual authentication of RFID tags");
MODULE_LICENSE("GPL");
MODULE_SOFTDEP("pre: authenc hmac sha256 xchacha20");

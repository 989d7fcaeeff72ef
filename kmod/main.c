// SPDX-License-Identifier: GPL-2.0

#include <linux/module.h>

#include "netlink/event.h"
#include "netlink/namespace.h"
#include "netlink/netlink.h"
#include "simd.h"
#include "tag_context.h"
#include "search.h"

static int __init kimap_init(void)
{
	int err;

	err = kimap_path_choose();
	if (err)
		return err;

	err = kimap_sweep_init();
	if (err)
		return err;

	err = kimap_namespace_init();
	if (err)
		goto err_sweep;

	err = kimap_softtag_init();
	if (err)
		goto err_namespace;

	err = kimap_event_register(&kimap_family);
	if (err)
		goto err_softtag;

	return 0;

err_softtag:
	kimap_softtag_exit();
err_namespace:
	kimap_namespace_exit();
err_sweep:
	kimap_sweep_exit();
	return err;
}

static void __exit kimap_exit(void)
{
	kimap_event_unregister(&kimap_family);
	kimap_softtag_exit();
	kimap_namespace_exit();
	kimap_sweep_exit();
}

module_init(kimap_init);
module_exit(kimap_exit);

MODULE_DESCRIPTION("KIMAP: private mutual authentication of RFID tags");
MODULE_LICENSE("GPL");
MODULE_ALIAS_GENL_FAMILY(KIMAP_FAMILY_NAME);
MODULE_SOFTDEP("pre: authenc hmac sha256 xchacha20");

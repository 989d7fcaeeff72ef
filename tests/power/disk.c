// SPDX-License-Identifier: GPL-2.0

#include <fcntl.h>
#include <linux/loop.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <unistd.h>

#include "power.h"

void disk_mount(int image, off_t offset, const char *folder)
{
	const struct loop_config config = {
		.fd = image,
		.info.lo_offset = offset,
		.info.lo_sizelimit = DISK_LEN,
		.info.lo_flags = LO_FLAGS_AUTOCLEAR,
	};
	const int control = open("/dev/loop-control", O_RDWR);
	char path[32];
	int loop;

	require(control >= 0, "open /dev/loop-control");
	sprintf(path, "/dev/loop%d", ioctl(control, LOOP_CTL_GET_FREE));
	loop = open(path, O_RDWR);
	require(loop >= 0 && !ioctl(loop, LOOP_CONFIGURE, &config), "set up a loop device");

	/* Nothing may reach the disk merely because time has passed. */
	require(!mount(path, folder, "ext4", 0, "commit=86400"), "mount a disk");
	close(loop);
	close(control);
}

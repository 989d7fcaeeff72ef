// SPDX-License-Identifier: GPL-2.0

#include <fcntl.h>
#include <linux/loop.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/sendfile.h>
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

int disk_format(void)
{
	const int image = memfd_create("empty", 0);
	char command[128];

	sprintf(command, "modprobe -a loop ext4 && mkfs.ext4 -qF /dev/fd/%d >&2", image);
	require(!ftruncate(image, DISK_LEN) && !system(command), "make a filesystem");
	return image;
}

int disk_mount_copy(int original, const char *folder)
{
	const int image = memfd_create("image", MFD_ALLOW_SEALING);

	require(image >= 0 && sendfile(image, original, &(off_t){ 0 }, DISK_LEN) == DISK_LEN,
		"copy a disk");
	disk_mount(image, 0, folder);
	return image;
}

void disk_break(int image)
{
	if (fcntl(image, F_ADD_SEALS, F_SEAL_WRITE))
		abort();
}

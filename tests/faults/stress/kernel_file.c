// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <limits.h>
#include <stdio.h>

#include "kernel_file.h"

void write_kernel_file(const char *folder, const char *name, const char *value)
{
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	file = fopen(path, "w");
	if (!file || fputs(value, file) < 0 || fclose(file))
		err(1, "cannot set %s; run this with make test-debug", path);
}

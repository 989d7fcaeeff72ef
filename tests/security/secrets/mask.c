// SPDX-License-Identifier: GPL-2.0
/* Copies its input to its output, through mask(). */

#include <string.h>
#include <unistd.h>

#include "mask.h"

int main(void)
{
	uint8_t bytes[4096];
	ssize_t len;

	while ((len = read(STDIN_FILENO, bytes, sizeof(bytes))) > 0) {
		mask(bytes, bytes, len);
		if (write(STDOUT_FILENO, bytes, len) != len)
			break;
	}
	explicit_bzero(bytes, sizeof(bytes));
	return len != 0;
}

// SPDX-License-Identifier: GPL-2.0 OR MIT

#include <sys/random.h>

#include "private.h"

int kimap_nl_random(struct kimap *kimap, void *bytes, size_t len)
{
	for (size_t done = 0; done < len;) {
		const ssize_t got = getrandom(bytes + done, len - done, 0);

		if (got >= 0)
			done += got;
		else if (errno != EINTR)
			return kimap_nl_fail_errno(kimap, "cannot draw random bytes");
	}
	return 0;
}

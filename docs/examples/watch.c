// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Prints how each read ends. cc watch.c $(pkg-config --cflags --libs kimap) */

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <kimap/libkimap.h>

int main(void)
{
	struct kimap *kimap = kimap_new();
	struct pollfd events = { .events = POLLIN };
	struct kimap_event event;
	int err;

	if (!kimap)
		return 1;
	setvbuf(stdout, NULL, _IOLBF, 0);
	events.fd = kimap_event_subscribe(kimap);
	while (events.fd >= 0 && poll(&events, 1, -1) > 0) {
		while (!(err = kimap_event_read(kimap, &event)))
			if (event.type == KIMAP_EVENT_EXCHANGE_ENDED)
				puts(kimap_result_name(event.step.result) ?: "?");
		if (err != -EAGAIN)
			break;
	}
	fprintf(stderr, "%s\n", kimap_error(kimap));
	kimap_free(kimap);
	return 1;
}

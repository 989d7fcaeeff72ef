/* SPDX-License-Identifier: GPL-2.0 */
/* The control socket: each line from a client gets one line back, in order. */
#ifndef _KIMAPSIM_CONTROL_H
#define _KIMAPSIM_CONTROL_H

#include <poll.h>

#include "command.h"

#define CONTROL_CLIENTS	32
#define CONTROL_FDS	(CONTROL_CLIENTS + 1)

struct client {
	int fd;			/* -1 if the place is free */
	char text[COMMAND_LINE_MAX];
	size_t len;
	bool overlong;		/* the start of this line was thrown away */
	int64_t wait_until;	/* 0 unless a "wait" is unanswered */
};

struct control {
	const char *path;
	int listener;
	struct client clients[CONTROL_CLIENTS];
};

/* With a NULL @path there is no socket, and the other calls do nothing. */
int control_open(struct control *control, const char *path, struct fault *fault);
void control_close(struct control *control);

/* Fills in what to poll. Returns true if a wait may run out meanwhile. */
bool control_watch(const struct control *control,
		   struct pollfd fds[CONTROL_FDS]);
void control_serve(struct control *control, struct sim *sim,
		   const struct pollfd fds[CONTROL_FDS]);

#endif /* _KIMAPSIM_CONTROL_H */

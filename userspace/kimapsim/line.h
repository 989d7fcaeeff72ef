/* SPDX-License-Identifier: GPL-2.0 */
/* The reader's cable: a pty, a listening socket with one peer at a time, or a call to vpcd. */
#ifndef _KIMAPSIM_LINE_H
#define _KIMAPSIM_LINE_H

#include "common/fault.h"
#include "core/base.h"

struct line {
	const char *socket;	/* NULL for a pty */
	const char *link;	/* to the pty, or NULL */
	u16 port;		/* on the loopback address, to call in place of either; or 0 */
	bool plugged;
	int fd;			/* the pty's master or the peer, or -1 */
	int listener;
	int slave;		/* held open, or the master would see hang-ups */
	char pty[32];		/* or the address of that port */
};

void line_init(struct line *line, const char *socket, const char *link);

/* A pty comes back under another name than it had. */
int line_plug(struct line *line, struct fault *fault);
void line_unplug(struct line *line);
const char *line_path(const struct line *line);

/* Calls the port. The call may still fail, which line_read() then finds. */
bool line_dial(struct line *line);
void line_hang_up(struct line *line);

/* Returns what to poll before line_read(), or -1. */
int line_fd(const struct line *line);
size_t line_read(struct line *line, u8 *bytes, size_t size);

/* Has the host set the pty to this speed? A socket has none, and fits any. */
bool line_runs_at(const struct line *line, unsigned int baud);

/* As on a real line, what nobody takes is lost. */
void line_write(struct line *line, const u8 *bytes, size_t len);

#endif /* _KIMAPSIM_LINE_H */

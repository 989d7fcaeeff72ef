/* SPDX-License-Identifier: GPL-2.0 */
/* A child process without privileges, for code that may crash or hang. */
#ifndef _KIMAP_READER_SANDBOX_SANDBOX_H
#define _KIMAP_READER_SANDBOX_SANDBOX_H

#include <stdbool.h>
#include <sys/types.h>

#include "common/fault.h"

/* All that the child has open, beside /dev/null as its standard streams. */
#define SANDBOX_CHANNEL		3
#define SANDBOX_DEVICE		4
#define SANDBOX_DEVICE_PATH	"/proc/self/fd/4"

/* In place of a device: the child has none, and stays the user that it is. */
#define SANDBOX_SAME_USER	(-2)

/* What a job with a device may open: for libnfc, the port and a pipe. */
#define SANDBOX_FILES		3

/* The exit status of a child that could not be confined. */
#define SANDBOX_UNCONFINED	125

#define SANDBOX_REQUEST_MAX	4096

struct sandbox {
	pid_t pid;	/* 0 when there is no child */
	int channel;	/* keeps the bounds of messages */
	void *tray;	/* shared memory for requests, which sockets do not wipe */
};

/*
 * Runs @job in a child, which dies with the calling thread. @device is a
 * descriptor that the job may open again as SANDBOX_DEVICE_PATH, or -1.
 */
int sandbox_start(struct sandbox *box, int device, void (*job)(const char *),
		  const char *argument, struct fault *fault);

/* For the job, once it has opened its device: gives up the right to open any. */
void sandbox_seal(void);

/* For the job: waits for a request. Returns false once the channel is closed. */
bool sandbox_receive(void *request, size_t len);

/*
 * Sends a request and returns the whole length of the reply, of which @size
 * bytes are kept. Fails with -ETIME after @ms, or -EPIPE if the child has gone.
 */
ssize_t sandbox_call(struct sandbox *box, const void *request, size_t len,
		     void *reply, size_t size, int ms);

/* The same in two steps, for a request that is no secret. After -ETIME, collect again. */
void sandbox_post(struct sandbox *box, const void *request, size_t len);
ssize_t sandbox_collect(struct sandbox *box, void *reply, size_t size, int ms);

/* Gives the child @ms to end, then kills it. Returns its wait status. */
int sandbox_stop(struct sandbox *box, int ms);

#endif /* _KIMAP_READER_SANDBOX_SANDBOX_H */

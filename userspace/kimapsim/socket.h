/* SPDX-License-Identifier: GPL-2.0 */
/* Unix stream sockets. Both calls return a descriptor. */
#ifndef _KIMAPSIM_SOCKET_H
#define _KIMAPSIM_SOCKET_H

#include "common/fault.h"

/* Replaces a socket that nobody listens on, and no other kind of file. */
int socket_listen(const char *path, struct fault *fault);
int socket_connect(const char *path, struct fault *fault);

#endif /* _KIMAPSIM_SOCKET_H */

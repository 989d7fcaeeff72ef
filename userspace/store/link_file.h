/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The file that stands for a store on a server in a state folder. It is one line:
 * "kimap-store-url 1", a number that marks this gateway's outboxes, and the URL.
 */
#ifndef _KIMAP_STORE_LINK_FILE_H
#define _KIMAP_STORE_LINK_FILE_H

#include "store.h"

#define LINK_URL_MAX 2047

struct store_link {
	uint64_t gateway;
	char url[LINK_URL_MAX + 1];
};

/* For a new gateway. */
int link_make(struct store_link *link, const char *url, struct fault *fault);

/* Returns 0, -EPROTONOSUPPORT for a later version, or -EINVAL. */
int link_parse(const char *text, struct store_link *link);

int link_read(const char *path, struct store_link *link, struct fault *fault);
int link_write(const char *path, const struct store_link *link, struct fault *fault);

/* Makes @store's outboxes those of the link's gateway. */
void store_use_link(struct store *store, const struct store_link *link);

#endif /* _KIMAP_STORE_LINK_FILE_H */

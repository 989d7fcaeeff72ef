/* SPDX-License-Identifier: GPL-2.0 */
/* Copies of a store, and mending one store from another. */
#ifndef _KIMAP_STORE_COPY_H
#define _KIMAP_STORE_COPY_H

#include "history.h"

/* Writes a snapshot of the file @from, which may be in use, to the new file @to. */
int store_copy(const char *from, const char *to, struct fault *fault);

/* Gives the copy at @path the role, mirror and source in @site. */
int store_set_role(const char *path, const struct store_site *site,
		   struct fault *fault);

/* A store is its file, and any that have these endings added to its name. */
#define STORE_ENDINGS { "", "-wal", "-shm", "-journal" }

void store_remove(const char *path);
bool store_same_site(const struct store *a, const struct store *b);

/* Reads every page. Fails with -EUCLEAN if the file is damaged. */
int store_check_file(struct store *store, struct fault *fault);

/* Each first key's print, and the id of the record that it was given to. */
typedef int store_print_visitor(const uint8_t print[KIMAP_KEY_PRINT_LEN],
				uint64_t id, void *arg);

int store_prints(struct store *store, store_print_visitor *visit, void *arg,
		 struct fault *fault);

/* As store_begin(), for work on a store whose mirror is out of step or use. */
int store_begin_unmirrored(struct store *store, struct fault *fault);

/* The rest is for a transaction. An empty @folder ends the mirroring. */
int store_set_mirror(struct store *store, const char *folder, bool optional,
		     struct fault *fault);

/* Adds or overwrites @record, whatever the store holds. */
int store_put(struct store *store, const struct store_record *record,
	      struct fault *fault);
int store_put_print(struct store *store, const uint8_t print[KIMAP_KEY_PRINT_LEN],
		    uint64_t id, struct fault *fault);
int store_put_event(struct store *store, const struct store_event *event,
		    struct fault *fault);

#endif /* _KIMAP_STORE_COPY_H */

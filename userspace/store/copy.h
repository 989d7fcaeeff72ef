/* SPDX-License-Identifier: GPL-2.0 */
/* Copies of a store, and filling or mending one store from another. */
#ifndef _KIMAP_STORE_COPY_H
#define _KIMAP_STORE_COPY_H

#include "history.h"
#include "mirror.h"

/* Opens @where, or makes an empty store there with the identity and role of @site. */
int store_open_or_create(struct store **store, const char *where,
			 const struct store_site *site, struct fault *fault);

/* Writes a snapshot of the SQLite file @from, which may be in use, to the new file @to. */
int store_copy(const char *from, const char *to, struct fault *fault);

/* Says what the copy at @path is from now on. */
int store_mark_copy(const char *path, enum store_role role, const char *source,
		    const struct store_mirror *mirror, struct fault *fault);

/* A store is its file, and any that have these endings added to its name. */
#define STORE_ENDINGS { "", "-wal", "-shm", "-journal" }

void store_remove(const char *path);
bool store_same_site(const struct store *a, const struct store *b);
const char *store_role_name(enum store_role role);

/* Reads every page. Fails with -EUCLEAN if the file is damaged. */
int store_check_file(struct store *store, struct fault *fault);

/* Each first key's print, and the id of the record that it was given to. */
typedef int store_print_visitor(const uint8_t print[KIMAP_KEY_PRINT_LEN],
				uint64_t id, void *arg);

int store_prints(struct store *store, store_print_visitor *visit, void *arg,
		 struct fault *fault);

/* As store_begin_unmirrored(), whatever the store's role. The rest is for a transaction. */
int store_begin_move(struct store *store, struct fault *fault);

/* From here to the commit, no other program writes anything. */
int store_set_role(struct store *store, enum store_role role, const char *source,
		   struct fault *fault);

/* Empties a store that is not live, for it to be filled afresh. */
int store_clear(struct store *store, uint64_t retention_days, struct fault *fault);

/* Adds or overwrites @record, whatever the store holds. */
int store_put(struct store *store, const struct store_record *record,
	      struct fault *fault);
int store_put_print(struct store *store, const uint8_t print[KIMAP_KEY_PRINT_LEN],
		    uint64_t id, struct fault *fault);
int store_put_event(struct store *store, const struct store_event *event,
		    struct fault *fault);

/* What waits in any gateway's outbox in @from goes to this gateway's in @to. */
int store_copy_outboxes(struct store *from, struct store *to, struct fault *fault);

#endif /* _KIMAP_STORE_COPY_H */

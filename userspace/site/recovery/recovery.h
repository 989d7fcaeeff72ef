/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Taking a site from one place to another: to a mirror or a backup and back, to
 * another database, and to one more gateway.
 *
 * A source is a backup's file, or the folder of a mirror or of an old site.
 * Calls return a negative errno value and fill in the fault when they fail.
 */
#ifndef _KIMAP_RECOVERY_H
#define _KIMAP_RECOVERY_H

#include "site/gateway.h"
#include "store/copy.h"

/* backup.c */

/* Replaces @path only if that is an earlier backup of this site. */
int backup_write(struct gateway *gateway, const char *path);

/* mirror_setup.c */

struct mirror_options {
	bool optional;		/* read tags even while the mirror is missing */
	bool without_key;
};

/* Refuses a @folder with records that are newer than the store's. */
int mirror_attach(struct gateway *gateway, const char *folder,
		  const struct mirror_options *options);
int mirror_detach(struct gateway *gateway);

/* A mirror that is left behind must not pass for one that missed no write. */
void mirror_retire(struct gateway *gateway, const char *folder, const char *moved_to);

/* copy_rows.c. The store that is written has a transaction open. */

int copy_all_rows(struct gateway *gateway, struct store *to, uint64_t *records);
int copy_prints(struct gateway *gateway, struct store *from, struct store *to);
int copy_unconfirmed(struct gateway *gateway, struct store *from, struct store *to);
int copy_history(struct gateway *gateway, struct store *from, struct store *to, int64_t since_ms);

/* migrate.c */

/* Without @url, the site moves to SQLite. Close the gateway afterwards. */
int migrate_site(struct gateway *gateway, const char *url, uint64_t *records);

/* join.c */

int join_site(const char *folder, const char *url, const char *key_path, struct fault *fault);

/* restore_source.c */

/* A private snapshot of a source, with its records open in the kernel. */
struct source {
	struct site site;		/* where the source itself is */
	char snapshot[PATH_MAX + 64];
	struct gateway trial;
};

/* Finds the source's files. A backup has no master key: its path stays empty. */
int source_locate(struct source *source, const char *path, struct fault *fault);

/* Puts the snapshot in the folder of @home. Close the source even if this fails. */
int source_open(struct source *source, const struct site *home,
		const char *key_path, struct fault *fault);

/* Removes the snapshot, unless it has been renamed. */
void source_close(struct source *source);

/* merge.c */

struct merge {
	uint64_t taken;		/* missing, older or damaged in the store */
	uint64_t newer;		/* in the store, and kept */
	uint64_t unsound;	/* in the source: the columns belie the seal */
	uint64_t skipped;	/* their label has gone to another tag since */
};

/* Takes from @source the records that are better there. Unload afterwards. */
int merge_source(struct gateway *gateway, struct source *source, bool dry_run,
		 struct merge *merge);

/* restore.c */

struct restore {
	/* Set by the caller. */
	const char *folder, *source;
	const char *key_path;		/* or NULL */
	bool accept_loss, dry_run;

	bool merged;			/* into a store that works */
	struct merge merge;
	bool complete;			/* no write can have gone past the source */
	uint64_t records, damaged;	/* in the source */
	int64_t written_ms;		/* its last change; 0 if unknown */
	char mirror[PATH_MAX];		/* that it knew of, if a store is there */
	char moved_to[PATH_MAX];	/* if the site has left the source */
};

/* Fails with -ECANCELED, and @restore filled in, if loss has to be accepted. */
int restore_run(struct restore *restore, const struct gateway_hooks *hooks,
		struct fault *fault);

#endif /* _KIMAP_RECOVERY_H */

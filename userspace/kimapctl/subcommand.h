/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands that speak netlink, message by message, share. */
#ifndef _KIMAPCTL_SUBCOMMAND_H
#define _KIMAPCTL_SUBCOMMAND_H

#include <stdlib.h>

#include "command.h"
#include "libkimap/libkimap.h"
#include "output.h"

/* A table of these ends with an empty one. */
struct subcommand {
	const char *name;
	/* Returns an exit status, or what a call of the library failed with. */
	int (*run)(struct kimap *kimap, int argc, char **argv);
};

/* Runs the subcommand that the first operand names, and returns as that does. */
int pick_subcommand(struct kimap *kimap, int argc, char **argv,
		    const struct subcommand *subcommands);

/* The same for a whole command. Returns its exit status. */
int run_subcommand(int argc, char **argv, const struct subcommand *subcommands);

int record_subcommand(struct kimap *kimap, int argc, char **argv);
int serve_subcommand(struct kimap *kimap, int argc, char **argv);

/* Digits alone are an id, and anything else is a name. */
bool is_server_id(const char *text);
int resolve_server(struct kimap *kimap, const char *text, uint32_t *server);

/* For a dump: prints @row, and returns a negative value if that failed. */
int print_item(json_t *row);

/* These add members to @object and return it, or return NULL. */
json_t *with_record(json_t *object, const struct kimap_record *record);
json_t *with_step(json_t *object, const struct kimap_step *step);

/* @name, or @number if the module is newer than our list of names. */
json_t *json_name(const char *name, uint32_t number);
json_t *json_suite(uint32_t id);

#endif /* _KIMAPCTL_SUBCOMMAND_H */

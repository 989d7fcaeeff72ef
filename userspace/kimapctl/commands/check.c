// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "common/file.h"
#include "kimapctl/console.h"
#include "site/recovery/recovery.h"

static int count(const struct store_record *record, void *records)
{
	++*(uint64_t *)records;
	return 0;
}

/* Prints the verdict on a @trial that has been synced, unless @err. */
static bool conclude(const char *what, const char *path, struct gateway *trial, int err,
		     struct fault *fault)
{
	uint64_t records = 0;
	json_t *line;

	err = err ?: store_list(trial->store, count, &records, fault);
	if (!err && trial->damaged)
		err = fail(fault, EBADMSG, "damaged records in %s: %" PRIu64, path, trial->damaged);

	line = json_pack("{s:s,s:o,s:b,s:o}", "checked", what, "path", json_text(path),
			 "ok", !err, "records", json_u64(records));
	if (err) {
		complain("%s", fault->text);
		if (globals.json)
			json_object_set_new(line, "reason", json_text(fault->text));
	}
	print_row(line);
	return !err;
}

/* A trial opens every record afresh, with the key in the file. */
static bool check_site(struct gateway *gateway, const char *what, const struct site *site)
{
	struct gateway trial;
	bool well;
	int err;

	err = gateway_open_trial(&trial, site, &gateway->hooks, gateway->fault) ?:
	      store_check_file(trial.store, gateway->fault) ?: gateway_sync(&trial);
	well = conclude(what, site->store_path, &trial, err, gateway->fault);
	gateway_close(&trial);
	return well;
}

/* Catching up with a damaged store would spoil the good copy. */
static bool check_mirror(struct gateway *gateway, bool may_level)
{
	const char *folder = store_mirror(gateway->store)->folder;
	struct site mirror;
	int err;

	err = (may_level ? store_check_mirror(gateway->store, gateway->fault) : 0) ?:
	      site_locate(&mirror, folder, gateway->fault);
	if (err)
		return conclude("mirror", folder, NULL, err, gateway->fault);

	if (!file_exists(mirror.key_path))
		strcpy(mirror.key_path, gateway->site.key_path);
	return check_site(gateway, "mirror", &mirror);
}

static bool check_source(struct gateway *gateway, const char *path)
{
	struct source source;
	bool well;
	int err;

	err = source_locate(&source, path, gateway->fault) ?:
	      source_open(&source, &gateway->site, gateway->site.key_path, gateway->fault);
	well = conclude("copy", path, &source.trial, err, gateway->fault);
	source_close(&source);
	return well;
}

static int work(struct gateway *gateway, void *source)
{
	bool well;

	if (source)
		return check_source(gateway, source) ? EXIT_SUCCESS : EXIT_FAILURE;

	well = check_site(gateway, "store", &gateway->site);
	if (*store_mirror(gateway->store)->folder)
		well &= check_mirror(gateway, well);
	return well ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(int argc, char **argv)
{
	next_option(argc, argv, NULL);
	expect_operands(argc, argv, 0, 1, NULL);
	return with_gateway(work, argv[optind]);
}

const struct command check_command = {
	.name = "check",
	.summary = "look for damage in the store, its mirror or a backup",
	.usage =
	"usage: kimapctl check [BACKUP]\n"
	"\n"
	"Read the whole store and its mirror, and open every record with the key in\n"
	"master.key. With BACKUP, do that to the backup. Tags can be read meanwhile.\n"
	"The exit status is 1 if anything is damaged or missing.\n",
	.run = run,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * For scale.py, in the guest: leaves an ntag424 context with that many records. They are
 * revoked, since only then can they be made in batches. That takes no less memory.
 */

#include <err.h>
#include <stdlib.h>

#include "libkimap/libkimap.h"

static struct kimap *kimap;

static void must(int result)
{
	if (result)
		errx(1, "%s", kimap_error(kimap));
}

int main(int argc, char **argv)
{
	struct kimap_server_config config = { .name = "chips", .suite = KIMAP_SUITE_NTAG424 };
	const size_t total = argc == 2 ? strtoul(argv[1], NULL, 10) : 0;
	static struct kimap_first_key keys[KIMAP_BATCH_MAX];
	static struct kimap_record changes[KIMAP_BATCH_MAX];
	static const uint8_t master[KIMAP_MASTER_LEN] = { 1 };
	struct kimap_server_info info;

	if (!total)
		errx(2, "usage: chips COUNT");
	kimap = kimap_new();
	if (!kimap)
		errx(1, "out of memory");
	must(kimap_master_key_add(kimap, master, &config.master_key));
	must(kimap_server_new(kimap, &config, &info));
	must(kimap_master_key_remove(kimap, config.master_key));

	for (size_t done = 0, count; done < total; done += count) {
		for (count = 0; count < KIMAP_BATCH_MAX && done + count < total; count++)
			keys[count] = (struct kimap_first_key){
				.id = 1 + done + count, .revoked = true, .generate = true,
				.key_len = 16,
			};
		must(kimap_record_new(kimap, info.id, keys, changes, count));
		must(kimap_record_load(kimap, info.id, changes, count));
	}

	must(kimap_server_get(kimap, info.id, &info));
	if (info.records != total)
		errx(1, "the context holds %u records", info.records);
	kimap_free(kimap);
	return 0;
}

// SPDX-License-Identifier: GPL-2.0
/* Nanoseconds a key for each path, over 2^20 keys on one core: the best of many. */

#include <stdio.h>

#include "rig.h"

#define ROUNDS 150

int main(void)
{
	struct search_path paths[PATHS_MAX];
	const size_t count = usable_paths(paths);
	double best[PATHS_MAX] = { };
	struct rig rig;

	rig_init(&rig, MILLION);
	for (int round = 0; round < ROUNDS; round++)
		for (size_t i = 0; i < count; i++)
			keep_best(&best[i], rig_search(&rig, &paths[i], 1, 1));

	for (size_t i = 0; i < count; i++)
		printf("%s %.2f\n", paths[i].name, best[i] / rig.keys);
	rig_free(&rig);
	return 0;
}

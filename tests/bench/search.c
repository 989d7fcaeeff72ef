// SPDX-License-Identifier: GPL-2.0
/* Nanoseconds a key for each path, over 2^20 keys on one core: the best of many. */

#include <stdio.h>

#include "rig.h"

#define ROUNDS 150

struct table {
	struct rig rig;
	struct search_path paths[PATHS_MAX];
	double best[PATHS_MAX];
	size_t count;
};

int main(void)
{
	struct table tables[KIMAP_AES + 1] = { };
	struct table *present = &tables[KIMAP_PRESENT], *aes = &tables[KIMAP_AES], *t;

	for (t = present; t <= aes; t++) {
		t->count = usable_paths(t - tables, t->paths);
		rig_init(&t->rig, t - tables, MILLION);
	}
	for (int round = 0; round < ROUNDS; round++)
		for (t = present; t <= aes; t++)
			for (size_t i = 0; i < t->count; i++)
				keep_best(&t->best[i], rig_search(&t->rig, &t->paths[i], 1, 1));

	for (t = present; t <= aes; t++) {
		for (size_t i = 0; i < t->count; i++)
			printf("%s %.2f\n", t->paths[i].name, t->best[i] / MILLION);
		rig_free(&t->rig);
	}
	printf("aes-generic/generic %.2f\n",
	       aes->best[aes->count - 1] / present->best[present->count - 1]);
	return 0;
}

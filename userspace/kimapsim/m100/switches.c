// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <string.h>

#include "common/macros.h"
#include "switches.h"

int magicrf_switch(struct magicrf *module, struct tag *tag, const char *name, unsigned int value,
		   struct fault *fault)
{
	struct front_end none, *front_end = tag ? &tag->front_end : &none;
	const struct {
		const char *name;
		bool of_tag;
		unsigned int max, *value;
	} switches[] = {
		{ "saved-query", false, UINT16_MAX, &module->saved_query },
		{ "fixed-query", false, 1, &module->fixed_query },
		{ "fixed-region", false, 1, &module->fixed_region },
		{ "least-power", false, 3000, &module->least_power },
		{ "deaf", false, 1, &module->deaf },
		{ "slot", false, 10000, &module->slot_us },
		{ "persistence", false, 1000000, &module->persistence_ms },
		{ "tag-error", false, 15, &module->tag_error },
		{ "xpc", true, GEN2_XPC_MAX, &front_end->xpc },
		{ "rest", true, 1000000, &front_end->rest },
		{ "passive", true, 1, &front_end->passive },
		{ "vague", true, 1, &front_end->vague },
		{ "fade", true, GEN2_UNHEARD, &front_end->fade },
	};

	fail(fault, EINVAL, "no such switch of a %s; use one of:", tag ? "tag" : "reader");
	for (size_t i = 0; i < ARRAY_SIZE(switches); i++) {
		if (switches[i].of_tag != !!tag)
			continue;
		fail(fault, EINVAL, "%s %s", fault->text, switches[i].name);
		if (strcmp(name, switches[i].name))
			continue;
		if (value > switches[i].max)
			return fail(fault, EINVAL, "%s is from 0 to %u", name, switches[i].max);
		*switches[i].value = value;
		return 0;
	}
	return -EINVAL;
}

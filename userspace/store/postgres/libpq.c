// SPDX-License-Identifier: GPL-2.0

#include <dlfcn.h>
#include <errno.h>
#include <stdbool.h>

#include "libpq.h"

#define SONAME "libpq.so.5"

struct libpq pq;

int libpq_load(struct fault *fault)
{
	void *const library = dlopen(SONAME, RTLD_NOW);
	bool found = library;

#define CALL(name) (found = found && (pq.name = dlsym(library, "PQ" #name)))
#include "libpq_calls.h"
	if (found)
		return 0;
	return fail(fault, ELIBACC, "a store on PostgreSQL needs libpq 14 or later: %s", dlerror());
}

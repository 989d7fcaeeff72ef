/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libpq is loaded when a URL first asks for it. It brings twenty other libraries,
 * which would make every command start three times as slowly.
 */
#ifndef _KIMAP_STORE_POSTGRES_LIBPQ_H
#define _KIMAP_STORE_POSTGRES_LIBPQ_H

#include <libpq-fe.h>

#include "common/fault.h"
#include "common/macros.h"

struct libpq {
#define CALL(name) typeof(ADDRESS_OF(PQ##name))(name)
#include "libpq_calls.h"
#undef CALL
};

extern struct libpq pq;

int libpq_load(struct fault *fault);

#endif /* _KIMAP_STORE_POSTGRES_LIBPQ_H */

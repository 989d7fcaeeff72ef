/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the processes of kimapd tell one another, in shared memory. Each field has
 * one writer, unless it says otherwise, and outlives it. There is no lock for a
 * dying process to hold.
 */
#ifndef _KIMAPD_STATUS_H
#define _KIMAPD_STATUS_H

#include "config.h"
#include "auth/visit.h"
#include "store/history.h"

#define RESULTS		(VISIT_INTERRUPTED + 1)
#define JOBS_MAX	(CONFIG_READERS_MAX + STORE_OUTLETS + 1)

struct status {
	_Atomic int64_t beats[JOBS_MAX];	/* by clock_ms() */
	_Atomic uint64_t restarts;

	struct reader_status {
		_Atomic bool up;
		_Atomic uint64_t reads[RESULTS];
		_Atomic uint64_t unstored;
	} readers[CONFIG_READERS_MAX];

	struct outlet_status {
		_Atomic bool up;
		_Atomic uint64_t delivered;
		_Atomic uint64_t waiting, dropped;	/* by the site's job */
	} outlets[STORE_OUTLETS];

	_Atomic bool store_up, has_mirror, mirror_up;
	_Atomic bool store_suspect;	/* any reader sets it; the site's job tries a write */
};

#endif /* _KIMAPD_STATUS_H */

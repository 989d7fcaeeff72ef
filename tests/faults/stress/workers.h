/* SPDX-License-Identifier: GPL-2.0 */
/* Workers that run at once. Each is a process, as the selftests' client needs. */
#ifndef _KIMAP_STRESS_WORKERS_H
#define _KIMAP_STRESS_WORKERS_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#define WORKERS 12

/* Multiplies the work of every race. */
extern const unsigned int effort;

/* Zeroed memory that the workers will share. */
void *shared(size_t size);

/* Each worker has its own number, connection and random sequence. */
void workers_start(void (*work)(unsigned int number));

/* Waits for the workers to return. False if one failed. */
bool workers_join(void);

/* For workers that never return. These are false if one has failed. */
bool workers_await(const atomic_uint *counter, unsigned int goal);
bool workers_kill(void);

#endif /* _KIMAP_STRESS_WORKERS_H */

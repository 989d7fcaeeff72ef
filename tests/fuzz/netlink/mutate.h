/* SPDX-License-Identifier: GPL-2.0 */
/* Chance, and the building of a request that may come out wrong. */
#ifndef _KIMAP_FUZZ_MUTATE_H
#define _KIMAP_FUZZ_MUTATE_H

#include "selftests/commands.h"

void seed_chance(__u64 seed);
__u32 below(__u32 limit);
struct bytes noise(size_t len);

static inline bool one_in(__u32 n)
{
	return !below(n);
}

/* Whether anything has been done to the request that is being built. */
extern bool spoilt;

/* As in client.h, on the connection nl. One request in three is at risk. */
void draft(__u8 cmd, __u16 flags);
void draft_bytes(__u16 type, struct bytes value);
void draft_u32(__u16 type, __u32 value);
void draft_u64(__u16 type, __u64 value);
void draft_flag(__u16 type, bool set);
void draft_done(void);

#endif /* _KIMAP_FUZZ_MUTATE_H */

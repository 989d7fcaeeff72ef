/* SPDX-License-Identifier: GPL-2.0 */
/* Contexts, and requests that would take them a step further if left unspoilt. */
#ifndef _KIMAP_FUZZ_REQUESTS_H
#define _KIMAP_FUZZ_REQUESTS_H

#include "mutate.h"

/* Half of the sites are lent to this group. */
#define READERS 4242

void contexts_create(void);
void send_next_request(void);

/* Sends the request, and holds the answer to the invariants. True if accepted. */
bool judge_request(void);

/* A chip is not in the kernel, so what it sends has to be reported. */
void judge_chip_sent(struct bytes message);

/* Prints the counts, and returns whether every state was reached. */
bool judge_report(void);

#endif /* _KIMAP_FUZZ_REQUESTS_H */

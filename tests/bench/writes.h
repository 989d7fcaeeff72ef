/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_BENCH_WRITES_H
#define _KIMAP_BENCH_WRITES_H

/* Prints what the store's writes cost on the disk of the current folder. */
void report_writes(void);

#endif /* _KIMAP_BENCH_WRITES_H */

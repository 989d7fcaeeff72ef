/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_STACK_H
#define _KIMAP_STACK_H

/* Wipes the stack that the caller's earlier calls have used. */
void kimap_wipe_stack(void);

#endif /* _KIMAP_STACK_H */

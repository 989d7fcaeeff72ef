/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_FAMILY_H
#define _KIMAP_FAMILY_H

int kimap_family_init(void);
void kimap_family_exit(void);

#endif /* _KIMAP_FAMILY_H */

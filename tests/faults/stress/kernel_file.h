/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_STRESS_KERNEL_FILE_H
#define _KIMAP_STRESS_KERNEL_FILE_H

/* Writes @value to one of the kernel's files, or ends the process. */
void write_kernel_file(const char *folder, const char *name, const char *value);

#endif /* _KIMAP_STRESS_KERNEL_FILE_H */

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _KIMAP_STRESS_KNOB_H
#define _KIMAP_STRESS_KNOB_H

/* Writes @value to one of the kernel's files, or ends the process. */
void set_knob(const char *folder, const char *name, const char *value);

#endif /* _KIMAP_STRESS_KNOB_H */

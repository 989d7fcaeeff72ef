/* SPDX-License-Identifier: GPL-2.0 */
/* Brings order to a PN532's serial line, which libnfc takes for granted. */
#ifndef _KIMAP_READER_LIBNFC_HSU_H
#define _KIMAP_READER_LIBNFC_HSU_H

#include <stdbool.h>

#define HSU_FIRST_BAUD	115200

/* Have both the chip and libnfc this speed? */
bool hsu_can_run_at(unsigned int baud);

/* Looks for the chip at every speed, and leaves it awake and idle at @baud. */
bool hsu_recover(int port, unsigned int baud);

#endif /* _KIMAP_READER_LIBNFC_HSU_H */

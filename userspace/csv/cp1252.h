/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Nothing marks a file as Windows-1252, and nearly any bytes decode as it. But
 * text in another code page then has a shape that no Western language has.
 */
#ifndef _KIMAP_CSV_CP1252_H
#define _KIMAP_CSV_CP1252_H

#include <stdbool.h>

#define CP1252 "windows-1252"

/* Does all of @text read as Western words and punctuation? */
bool cp1252_is_plausible(const char *text);

/* Has @text a word that can only be in another script? */
bool cp1252_is_ruled_out(const char *text);

#endif /* _KIMAP_CSV_CP1252_H */

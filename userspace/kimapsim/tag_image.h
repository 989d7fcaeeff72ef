/* SPDX-License-Identifier: GPL-2.0 */
/* The text of a tag's file. Pure functions. */
#ifndef _KIMAPSIM_TAG_IMAGE_H
#define _KIMAPSIM_TAG_IMAGE_H

#include "field.h"

#define IMAGE_TEXT_MAX NTAG424_TEXT_MAX

/* Makes a tag with no key, of a suite, "foreign" or "memory". */
bool image_init(struct tag_image *image, const char *type);
const char *image_type(const struct tag_image *image);

/* Takes the key from exactly @len hexadecimal digits. */
bool image_set_key(struct tag_image *image, const char *hex, size_t len);

size_t image_format(const struct tag_image *image, char text[IMAGE_TEXT_MAX]);
bool image_parse(struct tag_image *image, const char *text, size_t len);

#endif /* _KIMAPSIM_TAG_IMAGE_H */

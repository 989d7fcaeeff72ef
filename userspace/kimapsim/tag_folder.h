/* SPDX-License-Identifier: GPL-2.0 */
/* Where tags last from one run to the next: a file NAME.tag for each. */
#ifndef _KIMAPSIM_TAG_FOLDER_H
#define _KIMAPSIM_TAG_FOLDER_H

#include "field.h"

struct folder {
	const char *path;
	int fd;
};

/* Makes the folder if need be, locks it, and adds its tags to @field. */
int folder_open(struct folder *folder, const char *path, struct field *field,
		struct fault *fault);
int folder_save(const struct folder *folder, const char *name,
		const struct tag_image *image, struct fault *fault);

/* Gives @image the key in a file that holds only its hexadecimal digits. */
int folder_read_key(const char *path, struct tag_image *image,
		    struct fault *fault);

#endif /* _KIMAPSIM_TAG_FOLDER_H */

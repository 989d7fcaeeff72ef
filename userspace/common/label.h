/* SPDX-License-Identifier: GPL-2.0 */
/* A label is the site's own name for a tag: any text, compared byte for byte. */
#ifndef _KIMAP_COMMON_LABEL_H
#define _KIMAP_COMMON_LABEL_H

#include "fault.h"

#define LABEL_MAX 255

/* Fails with -EINVAL. The fault does not repeat the label. */
int label_check(const char *label, struct fault *fault);

#endif /* _KIMAP_COMMON_LABEL_H */

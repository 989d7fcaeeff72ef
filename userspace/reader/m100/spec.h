/* SPDX-License-Identifier: GPL-2.0 */
/* What follows "m100:" in a reader's name: [SETTING,...:]PATH */
#ifndef _KIMAP_READER_M100_SPEC_H
#define _KIMAP_READER_M100_SPEC_H

#include "reader/reader.h"

struct m100_spec {
	const char *path;
	int region;	/* the module's code, or -1 to leave it as it is */
	int power;	/* in 0.01 dBm, or -1 */
};

int m100_spec_parse(struct m100_spec *spec, const char *where, struct fault *fault);

#endif /* _KIMAP_READER_M100_SPEC_H */

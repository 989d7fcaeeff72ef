/* SPDX-License-Identifier: GPL-2.0 */
/* What each kind of reader provides. The calls are those of reader.h. */
#ifndef _KIMAP_READER_DRIVER_H
#define _KIMAP_READER_DRIVER_H

#include "reader.h"

struct reader_ops {
	void (*close)(struct reader *reader);
	int (*find)(struct reader *reader, struct reader_tag *tag,
		    struct fault *fault);
	int (*holds)(struct reader *reader, struct fault *fault);
	int (*send)(struct reader *reader, const uint8_t *command, size_t len,
		    uint8_t *answer, struct fault *fault);
	/* Each may be NULL. */
	void (*wait)(struct reader *reader, int ms);
	int (*listen)(struct reader *reader, const uint8_t *answer, size_t len,
		      uint8_t *command, struct fault *fault);
	/* Both or neither. */
	int (*list)(struct reader *reader, struct reader_tag *tags, bool *whole,
		    struct fault *fault);
	int (*choose)(struct reader *reader, struct reader_tag *tag, struct fault *fault);
};

/* A driver embeds it in its own structure. */
struct reader {
	const struct reader_ops *ops;
};

/* For the table in reader.c. */
int libnfc_open(struct reader **reader, const char *connstring, struct fault *fault);
int libnfc_open_pn532(struct reader **reader, const char *path, struct fault *fault);
int libnfc_port(const char *connstring, const char **path, struct fault *fault);
int m100_open(struct reader **reader, const char *where, struct fault *fault);
int m100_port(const char *where, const char **path, struct fault *fault);
int pcsc_open(struct reader **reader, const char *part, struct fault *fault);
int pcsc_port(const char *part, const char **path, struct fault *fault);

#endif /* _KIMAP_READER_DRIVER_H */

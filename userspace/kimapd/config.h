/* SPDX-License-Identifier: GPL-2.0 */
/* The configuration file. */
#ifndef _KIMAPD_CONFIG_H
#define _KIMAPD_CONFIG_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "common/fault.h"

#define DEFAULT_CONFIG		"/etc/kimap/kimapd.conf"
#define CONFIG_READERS_MAX	64
#define CONFIG_NAME_MAX		64
#define CONFIG_LINE_MAX		1000

struct setting {
	char *text;		/* NULL if it has neither a line nor a default */
	uint64_t number;	/* of a number, or 1 for yes */
	int line;		/* 0 if the file leaves it out */
};

struct config_reader {
	struct setting name, device;
};

struct config {
	const char *path;
	struct setting state, backlog, hang_seconds;
	struct setting lines_file, metrics_file;
	struct config_mqtt {
		struct setting host, port, topic, client_id;
		struct setting username, password_file;
		struct setting tls, ca_file, cert_file, key_file;
	} mqtt;
	struct config_reader readers[CONFIG_READERS_MAX];
	size_t reader_count;
};

/* Touches no other file. Free @config even if this fails. */
int config_read(struct config *config, FILE *file, const char *path,
		struct fault *fault);
void config_free(struct config *config);

/* Puts the file and @line before the text of @fault, and returns its error. */
int config_blame(const struct config *config, int line, struct fault *fault);

#endif /* _KIMAPD_CONFIG_H */

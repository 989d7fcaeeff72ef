// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "common/escape.h"
#include "common/utf8.h"
#include "config.h"
#include "device.h"
#include "reader/pcsc/slots.h"

#define BLANKS		" \t"
#define COMMENTS	";#"
#define LINES_MAX	10000
#define MQTT_PORT	1883
#define MQTT_TLS_PORT	8883

enum section { SITE, READER, LINES, MQTT, METRICS, SECTIONS };

static const char *const sections[SECTIONS] = {
	"site", "reader", "lines", "mqtt", "metrics",
};

enum kind { TEXT, PATH, OUTPUT, NUMBER, YES_NO, HOST, TOPIC, DEVICE };

#define AT(member) offsetof(struct config, member)

/* A section cannot do without its first key, unless that has a default. */
static const struct key {
	enum section section;
	const char *name;
	enum kind kind;
	size_t offset;
	const char *fallback;
	unsigned int min, max;
} keys[] = {
	{ SITE, "state", PATH, AT(state), .fallback = "/var/lib/kimap" },
	{ SITE, "backlog", NUMBER, AT(backlog), "100000", 1, 1000000000 },
	{ SITE, "hang_seconds", NUMBER, AT(hang_seconds), "60", 5, 86400 },
	{ READER, "device", .kind = DEVICE },
	{ LINES, "file", OUTPUT, .offset = AT(lines_file) },
	{ MQTT, "host", HOST, .offset = AT(mqtt.host) },
	{ MQTT, "port", NUMBER, AT(mqtt.port), NULL, 1, 65535 },
	{ MQTT, "topic", TOPIC, AT(mqtt.topic), .fallback = "kimap/reads" },
	{ MQTT, "client_id", TEXT, .offset = AT(mqtt.client_id) },
	{ MQTT, "username", TEXT, .offset = AT(mqtt.username) },
	{ MQTT, "password_file", PATH, .offset = AT(mqtt.password_file) },
	{ MQTT, "tls", YES_NO, .offset = AT(mqtt.tls) },
	{ MQTT, "ca_file", PATH, .offset = AT(mqtt.ca_file) },
	{ MQTT, "cert_file", PATH, .offset = AT(mqtt.cert_file) },
	{ MQTT, "key_file", PATH, .offset = AT(mqtt.key_file) },
	{ METRICS, "file", PATH, .offset = AT(metrics_file) },
	{ }
};

struct parser {
	struct config *config;
	FILE *file;
	int line;
	enum section section;		/* SECTIONS before the first */
	int section_lines[SECTIONS];
	struct fault *fault;
};

#define refuse(parser, ...) fail((parser)->fault, EINVAL, __VA_ARGS__)

int config_blame(const struct config *config, int line, struct fault *fault)
{
	return fail(fault, fault->code, "%s: line %d: %s", config->path, line, fault->text);
}

static struct setting *setting_of(struct config *config, const struct key *key)
{
	if (key->section == READER)
		return &config->readers[config->reader_count - 1].device;
	return (void *)config + key->offset;
}

static bool is_plain(const char *text)
{
	while (*text) {
		const uint32_t c = utf8_next(&text);

		if (c == NOT_UTF8 || is_control(c))
			return false;
	}
	return true;
}

static bool is_one_of(const char *text, const char *a, const char *b, const char *c)
{
	return !strcasecmp(text, a) || !strcasecmp(text, b) || !strcasecmp(text, c);
}

static int check_device(struct parser *parser, const char *device)
{
	const struct config *config = parser->config;

	for (size_t i = 0; i + 1 < config->reader_count; i++)
		if (device_same(device, config->readers[i].device.text))
			return refuse(parser,
				      "the reader %s has this device too; tell them apart by %s",
				      config->readers[i].name.text,
				      device_distinction(device));
	return device_check(device, parser->fault);
}

/* No refusal repeats a value, which may be a misplaced password. */
static int check(struct parser *parser, const struct key *key, struct setting *setting)
{
	const char *text = setting->text, *name = key->name;

	switch (key->kind) {
	case PATH:
	case OUTPUT:
		if (*text != '/' && (key->kind == PATH || strcmp(text, "-")))
			return refuse(parser, "%s must be a full path, starting with /", name);
		return 0;
	case NUMBER:
		setting->number = strtoull(text, NULL, 10);
		if (text[strspn(text, "0123456789")] || setting->number < key->min ||
		    setting->number > key->max)
			return refuse(parser, "%s must be a whole number from %u to %u",
				      name, key->min, key->max);
		return 0;
	case YES_NO:
		setting->number = is_one_of(text, "yes", "true", "on");
		if (!setting->number && !is_one_of(text, "no", "false", "off"))
			return refuse(parser, "%s must be yes or no", name);
		return 0;
	case HOST:
		/* An IPv6 address has two colons or more. */
		if (strpbrk(text, "/@[ ") ||
		    (strchr(text, ':') && strchr(text, ':') == strrchr(text, ':')))
			return refuse(parser,
				      "host must be a bare name or address; port and tls are settings of their own");
		return 0;
	case TOPIC:
		if (strpbrk(text, "+#"))
			return refuse(parser, "topic cannot have the wildcards + and #");
		return 0;
	case DEVICE:
		return check_device(parser, text);
	default:
		return 0;
	}
}

static int take_value(struct parser *parser, const struct key *key, const char *value)
{
	struct setting *setting = setting_of(parser->config, key);
	size_t len = strlen(value);

	if (setting->line)
		return refuse(parser, "%s is set on line %d already", key->name, setting->line);
	if (*value == '"' || *value == '\'') {
		if (len < 2 || value[len - 1] != *value)
			return refuse(parser, "the quote after %s is not closed", key->name);
		value++;
		len -= 2;
	}
	if (!len)
		return refuse(parser, "%s has no value; give it one, or remove the line",
			      key->name);

	free(setting->text);
	*setting = (struct setting){ .text = strndup(value, len), .line = parser->line };
	if (!setting->text)
		return fail(parser->fault, ENOMEM, "out of memory");
	if (!is_plain(setting->text))
		return refuse(parser, "%s has a control character, or is not UTF-8", key->name);
	return check(parser, key, setting);
}

static int assign(struct parser *parser, const char *name, const char *value)
{
	if (parser->section == SECTIONS)
		return refuse(parser,
			      "a setting needs a [section] above it; is that commented out?");
	if (!strcasecmp(name, "password"))
		return refuse(parser,
			      "a password does not belong here; put it in a file of its own, and name that as password_file");

	for (const struct key *key = keys; key->name; key++)
		if (key->section == parser->section && !strcasecmp(name, key->name))
			return take_value(parser, key, value);

	refuse(parser, "[%s] has no setting '%.*s'; it has:", sections[parser->section],
	       (int)strcspn(name, BLANKS), name);
	for (const struct key *key = keys; key->name; key++)
		if (key->section == parser->section)
			refuse(parser, "%s %s", parser->fault->text, key->name);
	return -EINVAL;
}

static int end_section(struct parser *parser)
{
	const struct key *key = keys;

	if (parser->section == SECTIONS)
		return 0;
	while (key->section != parser->section)
		key++;
	if (setting_of(parser->config, key)->text)
		return 0;

	parser->line = parser->section_lines[parser->section];
	return refuse(parser, "[%s] needs '%s = ...'", sections[key->section], key->name);
}

static int add_reader(struct parser *parser, const char *name)
{
	struct config *config = parser->config;
	char *copy;

	if (!*name || strlen(name) > CONFIG_NAME_MAX || !is_plain(name))
		return refuse(parser,
			      "a reader needs a name of 1 to %d bytes of UTF-8, as in [reader front-door]",
			      CONFIG_NAME_MAX);
	for (size_t i = 0; i < config->reader_count; i++)
		if (!strcmp(name, config->readers[i].name.text))
			return refuse(parser, "there is a reader %s on line %d already", name,
				      config->readers[i].name.line);
	if (config->reader_count == CONFIG_READERS_MAX)
		return refuse(parser, "there can be %d readers at most", CONFIG_READERS_MAX);

	copy = strdup(name);
	if (!copy)
		return fail(parser->fault, ENOMEM, "out of memory");
	config->readers[config->reader_count++].name =
		(struct setting){ .text = copy, .line = parser->line };
	return 0;
}

static int begin_section(struct parser *parser, char *rest)
{
	char *name = utf8_trim(strsep(&rest, "]"));
	const char *word = strsep(&name, BLANKS);
	enum section section = 0;

	if (!rest || !strchr(COMMENTS, *utf8_trim(rest)))
		return refuse(parser, "a section's line must end with ]");
	while (section < SECTIONS && strcasecmp(word, sections[section]))
		section++;
	if (section == SECTIONS || (section != READER && name))
		return refuse(parser,
			      "no such section; there are [site], [reader NAME], [lines], [mqtt] and [metrics]");
	if (section != READER && parser->section_lines[section])
		return refuse(parser, "there is a [%s] on line %d already", sections[section],
			      parser->section_lines[section]);

	parser->section = section;
	parser->section_lines[section] = parser->line;
	return section == READER ? add_reader(parser, name ? utf8_trim(name) : "") : 0;
}

static int read_line(struct parser *parser, char *line, size_t size)
{
	size_t len = 0;
	int c;

	if (++parser->line > LINES_MAX)
		return refuse(parser, "the file has too many lines to be a configuration");
	while ((c = getc(parser->file)) != EOF && c != '\n' && c != '\r') {
		if (!c)
			return refuse(parser, "this is not plain text; save the file as UTF-8");
		if (len + 1 == size)
			return refuse(parser, "the line is longer than %zu bytes", len);
		line[len++] = c;
	}
	line[len] = '\0';

	if (c == '\r') {
		c = getc(parser->file);
		if (c != '\n')
			ungetc(c, parser->file);
	}
	return ferror(parser->file) ? fail_errno(parser->fault, "cannot read it") : 0;
}

/* A comment begins a line, or follows a blank. */
static void cut_comment(char *text)
{
	for (char *c = text; *c; c++) {
		const size_t blank = utf8_blank_len(c);

		if ((blank || c == text) && strchr(COMMENTS, c[blank])) {
			*c = '\0';
			return;
		}
	}
}

static int parse_line(struct parser *parser, char *text)
{
	const char *name;

	text = utf8_trim(text);
	if (*text == '[')
		return end_section(parser) ?: begin_section(parser, text + 1);

	cut_comment(text);
	if (!*text)
		return 0;
	name = utf8_trim(strsep(&text, "=:"));
	if (!text)
		return refuse(parser, "expected 'NAME = VALUE', a [section] or a # comment");
	return assign(parser, name, utf8_trim(text));
}

static int need(struct parser *parser, const struct setting *given, bool met,
		const char *text)
{
	if (!given->line || met)
		return 0;
	parser->line = given->line;
	return refuse(parser, "%s", text);
}

static int finish(struct parser *parser)
{
	const struct config *config = parser->config;
	struct config_mqtt *mqtt = &parser->config->mqtt;
	const bool certified = mqtt->ca_file.line || mqtt->cert_file.line;

	if (!mqtt->tls.line)
		mqtt->tls.number = certified || mqtt->port.number == MQTT_TLS_PORT;
	if (!mqtt->port.line)
		mqtt->port.number = mqtt->tls.number ? MQTT_TLS_PORT : MQTT_PORT;

	return need(parser, &mqtt->password_file, mqtt->username.line,
		    "password_file needs a username") ?:
	       need(parser, &mqtt->cert_file, mqtt->key_file.line, "cert_file needs a key_file") ?:
	       need(parser, &mqtt->key_file, mqtt->cert_file.line, "key_file needs a cert_file") ?:
	       need(parser, &mqtt->tls, mqtt->tls.number || !certified,
		    "tls is off, but certificates are named; remove them or this line") ?:
	       need(parser, &config->metrics_file,
		    strcmp(config->metrics_file.text ?: "", config->lines_file.text ?: ""),
		    "the metrics would overwrite the file of [lines]");
}

int config_read(struct config *config, FILE *file, const char *path,
		struct fault *fault)
{
	struct parser parser = {
		.config = config, .file = file, .section = SECTIONS, .fault = fault,
	};
	char line[CONFIG_LINE_MAX + 1];
	int err = 0;

	*config = (struct config){ .path = path };
	for (const struct key *key = keys; key->name; key++)
		if (key->fallback && take_value(&parser, key, key->fallback))
			return -fault->code;

	while (!err && !feof(file))
		err = read_line(&parser, line, sizeof(line)) ?: parse_line(&parser, line);
	if (err || end_section(&parser) || finish(&parser))
		return config_blame(config, parser.line, fault);
	return 0;
}

void config_free(struct config *config)
{
	for (const struct key *key = keys; key->name; key++)
		if (key->section != READER)
			free(setting_of(config, key)->text);
	for (size_t i = 0; i < config->reader_count; i++) {
		free(config->readers[i].name.text);
		free(config->readers[i].device.text);
	}
}

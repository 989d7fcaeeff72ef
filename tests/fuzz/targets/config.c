// SPDX-License-Identifier: GPL-2.0
/* kimapd's configuration. Nothing that it names is opened. */

#include "common/utf8.h"
#include "fuzz.h"
#include "kimapd/device.h"

const struct input seeds[] = {
	SEED("\xef\xbb\xbf[site]\r\nstate = '/s' # note\r\nbacklog: 5\r\nhang_seconds=9\r\n"),
	SEED("[reader a]\ndevice = pn532:/dev/tty*\n[reader b]\ndevice=libnfc:arygon:/p:9600\n"),
	SEED("[lines]\nfile = -\n[metrics]\nfile = /m\n"),
	SEED("[mqtt]\nhost=::1\nport=8883\ntopic=a/b\nusername=u\npassword_file=/p\ntls=on\n"
	     "ca_file=/a\ncert_file=/c\nkey_file=/k\nclient_id=i"),
	SEED("[mqtt]\npassword = secret"),
	{ }
};

static void check_reader(const struct config_reader *reader)
{
	const char *name = reader->name.text, *device = reader->device.text;
	char spec[2 * CONFIG_LINE_MAX];

	require(*name && strlen(name) <= CONFIG_NAME_MAX && utf8_is_valid(name));
	require(!strchr(name, '\n') && device_same(device, device));
	if (device_is_pattern(device)) {
		device_at(device, "/port", spec, sizeof(spec));
		require(device_same(spec, "/port"));
		reached("a pattern");
	}
}

static void check(const struct config *config)
{
	const struct config_mqtt *mqtt = &config->mqtt;

	require(*config->state.text == '/' && config->backlog.number);
	require(mqtt->port.number && mqtt->port.number <= UINT16_MAX);
	require(!strpbrk(mqtt->topic.text, "+#"));
	require(mqtt->tls.number || (!mqtt->ca_file.text && !mqtt->cert_file.text));
	for (size_t i = 0; i < config->reader_count; i++)
		check_reader(&config->readers[i]);
	if (mqtt->host.text)
		reached("a broker");
}

void fuzz(struct input *in)
{
	FILE *file = fmemopen((void *)in->data, in->len, "r");
	struct config config;
	struct fault fault;
	int err;

	require(file);
	err = config_read(&config, file, "file", &fault);
	if (err) {
		require_fault(err, &fault);
		require(!strncmp(fault.text, "file: line ", 11) && atoi(fault.text + 11) > 0);
		reached("refused");
	} else {
		check(&config);
	}
	config_free(&config);
	fclose(file);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A module whose supply dips starts again with its saved settings, and does not
 * say so. It may save each setting in flash, so ask first and set only at need.
 */

#include "common/clock.h"
#include "radio.h"

#define CHECK_MS 1000

static const struct setting {
	const char *name;
	uint8_t set, get, len;
} settings[M100_RADIO_SETTINGS] = {
	[M100_RADIO_REGION] = { "region", M100_REGION, M100_GET_REGION, 1 },
	[M100_RADIO_POWER] = { "power", M100_POWER, M100_GET_POWER, 2 },
};

static int set(struct m100_line *line, const struct setting *setting, int value,
	       struct fault *fault)
{
	const uint8_t bytes[] = { value >> 8, value };

	return m100_set(line, setting->name, setting->set, bytes + sizeof(bytes) - setting->len,
			setting->len, fault);
}

/* Leaves @value alone if the module does not know the question. */
static int get(struct m100_line *line, const struct setting *setting, int *value,
	       struct fault *fault)
{
	const struct m100_frame *reply = &line->reply;
	const int result = m100_command(line, setting->get, NULL, 0, fault);

	if (result < 0)
		return result;
	if (reply->code == setting->get && reply->len == setting->len)
		*value = reply->len == 1 ? reply->params[0] :
					   reply->params[0] << 8 | reply->params[1];
	return 0;
}

int m100_radio_set(struct m100_radio *radio, struct m100_line *line,
		   const struct m100_spec *spec, struct fault *fault)
{
	int err = 0;

	radio->wanted[M100_RADIO_REGION] = spec->region;
	radio->wanted[M100_RADIO_POWER] = spec->power;
	for (int i = 0; i < M100_RADIO_SETTINGS && !err; i++) {
		radio->settled[i] = radio->wanted[i];
		if (radio->wanted[i] >= 0)
			err = set(line, &settings[i], radio->wanted[i], fault);
	}
	radio->due = clock_ms() + CHECK_MS;
	return err;
}

/*
 * A module may round the power, and should not be told again for that. But one
 * odd answer may be another reset, so it takes two.
 */
static int keep(struct m100_line *line, const struct setting *setting, int wanted, int *settled,
		struct fault *fault)
{
	int value = *settled;
	int err = get(line, setting, &value, fault);

	if (err || value == *settled)
		return err;
	*settled = wanted;
	for (int i = 0; i < 2 && !err && value != wanted; i++)
		err = set(line, setting, wanted, fault) ?: get(line, setting, &value, fault);
	if (!err)
		*settled = value;
	return err;
}

int m100_radio_keep(struct m100_radio *radio, struct m100_line *line, bool urgent,
		    struct fault *fault)
{
	int err = 0;

	if (!urgent && clock_ms() < radio->due)
		return 0;
	for (int i = 0; i < M100_RADIO_SETTINGS && !err; i++) {
		const int wanted = radio->wanted[i];

		if (wanted >= 0)
			err = urgent ? set(line, &settings[i], wanted, fault) :
				       keep(line, &settings[i], wanted, &radio->settled[i], fault);
	}
	radio->due = clock_ms() + CHECK_MS;
	return err;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A module whose supply dips starts again with its saved settings, and does not
 * say so. It may save each setting in flash, so ask first and set only at need.
 */

#include "common/clock.h"
#include "radio.h"

#define CHECK_MS	1000

/*
 * The only link that the module has, all tags, session S0 and target A. Only S0 forgets
 * that a tag was heard when the carrier drops, and the mailbox's select acts on S0.
 */
#define QUERY		0x1000
#define QUERY_Q_AT	3
#define QUERY_Q		(15 << QUERY_Q_AT)
#define QUERY_REST	0xff80
#define FACTORY_Q	4

static const struct setting {
	const char *name;
	uint8_t set, get, len;
	int exact;		/* the bits in which the module must do as it is told */
} settings[M100_RADIO_SETTINGS] = {
	[M100_RADIO_REGION] = { "region", M100_REGION, M100_GET_REGION, 1, 0xff },
	[M100_RADIO_POWER] = { "power", M100_POWER, M100_GET_POWER, 2, 0 },
	[M100_RADIO_QUERY] = { "Gen2 Query", M100_QUERY, M100_GET_QUERY, 2, QUERY_REST },
};

static int set(struct m100_line *line, const struct setting *setting, int value,
	       struct fault *fault)
{
	const uint8_t bytes[] = { value >> 8, value };

	return m100_set(line, setting->name, setting->set, bytes + sizeof(bytes) - setting->len,
			setting->len, fault);
}

/* Gives -1 if the module does not know the question. */
static int get(struct m100_line *line, const struct setting *setting, int *value,
	       struct fault *fault)
{
	const struct m100_frame *reply = &line->reply;
	const int answered = m100_command(line, setting->get, NULL, 0, fault);

	*value = -1;
	if (answered > 0 && reply->len == setting->len)
		*value = reply->len == 1 ? reply->params[0] :
					   reply->params[0] << 8 | reply->params[1];
	return answered < 0 ? answered : 0;
}

/*
 * An acknowledgment proves nothing: a module may round or clamp the power, and should
 * not be told again for that. But one odd answer may be another reset, so it takes two.
 */
static int settle(struct m100_radio *radio, struct m100_line *line, int index, struct fault *fault)
{
	const struct setting *setting = &settings[index];
	const int wanted = radio->wanted[index];
	int *value = &radio->settled[index];

	for (int i = 0; i < 2; i++) {
		const int err = set(line, setting, wanted, fault) ?:
				get(line, setting, value, fault);

		if (err || *value < 0 || *value == wanted)
			return err;
	}
	if (!((*value ^ wanted) & setting->exact))
		return 0;
	return fail(fault, EPROTO,
		    "the reader %s keeps its %s at %X when it is told %X; see its manual",
		    line->path, setting->name, *value, wanted);
}

/* After a reset, some modules also start to poll by themselves. */
static int check(struct m100_radio *radio, struct m100_line *line, bool afresh,
		 struct fault *fault)
{
	int err = m100_command(line, M100_STOP, NULL, 0, fault);

	for (int i = 0; i < M100_RADIO_SETTINGS && err >= 0; i++) {
		int value;

		if (radio->wanted[i] < 0)
			continue;
		err = get(line, &settings[i], &value, fault);
		if (err || value == radio->wanted[i])
			radio->settled[i] = value;
		else if (afresh || (value >= 0 && value != radio->settled[i]))
			err = settle(radio, line, i, fault);
	}
	radio->due = clock_ms() + CHECK_MS;
	return err;
}

/* Under a carrier that was left on, a tag would answer one poll and no more. */
int m100_radio_open(struct m100_radio *radio, struct m100_line *line,
		    const struct m100_spec *spec, unsigned int q, struct fault *fault)
{
	static const uint8_t off;
	int err;

	radio->wanted[M100_RADIO_REGION] = spec->region;
	radio->wanted[M100_RADIO_POWER] = spec->power;
	radio->wanted[M100_RADIO_QUERY] = QUERY | q << QUERY_Q_AT;
	err = check(radio, line, true, fault) ?: m100_command(line, M100_CARRIER, &off, 1, fault);
	return err < 0 ? err : 0;
}

static unsigned int q_of(int query)
{
	return query < 0 ? FACTORY_Q : (query & QUERY_Q) >> QUERY_Q_AT;
}

int m100_radio_fit(struct m100_radio *radio, struct m100_line *line, unsigned int q,
		   struct fault *fault)
{
	int *wanted = &radio->wanted[M100_RADIO_QUERY];

	if (q_of(*wanted) == q || q_of(*wanted) == q + 1)
		return 0;
	*wanted = QUERY | q << QUERY_Q_AT;
	return settle(radio, line, M100_RADIO_QUERY, fault);
}

unsigned int m100_radio_q(const struct m100_radio *radio)
{
	return q_of(radio->settled[M100_RADIO_QUERY]);
}

int m100_radio_keep(struct m100_radio *radio, struct m100_line *line, struct fault *fault)
{
	return clock_ms() < radio->due ? 0 : check(radio, line, false, fault);
}

int m100_radio_hush(struct m100_radio *radio, struct m100_line *line, struct fault *fault)
{
	const int err = check(radio, line, true, fault);
	const int wanted = radio->wanted[M100_RADIO_POWER];
	const int power = radio->settled[M100_RADIO_POWER];

	if (err || wanted < 0 || (power >= 0 && power <= wanted))
		return err;
	if (power < 0)
		return fail(fault, ERANGE,
			    "the reader %s does not tell its power, so the key was not sent; shield the tag, and leave out power=",
			    line->path);
	return fail(fault, ERANGE,
		    "the reader %s stays at %g dBm, so the key was not sent; shield the tag, and use power=%g",
		    line->path, power / 100.0, power / 100.0);
}

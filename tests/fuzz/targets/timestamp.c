// SPDX-License-Identifier: GPL-2.0
/* The times that kimapctl log takes. What it prints, it must take back. */

#include "common/timestamp.h"
#include "fuzz.h"

#define NOW_MS		1711888200250
#define YEAR_10000_MS	253402300800000

const struct input seeds[] = {
	SEED("2024-03-31T12:30:00.250Z"),
	SEED("2024-2-29 1:05 +02:00"),
	SEED("2024-03-31"),
	SEED("1w2d3h4m5s"),
	SEED("yesterday"),
	SEED("23:59:60"),
	{ }
};

void fuzz(struct input *in)
{
	struct moment moment, again;
	char text[MOMENT_SIZE];

	if (!moment_parse(&moment, take_string(in, in->len), NOW_MS)) {
		reached("refused");
		return;
	}
	require(moment.end_ms >= moment.ms);
	moment_format(text, moment.ms);
	if (moment.ms >= 0 && moment.ms < YEAR_10000_MS) {
		require(moment_parse(&again, text, 0) && again.ms == moment.ms);
		reached("taken");
	}
}

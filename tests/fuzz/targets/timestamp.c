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
	struct timestamp timestamp, again;
	char text[TIMESTAMP_SIZE];

	if (!timestamp_parse(&timestamp, take_string(in, in->len), NOW_MS)) {
		reached("refused");
		return;
	}
	require(timestamp.end_ms >= timestamp.ms);
	timestamp_format(text, timestamp.ms);
	if (timestamp.ms >= 0 && timestamp.ms < YEAR_10000_MS) {
		require(timestamp_parse(&again, text, 0) && again.ms == timestamp.ms);
		reached("taken");
	}
}

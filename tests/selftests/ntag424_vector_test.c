// SPDX-License-Identifier: GPL-2.0
/* The known answers of ntag424: its bytes, and the secrets that no message may hold. */

#include <err.h>

#include "fixtures.h"

#define READS 2

/* The columns of a read row that are in hex. */
enum {
	MASTER, UID, KEY, XS, PADDING, LOCATOR, XT, TI, PROOF, KE, KM, NEXT_KEY, KEY0, XT2, TI2,
	CONFIRM, COLUMNS
};

static struct row {
	__u64 id, period;
	struct bytes cell[COLUMNS];
} rows[READS];

static const char *next_word(void)
{
	return strtok(NULL, "\n ") ?: "missing";
}

static void read_rows(void)
{
	char line[1024];
	size_t count = 0;
	FILE *file;

	snprintf(line, sizeof(line), "%s/ntag424.txt", getenv("KIMAP_VECTORS") ?: "tests/vectors");
	file = fopen(line, "r");
	if (!file)
		err(1, "run from the checkout's root or set KIMAP_VECTORS: %s", line);

	while (count < READS && fgets(line, sizeof(line), file)) {
		if (strcmp(strtok(line, " "), "read"))
			continue;
		rows[count].cell[MASTER] = bytes_hex(next_word());
		rows[count].id = strtoull(next_word(), NULL, 10);
		rows[count].period = strtoull(next_word(), NULL, 10);
		for (int column = UID; column < COLUMNS; column++)
			rows[count].cell[column] = bytes_hex(next_word());
		count++;
	}
	if (count < READS || fclose(file))
		errx(1, "ntag424.txt lacks its reads");
}

/* Makes the server, and gives the chip, as the first row finds them. */
static __u32 prepare(void)
{
	size_t nest;

	server = server_fixed("vectors", rows->cell[MASTER]);
	command(KIMAP_CMD_RECORD_NEW, server);
	nest = nl->request.len;
	put_new_record(rows->id, KIMAP_A_RECORD_KEY, rows->cell[KEY], rows->cell[UID], key_of(1));
	put_u64(nl, KIMAP_A_RECORD_PERIOD, rows->period);
	nest_end(nl, nest);
	record_load(server, record_parse(attr_get(succeed(), KIMAP_A_RECORD)));
	return chip_new(rows->cell[KEY], rows->cell[UID]);
}

static struct exchange begin_row(const struct bytes *cell, __u32 chip)
{
	static const int drawn[] = { PADDING, XT, TI, XT2, TI2 };

	for (size_t i = 0; i < ARRAY_SIZE(drawn); i++)
		chip_at(chip)->dice = bytes_join(chip_at(chip)->dice, cell[drawn[i]]);
	return begin(server, chip, cell[XS]);
}

TEST_F(ntag424, two_reads_to_the_byte)
{
	__u32 chip;

	read_rows();
	chip = prepare();
	for (const struct row *row = rows; row < rows + READS; row++) {
		struct exchange e = begin_row(row->cell, chip);

		EXPECT_RESULT(AUTHENTICATED, resume(&e, ENDED));
		EXPECT_BYTES(row->cell[LOCATOR], e.locator);
		EXPECT_BYTES(row->cell[PROOF], e.hello);
		EXPECT_BYTES(row->cell[KEY0], e.offer);
		EXPECT_BYTES(row->cell[CONFIRM], e.confirm);
		EXPECT_BYTES(row->cell[NEXT_KEY], chip_at(chip)->key);
		EXPECT_EQ(row->id, e.record.id);
		EXPECT_EQ(row->period + 1, e.record.period);
	}
}

static void look_around(void)
{
	record_get(server, rows->id);
	dump_count(KIMAP_CMD_SERVER_GET);
	request(nl, KIMAP_CMD_RECORD_GET, NLM_F_DUMP);
	put_u32(nl, KIMAP_A_SERVER, server);
	succeed();
	find_request(server, 0, rows->cell[UID]);
	succeed();
}

TEST_F(ntag424, no_reply_dump_or_event_holds_a_secret)
{
	static const int secrets[] = { KEY, XS, XT, KE, KM, NEXT_KEY, XT2 };
	struct client *events = listener();
	size_t heard = 0;
	__u32 chip;

	read_rows();
	forbid_parts(rows->cell[MASTER]);
	forbid_parts(key_of(1));
	forbid(rows->cell[UID]);
	for (const struct row *row = rows; row < rows + READS; row++)
		for (size_t i = 0; i < ARRAY_SIZE(secrets); i++)
			forbid_parts(row->cell[secrets[i]]);

	chip = prepare();
	for (const struct row *row = rows; row < rows + READS; row++) {
		struct exchange e = begin_row(row->cell, chip);

		for (enum stage stage = BEGUN; stage <= ENDED; stage++) {
			resume(&e, stage);
			look_around();
		}
		EXPECT_BYTES(row->cell[CONFIRM], e.confirm);
	}
	EXPECT_TRUE(play_release(server, chip, ENDED).key_taken);
	EXPECT_BYTES(key_of(1), record_side(server, rows->id));
	look_around();

	for (; await_event(events, 0); heard++)
		check_secrets(events);
	EXPECT_EQ(READS + 3, heard);
}

TEST_HARNESS_MAIN

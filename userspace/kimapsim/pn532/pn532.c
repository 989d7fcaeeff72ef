// SPDX-License-Identifier: GPL-2.0

#include <string.h>

#include "common/clock.h"
#include "common/macros.h"
#include "kimapsim/fault_count.h"
#include "pn532.h"
#include "type_a.h"

#define FROM_HOST		0xd4
#define TO_HOST			0xd5
#define SYNTAX_ERROR		0x7f

#define DIAGNOSE		0x00
#define GET_FIRMWARE_VERSION	0x02
#define READ_REGISTER		0x06
#define WRITE_REGISTER		0x08
#define SET_PARAMETERS		0x12
#define SAM_CONFIGURATION	0x14
#define POWER_DOWN		0x16
#define RF_CONFIGURATION	0x32
#define IN_DATA_EXCHANGE	0x40
#define IN_COMMUNICATE_THRU	0x42
#define IN_DESELECT		0x44
#define IN_LIST_PASSIVE_TARGET	0x4a
#define IN_RELEASE		0x52
#define TG_GET_DATA		0x86
#define TG_INIT_AS_TARGET	0x8c
#define TG_SET_DATA		0x8e

#define STATUS_OK		0x00
#define STATUS_TIMEOUT		0x01
#define STATUS_CRC		0x02
#define STATUS_COLLISION	0x06
#define STATUS_NO_TARGET	0x27
#define STATUS_RELEASED		0x29
#define STATUS_NAD		0x80

#define ITEM_FIELD		0x01
#define ITEM_TIMINGS		0x02
#define ITEM_RETRIES		0x05
#define FOR_EVER		0xff
#define RAW_TIMEOUT_51_MS	0x0a
#define AUTO_RATS		0x10
#define ACT_AS_PICC		0x20

#define TX_MODE			0x6302
#define RX_MODE			0x6303
#define WITH_CRC		0x80
#define BIT_FRAMING		0x633d
#define SHORT_FRAME		7

/* The manual gives no time for a try at listing. The first few take none here. */
#define QUICK_TRIES		3
#define TRY_MS			5
/* The longest that a card can ask for at once. */
#define FWT_MAX_MS		4949

#define REQA			0x26
#define WUPA			0x52
#define I_BLOCK			0x02
#define S_DESELECT		0xc2
#define TYPE_A_106		0x00
#define SAK_MEMORY		0x08
#define SAK_ISO_DEP		0x20
#define R_NAK			0xb2
#define R_ACK			0xa3
#define UID_RANDOM		0x08
#define CASCADE_TAG		0x88
#define ATQA_DOUBLE_UID		0x40
#define MODE_PICC_106		0x08

const char *const pn532_fault_names[PN532_FAULTS] = {
	[PN532_NAD] = "nad",
	[PN532_UID_LENGTH] = "uid-length",
	[PN532_ATS_LENGTH] = "ats-length",
	[PN532_LOST_ATS] = "lost-ats",
	[PN532_MISSED] = "missed",
	[PN532_SPLIT] = "split",
	[PN532_JOIN] = "join",
	[PN532_STREAM] = "stream",
	[PN532_MIDFRAME] = "midframe",
	[PN532_AT] = "at",
	[PN532_NOISE] = "noise",
	[PN532_HANG] = "hang",
	[PN532_TRICKLE] = "trickle",
};

static void put(struct pn532 *chip, const u8 *bytes, size_t len)
{
	memcpy(chip->reply + chip->reply_len, bytes, len);
	chip->reply_len += len;
}

static void put_byte(struct pn532 *chip, u8 byte)
{
	put(chip, &byte, 1);
}

static void put_status(struct pn532 *chip, u8 status)
{
	if (count_take(&chip->faults[PN532_NAD]))
		status |= STATUS_NAD;
	put_byte(chip, status);
}

static void begin_reply(struct pn532 *chip, u8 code)
{
	chip->reply_len = 0;
	put_byte(chip, TO_HOST);
	put_byte(chip, code + 1);
}

static void do_diagnose(struct pn532 *chip, const u8 *data, size_t len)
{
	put(chip, data, len);
}

static void do_version(struct pn532 *chip, const u8 *data, size_t len)
{
	static const u8 version[] = { 0x32, 0x01, 0x06, 0x07 };

	put(chip, version, sizeof(version));
}

static void do_read(struct pn532 *chip, const u8 *data, size_t len)
{
	for (; len >= 2; data += 2, len -= 2)
		put_byte(chip, chip->registers[data[0] << 8 | data[1]]);
}

static void do_write(struct pn532 *chip, const u8 *data, size_t len)
{
	for (; len >= 3; data += 3, len -= 3)
		chip->registers[data[0] << 8 | data[1]] = data[2];
}

static void do_parameters(struct pn532 *chip, const u8 *data, size_t len)
{
	chip->parameters = data[0];
}

static void do_power_down(struct pn532 *chip, const u8 *data, size_t len)
{
	field_switch(chip->air->field, false);
	put_byte(chip, STATUS_OK);
}

static void do_configure(struct pn532 *chip, const u8 *data, size_t len)
{
	if (data[0] == ITEM_FIELD && len > 1)
		field_switch(chip->air->field, data[1] & 1);
	if (data[0] == ITEM_TIMINGS && len > 3)
		chip->raw_timeout = data[3];
	if (data[0] == ITEM_RETRIES && len > 3)
		chip->retries = data[3];
}

/* Withholds the reply, so that the command is run again until @ms have passed. */
static bool takes(struct pn532 *chip, int64_t ms)
{
	const int64_t now = clock_ms();

	if (!chip->due)
		chip->due = now + ms;
	if (now < chip->due)
		chip->reply_len = 0;
	return now < chip->due;
}

static void finish_exchange(struct pn532 *chip, enum air_result result)
{
	static const u8 statuses[] = {
		[AIR_OK] = STATUS_OK,
		[AIR_SILENCE] = STATUS_TIMEOUT,
		[AIR_BAD_CRC] = STATUS_CRC,
		[AIR_COLLISION] = STATUS_COLLISION,
	};

	chip->reply_len = 0;
	if (result == AIR_HELD)
		return;

	begin_reply(chip, IN_DATA_EXCHANGE);
	put_status(chip, statuses[result]);
	if (result == AIR_OK)
		put(chip, chip->air->bytes, chip->air->len);
}

/* The chip grants a slow card all the time that it asks for. */
static void do_exchange(struct pn532 *chip, const u8 *data, size_t len)
{
	struct field *field = chip->air->field;
	const unsigned int takers = type_a_block(field);

	if (chip->switches[PN532_STATUS]) {
		put_status(chip, chip->switches[PN532_STATUS]);
		chip->switches[PN532_STATUS] = 0;
	} else if (chip->holds != HOLDS_ISO_DEP) {
		put_status(chip, STATUS_NO_TARGET);
	} else if (takers != 1) {
		put_status(chip, takers ? STATUS_COLLISION : STATUS_TIMEOUT);
	} else if (!takes(chip, field->selected->traits[CARD_SLOW])) {
		finish_exchange(chip, air_send(chip->air, data + 1, len - 1));
	}
}

/* Returns the length of the answer to a block, or 0. */
static size_t send_block(struct field *field, const u8 *block, size_t len,
			 u8 answer[1 + TAG_ANSWER_MAX])
{
	answer[0] = block[0];
	if (len == 1 && block[0] == S_DESELECT)
		return type_a_deselect(field);
	if (!type_a_block(field))
		return 0;
	if (len > 1 && (block[0] & ~1) == I_BLOCK) {
		len = field_command(field, block + 1, len - 1, answer + 1);
		return len ? 1 + len : 0;
	}
	answer[0] = R_ACK;
	return (block[0] & ~1) == R_NAK && !field->selected->traits[CARD_DEAF];
}

/* A card ignores a frame that the registers have shaped wrongly. */
static size_t send_raw(struct pn532 *chip, const u8 *data, size_t len,
		       u8 answer[1 + TAG_ANSWER_MAX])
{
	const u8 *registers = chip->registers;
	const u8 bits = registers[BIT_FRAMING] & 7;

	if (!len || count_take(&chip->faults[PN532_MISSED]))
		return 0;
	if (!bits && registers[TX_MODE] & registers[RX_MODE] & WITH_CRC)
		return send_block(chip->air->field, data, len, answer);
	if (bits != SHORT_FRAME || (registers[TX_MODE] | registers[RX_MODE]) & WITH_CRC ||
	    len != 1 || (data[0] != REQA && data[0] != WUPA))
		return 0;
	answer[0] = 0x04;
	answer[1] = 0x00;
	return type_a_request(chip->air->field, data[0] == WUPA) ? 2 : 0;
}

static void do_raw(struct pn532 *chip, const u8 *data, size_t len)
{
	u8 answer[1 + TAG_ANSWER_MAX];

	len = send_raw(chip, data, len, answer);
	put_status(chip, len ? STATUS_OK : STATUS_TIMEOUT);
	put(chip, answer, len);
	if (!len && !chip->raw_timeout)
		chip->reply_len = 0;
}

static void deselect(struct pn532 *chip)
{
	if (chip->holds == HOLDS_ISO_DEP)
		type_a_deselect(chip->air->field);
	else if (chip->holds == HOLDS_CARD)
		type_a_halt(chip->air->field);
	chip->holds = HOLDS_NONE;
}

static void do_deselect(struct pn532 *chip, const u8 *data, size_t len)
{
	chip->target.active = false;
	deselect(chip);
	put_byte(chip, STATUS_OK);
}

static void put_target(struct pn532 *chip, const struct tag *tag)
{
	/* Frames of 256 bytes, at 106 kbit/s only. */
	static const u8 usual_ats[] = { 0x05, 0x78, 0x80, 0x70, 0x02 };
	static const u8 ntag424_ats[] = { 0x06, 0x77, 0x77, 0x71, 0x02, 0x80 };
	const bool ntag424 = tag->image.kind == TAG_NTAG424;
	const u8 *ats = ntag424 ? ntag424_ats : usual_ats;
	const u8 number_and_atqa[] = {
		0x01, ntag424 ? 0x03 : 0x00,
		0x04 | (tag->uid_len > TAG_UID_LEN ? ATQA_DOUBLE_UID : 0),
	};
	const bool iso_dep = tag->image.kind != TAG_MEMORY;
	unsigned int *faults = chip->faults;

	put(chip, number_and_atqa, sizeof(number_and_atqa));
	put_byte(chip, iso_dep ? SAK_ISO_DEP : SAK_MEMORY);
	put_byte(chip, count_take(&faults[PN532_UID_LENGTH]) ? 0xff : tag->uid_len);
	put(chip, tag->uid, tag->uid_len);
	if (chip->holds != HOLDS_ISO_DEP)
		return;
	/* The length counts itself, so 0 underflows in a trusting host. */
	put_byte(chip, count_take(&faults[PN532_ATS_LENGTH]) ? 0 : ats[0]);
	put(chip, ats + 1, ats[0] - 1);
}

/* One try. It leaves the registers as its last frame needed them. */
static struct tag *try_listing(struct pn532 *chip, const u8 *uid)
{
	struct field *field = chip->air->field;
	struct tag *tag;

	type_a_request(field, uid || chip->switches[PN532_WAKES]);
	tag = type_a_select(field, uid);
	chip->registers[TX_MODE] = tag ? WITH_CRC : 0;
	chip->registers[RX_MODE] = tag ? WITH_CRC : 0;
	chip->registers[BIT_FRAMING] = tag ? 0 : SHORT_FRAME;
	if (!tag)
		return NULL;

	if (chip->parameters & AUTO_RATS)
		air_record_uid(chip->air);
	if (chip->parameters & AUTO_RATS && tag->image.kind != TAG_MEMORY) {
		field_activate(tag);
		if (count_take(&chip->faults[PN532_LOST_ATS]))
			return NULL;
	}
	chip->holds = tag->state == CARD_PROTOCOL ? HOLDS_ISO_DEP : HOLDS_CARD;
	return tag;
}

static void do_list(struct pn532 *chip, const u8 *data, size_t len)
{
	const bool cascaded = len == 3 + TAG_UID_MAX && data[2] == CASCADE_TAG;
	const size_t uid_len = len - 2 - cascaded;
	const int tries = 1 + chip->retries;
	const struct tag *tag = NULL;
	u8 uid[TAG_UID_MAX] = {};

	field_switch(chip->air->field, true);
	if (chip->switches[PN532_DESELECTS])
		deselect(chip);
	chip->holds = HOLDS_NONE;

	if (data[1] == TYPE_A_106 && (!uid_len || uid_len == TAG_UID_LEN || cascaded)) {
		memcpy(uid, data + len - uid_len, uid_len);
		for (int i = 0; !tag && i < tries && i < QUICK_TRIES; i++)
			tag = try_listing(chip, uid_len ? uid : NULL);
	}
	if (!tag && takes(chip, chip->retries == FOR_EVER ? INT_MAX :
				(tries - QUICK_TRIES) * TRY_MS))
		return;

	put_byte(chip, !!tag);
	if (tag)
		put_target(chip, tag);
}

/* The mode, ATQA (2), the UID's last three bytes, and SAK come first. */
static void do_init_as_target(struct pn532 *chip, const u8 *data, size_t len)
{
	chip->target = (struct target){
		.waiting = chip->parameters & ACT_AS_PICC ? TARGET_FOR_READER : TARGET_FOR_HOST,
		.uid = { UID_RANDOM, data[3], data[4], data[5] },
	};
	chip->reply_len = 0;
}

static void do_get_data(struct pn532 *chip, const u8 *data, size_t len)
{
	if (!chip->target.active) {
		put_byte(chip, STATUS_RELEASED);
		return;
	}
	chip->target.waiting = TARGET_FOR_COMMAND;
	chip->reply_len = 0;
}

static void do_set_data(struct pn532 *chip, const u8 *data, size_t len)
{
	struct target *target = &chip->target;

	target->answer_len = len < sizeof(target->answer) ? len : sizeof(target->answer);
	memcpy(target->answer, data, target->answer_len);
	put_byte(chip, target->active ? STATUS_OK : STATUS_RELEASED);
}

void pn532_target_activate(struct pn532 *chip)
{
	static const u8 mode_and_rats[] = { MODE_PICC_106, 0xe0, 0x80 };

	chip->target.waiting = TARGET_FOR_HOST;
	chip->target.active = true;
	begin_reply(chip, TG_INIT_AS_TARGET);
	put(chip, mode_and_rats, sizeof(mode_and_rats));
}

void pn532_target_deliver(struct pn532 *chip, const u8 *command, size_t len)
{
	chip->target.waiting = TARGET_FOR_HOST;
	chip->target.answer_len = 0;
	begin_reply(chip, TG_GET_DATA);
	put_byte(chip, STATUS_OK);
	put(chip, command, len);
}

bool pn532_target_release(struct pn532 *chip)
{
	chip->target.active = false;
	if (chip->target.waiting != TARGET_FOR_COMMAND)
		return false;

	chip->target.waiting = TARGET_FOR_HOST;
	begin_reply(chip, TG_GET_DATA);
	put_byte(chip, STATUS_RELEASED);
	return true;
}

static const struct command {
	u8 code;
	u8 min_len;
	/* NULL if it changes nothing here */
	void (*run)(struct pn532 *chip, const u8 *data, size_t len);
} commands[] = {
	{ DIAGNOSE, 1, do_diagnose },
	{ GET_FIRMWARE_VERSION, 0, do_version },
	{ READ_REGISTER, 2, do_read },
	{ WRITE_REGISTER, 3, do_write },
	{ SET_PARAMETERS, 1, do_parameters },
	{ SAM_CONFIGURATION, 1, NULL },
	{ POWER_DOWN, 1, do_power_down },
	{ RF_CONFIGURATION, 1, do_configure },
	{ IN_DATA_EXCHANGE, 1, do_exchange },
	{ IN_COMMUNICATE_THRU, 0, do_raw },
	{ IN_DESELECT, 1, do_deselect },
	{ IN_LIST_PASSIVE_TARGET, 2, do_list },
	{ IN_RELEASE, 1, do_deselect },
	{ TG_GET_DATA, 0, do_get_data },
	{ TG_INIT_AS_TARGET, 37, do_init_as_target },
	{ TG_SET_DATA, 0, do_set_data },
};

static const struct command *find_command(const u8 *body, size_t len)
{
	if (len < 2 || body[0] != FROM_HOST)
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (commands[i].code == body[1] && len - 2 >= commands[i].min_len)
			return &commands[i];
	return NULL;
}

static void run_pending(struct pn532 *chip)
{
	const struct command *command = find_command(chip->pending, chip->pending_len);

	chip->reply_len = 0;
	if (!command) {
		put_byte(chip, SYNTAX_ERROR);
	} else {
		begin_reply(chip, command->code);
		if (command->run)
			command->run(chip, chip->pending + 2, chip->pending_len - 2);
	}
	if (chip->reply_len || chip->air->held || !chip->due) {
		chip->due = 0;
		kimap_wipe(chip->pending, sizeof(chip->pending));
	}
}

void pn532_run(struct pn532 *chip, const u8 *body, size_t len)
{
	memcpy(chip->pending, body, len);
	chip->pending_len = len;
	chip->commands++;
	run_pending(chip);
}

int pn532_tick(struct pn532 *chip)
{
	int64_t left;

	if (!chip->due)
		return -1;
	run_pending(chip);
	left = chip->due - clock_ms();
	return !chip->due ? 0 : left > 0 ? left : 1;
}

/* A card that is left in mid-command hears nothing until it next asks for time. */
void pn532_abort(struct pn532 *chip)
{
	const int64_t latest = clock_ms() + FWT_MAX_MS;
	struct tag *tag = chip->air->field->selected;

	if (chip->due && chip->pending[1] == IN_DATA_EXCHANGE && tag)
		tag->busy_until = chip->due < latest ? chip->due : latest;
	chip->due = 0;
	chip->target.waiting = TARGET_FOR_HOST;
	kimap_wipe(chip->pending, sizeof(chip->pending));
}

void pn532_reset(struct pn532 *chip)
{
	pn532_abort(chip);
	memset(chip->registers, 0, sizeof(chip->registers));
	chip->parameters = AUTO_RATS;
	chip->retries = FOR_EVER;
	chip->raw_timeout = RAW_TIMEOUT_51_MS;
	chip->holds = HOLDS_NONE;
	chip->target.active = false;
}

void pn532_release(struct pn532 *chip)
{
	finish_exchange(chip, air_release(chip->air));
}

bool pn532_reply_is_open_ended(const struct pn532 *chip)
{
	const u8 code = chip->reply[1] - 1;

	return chip->reply_len > 1 &&
	       (code == IN_DATA_EXCHANGE || code == IN_COMMUNICATE_THRU ||
		code == IN_LIST_PASSIVE_TARGET);
}

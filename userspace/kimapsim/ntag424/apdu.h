/* SPDX-License-Identifier: GPL-2.0 */
/* One command and its answer. A function that takes one returns 0 or a status word. */
#ifndef _KIMAPSIM_NTAG424_APDU_H
#define _KIMAPSIM_NTAG424_APDU_H

#include <string.h>

#include "chip.h"

/* DS tables 23, 24 and 95. */
enum {
	OPERATION_OK = 0x9100,
	COMMAND_NOT_FOUND = 0x910b,
	COMMAND_FORMAT_ERROR = 0x910c,
	ILLEGAL_COMMAND_CODE = 0x911c,
	INTEGRITY_ERROR = 0x911e,
	NO_SUCH_KEY = 0x9140,
	LENGTH_ERROR = 0x917e,
	SIGNATURE_OK = 0x9190,	/* as in the trace of AN table 30; DS has 9100 */
	PERMISSION_DENIED = 0x919d,
	PARAMETER_ERROR = 0x919e,
	AUTHENTICATION_DELAY = 0x91ad,
	AUTHENTICATION_ERROR = 0x91ae,
	ADDITIONAL_FRAME = 0x91af,
	BOUNDARY_ERROR = 0x91be,
	COMMAND_ABORTED = 0x91ca,
	FILE_NOT_FOUND = 0x91f0,

	ISO_OK = 0x9000,
	ISO_WRONG_LENGTH = 0x6700,
	ISO_SECURITY = 0x6982,
	ISO_CONDITIONS = 0x6985,
	ISO_NOT_FOUND = 0x6a82,
	ISO_WRONG_P1_P2 = 0x6a86,
	ISO_WRONG_LC = 0x6a87,
	ISO_WRONG_INS = 0x6d00,
	ISO_WRONG_CLA = 0x6e00,
};

#define ABSENT		(-1)
#define ANY_LEN		SIZE_MAX

struct apdu {
	struct ntag424 *chip;
	struct ntag424_memory *memory;
	u8 cla, ins, p1, p2;
	int le;			/* or ABSENT */
	u8 data[NTAG424_DATA_MAX];	/* then zeros */
	size_t len;
	enum ntag424_mode mode;	/* of the command, and so of its answer */
	u8 was_reading;
	u8 *answer;
	size_t answer_len;
};

static inline int apdu_put(struct apdu *apdu, const void *bytes, size_t len)
{
	memcpy(apdu->answer + apdu->answer_len, bytes, len);
	apdu->answer_len += len;
	return 0;
}

/* session.c */
int ntag424_authenticate(struct apdu *apdu);
int ntag424_check_proof(struct apdu *apdu);
void ntag424_end_session(struct ntag424 *chip);

/*
 * Counts the command and takes off the protection of @mode, if there is a session.
 * What is left must be a header of @head bytes, and @len more or ANY_LEN.
 */
int ntag424_unwrap(struct apdu *apdu, enum ntag424_mode mode, size_t head, size_t len);
size_t ntag424_wrapped_len(const struct apdu *apdu, size_t len);
int ntag424_wrap(struct apdu *apdu, int status);

/* files.c */
int ntag424_change_file_settings(struct apdu *apdu);
int ntag424_get_file_settings(struct apdu *apdu);
int ntag424_get_file_counters(struct apdu *apdu);
int ntag424_read_data(struct apdu *apdu);
int ntag424_write_data(struct apdu *apdu);
int ntag424_select_file(struct apdu *apdu);
int ntag424_read_binary(struct apdu *apdu);
int ntag424_update_binary(struct apdu *apdu);

/* mirror.c: fills in chip->mirrored, unless the last command was the same read. */
int ntag424_mirror(struct apdu *apdu, const struct ntag424_settings *settings);

#endif /* _KIMAPSIM_NTAG424_APDU_H */

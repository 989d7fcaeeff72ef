// SPDX-License-Identifier: GPL-2.0 OR MIT

#include "apdu.h"

enum { CLA, INS, P1, P2, LC, DATA };

#define LC_MAX			240

#define CLA_ISO			0x00
#define CLA_KIMAP		0x80

#define INS_CHALLENGE		0x10
#define INS_OFFER		0x20
#define INS_PERSONALISE		0x30
#define INS_SELECT		0xa4

#define P1_BY_NAME		0x04
#define P2_LAST			0x01

#define SW_SILENT		0
#define SW_OK			0x9000
#define SW_WRONG_LENGTH		0x6700
#define SW_WRONG_STATE		0x6985
#define SW_OTHER_APPLICATION	0x6a82
#define SW_WRONG_PARAMETERS	0x6a86
#define SW_UNKNOWN_INSTRUCTION	0x6d00
#define SW_UNKNOWN_CLASS	0x6e00

struct apdu {
	const u8 *command;
	size_t lc;		/* 0 if the length is malformed */
	u8 *answer;
	size_t answer_len;	/* if the status is SW_OK */
};

static size_t data_length(const u8 *command, size_t len)
{
	size_t end;

	if (len <= LC || command[LC] > LC_MAX)
		return 0;
	end = DATA + command[LC];
	if (len == end || (len == end + 1 && !command[end]))
		return command[LC];
	return 0;
}

static u16 status_of(enum kimap_tag_result result)
{
	if (result == KIMAP_TAG_OK)
		return SW_OK;
	return result == KIMAP_TAG_WRONG_STATE ? SW_WRONG_STATE : SW_SILENT;
}

static u16 do_select(const struct apdu *apdu)
{
	static const u8 aid[] = { 0xf0, 'K', 'I', 'M', 'A', 'P' };

	if (apdu->command[P1] != P1_BY_NAME || apdu->command[P2])
		return SW_WRONG_PARAMETERS;
	if (!apdu->lc)
		return SW_WRONG_LENGTH;
	if (apdu->lc != sizeof(aid) ||
	    !kimap_equal_mask(apdu->command + DATA, aid, sizeof(aid)))
		return SW_OTHER_APPLICATION;
	return SW_OK;
}

static u16 do_challenge(struct kimap_tag *tag, struct apdu *apdu)
{
	if (apdu->command[P1] != tag->suite->id || apdu->command[P2])
		return SW_WRONG_PARAMETERS;
	if (apdu->lc != tag->suite->word_len)
		return SW_WRONG_LENGTH;

	apdu->answer_len = tag->suite->hello_len;
	return status_of(kimap_tag_challenge(tag, apdu->command + DATA,
					     apdu->answer));
}

static u16 do_offer(struct kimap_tag *tag, struct apdu *apdu)
{
	const struct kimap_suite *suite = tag->suite;
	const size_t count = apdu->lc / kimap_pair_len(suite);
	const bool last = apdu->command[P2] == P2_LAST;
	enum kimap_tag_result result;

	if (apdu->command[P1] != suite->id || apdu->command[P2] > P2_LAST ||
	    (!last && !suite->broadcast))
		return SW_WRONG_PARAMETERS;
	if (!count || apdu->lc != count * kimap_pair_len(suite) ||
	    (count > 1 && !suite->broadcast))
		return SW_WRONG_LENGTH;

	result = kimap_tag_offer(tag, apdu->command + DATA, count);
	if (result == KIMAP_TAG_OK && last) {
		apdu->answer_len = suite->word_len;
		result = kimap_tag_confirm(tag, apdu->answer);
	}
	return status_of(result);
}

static u16 do_personalise(struct kimap_tag *tag, const struct apdu *apdu)
{
	if (apdu->command[P1] != tag->suite->id || apdu->command[P2])
		return SW_WRONG_PARAMETERS;
	if (apdu->lc != tag->suite->key_len)
		return SW_WRONG_LENGTH;
	return status_of(kimap_tag_personalise(tag, apdu->command + DATA));
}

static u16 dispatch(struct kimap_tag *tag, struct apdu *apdu)
{
	const u8 ins = apdu->command[INS];

	if (apdu->command[CLA] == CLA_ISO)
		return ins == INS_SELECT ? do_select(apdu) :
					   SW_UNKNOWN_INSTRUCTION;
	if (apdu->command[CLA] != CLA_KIMAP)
		return SW_UNKNOWN_CLASS;

	switch (ins) {
	case INS_CHALLENGE:
		return do_challenge(tag, apdu);
	case INS_OFFER:
		return do_offer(tag, apdu);
	case INS_PERSONALISE:
		return do_personalise(tag, apdu);
	default:
		return SW_UNKNOWN_INSTRUCTION;
	}
}

size_t kimap_tag_apdu(struct kimap_tag *tag, const u8 *command, size_t len,
		      u8 answer[KIMAP_ANSWER_MAX])
{
	struct apdu apdu = { command, data_length(command, len), answer, 0 };
	u16 status;

	if (tag->state == KIMAP_TAG_HALTED)
		return 0;

	status = len <= P2 ? SW_WRONG_LENGTH : dispatch(tag, &apdu);
	if (status == SW_SILENT) {
		/* It may hold a CONFIRM whose key was not stored. */
		kimap_wipe(answer, KIMAP_ANSWER_MAX);
		return 0;
	}
	if (status != SW_OK)
		apdu.answer_len = 0;

	answer[apdu.answer_len] = status >> 8;
	answer[apdu.answer_len + 1] = status & 0xff;
	return apdu.answer_len + 2;
}

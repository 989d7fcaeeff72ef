// SPDX-License-Identifier: GPL-2.0

#include "common/clock.h"
#include "pcd.h"

/*
 * libnfc exports this for its own tools, without a header. Its public calls allow a listing
 * 300 ms and three tries or no end, and do not tell silence from a garbled answer.
 */
int pn53x_transceive(struct nfc_device *device, const uint8_t *command, size_t len,
		     uint8_t *reply, size_t size, int ms);

#define GET_FIRMWARE_VERSION	0x02
#define WRITE_REGISTER		0x08
#define SET_PARAMETERS		0x12
#define SAM_CONFIGURATION	0x14
#define RF_CONFIGURATION	0x32
#define IN_COMMUNICATE_THRU	0x42
#define IN_LIST_PASSIVE_TARGET	0x4a
#define REPLY_MAX		264

#define AUTO_ATR_RES		0x04
#define AUTO_RATS		0x10
#define ACT_AS_PICC		0x20
#define SAM_UNUSED		0x01

#define ITEM_FIELD		0x01
#define ITEM_TIMINGS		0x02
#define ITEM_RAW_RETRIES	0x04
#define ITEM_RETRIES		0x05
#define TIMEOUT_51_MS		0x0a
#define TIMEOUT_102_MS		0x0b

#define CIU			0x63
#define CIU_TX_MODE		0x02
#define CIU_RX_MODE		0x03
#define CIU_BIT_FRAMING		0x3d
#define WITH_CRC		0x80

#define STATUS_TIMEOUT		0x01

#define WUPA			0x52
#define CASCADE_TAG		0x88
#define SAK_ISO_DEP		0x20
#define I_BLOCK			0x02
#define R_NAK			0xb2
#define S_DESELECT		0xc2

#define REPLY_MS		1000
#define TRIES			3
/* A card may be silent for this long, and may then ask for as much again. */
#define FWT_MAX_MS		4949
#define EXCHANGE_MS		6000
#define BUSY_PAUSE_MS		50
/* ISO 14443-3 has a card reset after 5.1 ms without power. */
#define FIELD_OFF_MS		10
/* A selected card ignores the first try. The long count is meant to last about 200 ms. */
#define BRIEF_RETRIES		2
#define PATIENT_RETRIES		40

struct bytes {
	const uint8_t *data;
	size_t len;
};

#define BYTES(...) \
	((struct bytes){ (uint8_t []){ __VA_ARGS__ }, sizeof((uint8_t []){ __VA_ARGS__ }) })

bool pcd_blames_air(struct pcd *pcd, int err)
{
	switch (err) {
	/* Every status byte of the chip's becomes one of these. */
	case NFC_ERFTRANS:
	case NFC_ETGRELEASED:
	case NFC_EINVARG:
	case NFC_ECHIP:
	case NFC_EMFCAUTHFAIL:
	case NFC_EOVFLOW:
		return true;
	}
	pcd->failure = err == NFC_ETIMEOUT ? WORKER_READER_SILENT : WORKER_READER_BROKEN;
	return false;
}

/* For a command that can be repeated. Returns the length of the reply, or libnfc's error. */
static int ask(struct pcd *pcd, struct bytes command, uint8_t reply[REPLY_MAX])
{
	int got = NFC_ETIMEOUT;

	if (pcd->failure)
		return NFC_EIO;
	for (int i = 0; i < TRIES && got == NFC_ETIMEOUT; i++)
		got = pn53x_transceive(pcd->device, command.data, command.len, reply, REPLY_MAX,
				       REPLY_MS);
	if (got < 0)
		pcd_blames_air(pcd, got);
	return got;
}

static bool tell(struct pcd *pcd, struct bytes command)
{
	uint8_t reply[REPLY_MAX] = {};

	return ask(pcd, command, reply) >= 0;
}

static void prepare(struct pcd *pcd, enum listing how)
{
	const uint8_t parameters = AUTO_ATR_RES | (how == LIST_PEEK ? 0 : AUTO_RATS);
	const uint8_t retries = how == LIST_AWAIT ? PATIENT_RETRIES : BRIEF_RETRIES;

	if (pcd->parameters != parameters)
		tell(pcd, BYTES(SET_PARAMETERS, parameters));
	if (pcd->retries != retries)
		tell(pcd, BYTES(RF_CONFIGURATION, ITEM_RETRIES, 0, 1, retries));
	pcd->parameters = parameters;
	pcd->retries = retries;
}

/* libnfc sets the registers and the parameters, and leaves these as they were. */
bool pcd_init(struct pcd *pcd)
{
	tell(pcd, BYTES(RF_CONFIGURATION, ITEM_TIMINGS, 0, TIMEOUT_102_MS, TIMEOUT_51_MS));
	tell(pcd, BYTES(RF_CONFIGURATION, ITEM_RAW_RETRIES, 0));
	prepare(pcd, LIST_AWAIT);
	return !pcd->failure;
}

/* It is asked only once, since asking again could wake a chip that a reset has put to sleep. */
bool pcd_is_alive(struct pcd *pcd)
{
	const uint8_t command = GET_FIRMWARE_VERSION;
	uint8_t reply[REPLY_MAX];
	const int got = pn53x_transceive(pcd->device, &command, 1, reply, sizeof(reply),
					 TRIES * REPLY_MS);

	return got >= 0 || pcd_blames_air(pcd, got);
}

bool pcd_become_card(struct pcd *pcd)
{
	return tell(pcd, BYTES(SAM_CONFIGURATION, SAM_UNUSED)) &&
	       tell(pcd, BYTES(SET_PARAMETERS, AUTO_RATS | ACT_AS_PICC));
}

/* On the air, a mark stands before each three bytes of a UID that more than one follow. */
static size_t cascade(uint8_t *out, const struct uid *uid)
{
	size_t len = 0;

	for (size_t i = 0; i < uid->len; i++) {
		if (i % 3 == 0 && uid->len - i > 4)
			out[len++] = CASCADE_TAG;
		out[len++] = uid->bytes[i];
	}
	return len;
}

/* Returns the length of the ATS, or -1 if the lengths are impossible. */
static int parse_listing(const uint8_t *reply, int len, struct picc *picc)
{
	enum { COUNT, NUMBER, ATQA, SAK = ATQA + 2, UID_LEN, UID };
	const uint8_t *uid = reply + UID;
	int uid_len = reply[UID_LEN];
	const int ats_len = len - UID - uid_len;

	if (ats_len < 0 || (ats_len && (!uid[uid_len] || uid[uid_len] > ats_len)))
		return -1;
	/* A PN531 leaves the mark in. */
	if (uid_len == 8 && uid[0] == CASCADE_TAG) {
		uid++;
		uid_len--;
	}
	if (uid_len != 4 && uid_len != 7 && uid_len != WORKER_UID_MAX)
		return -1;

	*picc = (struct picc){ .uid.len = uid_len, .iso_dep = reply[SAK] & SAK_ISO_DEP };
	memcpy(picc->uid.bytes, uid, uid_len);
	return ats_len;
}

bool pcd_list(struct pcd *pcd, enum listing how, const struct uid *wanted, struct picc *found)
{
	uint8_t command[3 + 2 + WORKER_UID_MAX] = { IN_LIST_PASSIVE_TARGET, 1 };
	uint8_t reply[REPLY_MAX] = {};
	int len;

	if (pcd->in_session)
		pcd->deselects = TRIES;
	pcd->has_target = false;
	pcd->in_session = false;
	pcd->frame_bits = 0;

	prepare(pcd, how);
	len = 3 + (wanted ? cascade(command + 3, wanted) : 0);
	len = ask(pcd, (struct bytes){ command, len }, reply);
	if (len <= 0 || !reply[0])
		return false;
	len = parse_listing(reply, len, found);
	if (len < 0) {
		pcd->failure = WORKER_READER_LIED;
		return false;
	}

	pcd->in_session = found->iso_dep && len;
	/* A card that was only glimpsed is not halted, or it might lose its UID. */
	pcd->has_target = pcd->in_session || wanted || how != LIST_PEEK;
	return true;
}

/* Sends one frame, of whole bytes with a CRC or of 7 bits. A garbled answer is an answer. */
static bool is_answered(struct pcd *pcd, uint8_t bits, struct bytes command)
{
	const uint8_t mode = bits == 8 ? WITH_CRC : 0;
	uint8_t reply[REPLY_MAX] = {};
	int got;

	if (pcd->frame_bits != bits)
		tell(pcd, BYTES(WRITE_REGISTER, CIU, CIU_TX_MODE, mode, CIU, CIU_RX_MODE, mode,
				CIU, CIU_BIT_FRAMING, bits % 8));
	pcd->frame_bits = bits;

	got = ask(pcd, command, reply);
	return got > 0 || (got == NFC_ERFTRANS && reply[0] != STATUS_TIMEOUT);
}

void pcd_halt(struct pcd *pcd)
{
	const int err = pcd->has_target && !pcd->failure ?
			nfc_initiator_deselect_target(pcd->device) : 0;

	if (err < 0 && (err == NFC_ETIMEOUT || pcd_blames_air(pcd, err)))
		pcd->deselects = TRIES;
	while (pcd->deselects-- && !is_answered(pcd, 8, BYTES(IN_COMMUNICATE_THRU, S_DESELECT)))
		;
	pcd->has_target = false;
	pcd->in_session = false;
	pcd->deselects = 0;
}

/* Some cards ignore R(NAK), but all refuse a GET RESPONSE that has nothing to get. */
bool pcd_ping(struct pcd *pcd)
{
	for (int i = 0; !pcd->failure && (i < 2 || clock_ms() < pcd->busy_until); i++) {
		if (i >= 2)
			pause_ms(BUSY_PAUSE_MS);
		if (is_answered(pcd, 8, BYTES(IN_COMMUNICATE_THRU, R_NAK)))
			return true;

		/* The chip does not count this block, so it is out of step from here on. */
		pcd->in_session = false;
		pcd->deselects = 1;
		if (is_answered(pcd, 8, BYTES(IN_COMMUNICATE_THRU, I_BLOCK, 0x00, 0xc0, 0, 0, 0)))
			return true;
	}
	return false;
}

/* A card that is ready ignores the first. */
bool pcd_senses(struct pcd *pcd)
{
	for (int i = 0; i < TRIES; i++)
		if (is_answered(pcd, 7, BYTES(IN_COMMUNICATE_THRU, WUPA)))
			return true;
	return false;
}

void pcd_cut_field(struct pcd *pcd)
{
	tell(pcd, BYTES(RF_CONFIGURATION, ITEM_FIELD, 0));
	pause_ms(FIELD_OFF_MS);
	tell(pcd, BYTES(RF_CONFIGURATION, ITEM_FIELD, 1));
	pcd->has_target = false;
	pcd->in_session = false;
	pcd->deselects = 0;
}

enum worker_result pcd_exchange(struct pcd *pcd, const struct worker_request *request,
				struct worker_reply *reply)
{
	const int len = nfc_initiator_transceive_bytes(pcd->device, request->data, request->len,
						       reply->data, sizeof(reply->data),
						       EXCHANGE_MS);

	pcd->busy_until = 0;
	if (len >= 0) {
		reply->len = len;
		return WORKER_YES;
	}
	if (len != NFC_ETIMEOUT)
		pcd_blames_air(pcd, len);
	else if (pcd_is_alive(pcd))
		pcd->busy_until = clock_ms() + FWT_MAX_MS;
	return len == NFC_EOVFLOW || len == NFC_ECHIP ? WORKER_TAG_GARBLED : WORKER_TAG_SILENT;
}

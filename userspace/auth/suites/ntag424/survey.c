// SPDX-License-Identifier: GPL-2.0

#include "libcrypto.h"
#include "survey.h"

#define TRIES		4
#define VERSION_LEN	7

int ntag424_heard(struct gateway *gateway, const struct air_link *link, enum air_result air)
{
	if (air == AIR_OK)
		return 0;
	return fail(gateway->fault, air == AIR_LOST ? ENOLINK : EPROTO, "%s", link->fault.text);
}

static enum air_result get_version(struct air_link *link, uint8_t ins, uint8_t *part, size_t len,
				   unsigned int status)
{
	return ntag424_transmit(link, &(struct ntag424_command){
		.name = "GetVersion", .ins = ins, .answer = part, .answer_len = len,
		.status = status,
	});
}

static enum air_result check_hardware(struct air_link *link, const uint8_t got[VERSION_LEN])
{
	static const uint8_t stock[VERSION_LEN] = { 0x04, 0x04, 0x02, 0x30, 0x00, 0x11, 0x05 };
	static const uint8_t tamper[] = { 0x04, 0x04, 0x08, 0x30 };

	if (!memcmp(got, stock, VERSION_LEN))
		return AIR_OK;

	fail(&link->fault, EPROTO,
	     "%s: its version is %02X %02X %02X %02X %02X %02X %02X, and only 04 04 02 30 00 11 05 will do",
	     memcmp(got, tamper, sizeof(tamper)) ? "not the NTAG 424 DNA that this suite knows" :
						   "the tag is a TagTamper, whose seal anyone can query",
	     got[0], got[1], got[2], got[3], got[4], got[5], got[6]);
	return AIR_FOREIGN;
}

static enum air_result check_version(struct air_link *link, struct ntag424_survey *survey)
{
	uint8_t part[KIMAP_UID_LEN + sizeof(survey->lot)] = { };
	enum air_result air;

	air = get_version(link, 0x60, part, VERSION_LEN, NTAG424_MORE);
	if (air == AIR_REFUSED)
		fail(&link->fault, EPROTO,
		     "not an NTAG 424 DNA: it refuses GetVersion with status %04X", link->status);

	air = air ?: check_hardware(link, part) ?:
	      get_version(link, 0xaf, part, VERSION_LEN, NTAG424_MORE);
	if (air == AIR_OK) {
		air = get_version(link, 0xaf, part, sizeof(part), NTAG424_OK);
		memcpy(survey->lot, part + KIMAP_UID_LEN, sizeof(survey->lot));
	}
	explicit_bzero(part, sizeof(part));
	return air;
}

static bool is_wrong_key(const struct air_link *link, enum air_result air)
{
	return air == AIR_REFUSED && link->status == NTAG424_WRONG_KEY;
}

/* Tries the factory key, and then the side of each record that has been found. */
static int find_key(struct gateway *gateway, struct ntag424_session *session,
		    struct ntag424_survey *survey, uint8_t number)
{
	const struct air_link *link = session->link;
	uint8_t *key = survey->old[number];
	enum air_result air = ntag424_auth(session, number, key);

	for (size_t i = 0; i < survey->count && is_wrong_key(link, air); i++) {
		const int err = kimap_record_side(gateway->kimap, gateway->server.id,
						  survey->records[i].id, key);

		if (err)
			return gateway_kernel(gateway, err);
		air = ntag424_auth(session, number, key);
	}

	if (is_wrong_key(link, air))
		return fail(gateway->fault, EPROTO,
			    "the tag has someone else's key %u, which only the site or program that set it can reset",
			    number);
	if (air == AIR_REFUSED && link->status == NTAG424_DENIED)
		return fail(gateway->fault, EPROTO,
			    "the tag denies AUTH with key %u: %sfailures have locked that key; use another tag",
			    number, number ? "" : "it is in LRP mode for good, or ");
	return ntag424_heard(gateway, link, air);
}

int ntag424_survey(struct gateway *gateway, struct ntag424_session *session,
		   struct ntag424_survey *survey)
{
	const struct ntag424_command get_uid = {
		.name = "GetCardUID", .ins = 0x51,
		.answer = survey->uid, .answer_len = KIMAP_UID_LEN,
	};
	struct air_link *link = session->link;
	int err;

	memset(survey, 0, sizeof(*survey));
	err = ntag424_heard(gateway, link, ntag424_end(link) ?: ntag424_select(link) ?:
			    check_version(link, survey)) ?:
	      find_key(gateway, session, survey, 0) ?:
	      ntag424_heard(gateway, link, ntag424_full(session, NULL, &get_uid)) ?:
	      gateway_kernel(gateway, kimap_record_find(gateway->kimap, gateway->server.id,
							survey->uid, 0, survey->records,
							&survey->count));

	for (uint8_t i = 1; i < NTAG424_KEYS && !err; i++)
		err = find_key(gateway, session, survey, i);
	return err;
}

int ntag424_persist(struct gateway *gateway, struct air_link *link, int (*try)(void *arg),
		    void *arg)
{
	struct reader_tag tag = link->tag;
	int err = libcrypto_load(gateway->fault), tries = 0;

	if (!err) {
		do {
			err = gateway_sync(gateway) ?: try(arg);
		} while (err == -ENOLINK && ++tries < TRIES && air_find(link) &&
			 reader_same_tag(&tag, &link->tag));
	}

	/* A new tag's address is its UID. */
	explicit_bzero(&tag, sizeof(tag));
	return err;
}

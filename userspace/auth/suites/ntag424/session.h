/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Secure messaging with an NTAG 424 DNA whose key this process knows, under the names of
 * docs/ntag424.md. A proof or MAC that is wrong gives AIR_LOST, as any garbled answer does.
 * Any failure ends the session.
 */
#ifndef _KIMAP_AUTH_NTAG424_SESSION_H
#define _KIMAP_AUTH_NTAG424_SESSION_H

#include "apdu.h"

#define NTAG424_KEYS		5
#define NTAG424_TI_LEN		4
/* The most that FULL carries each way, and that WRITE does. */
#define NTAG424_FULL_MAX	47
#define NTAG424_WRITE_MAX	64

extern const uint8_t ntag424_factory_key[KIMAP_BLOCK_LEN];

/* Set @link and zero the rest. Wipe it afterwards. */
struct ntag424_session {
	struct air_link *link;
	uint8_t key_number, key[KIMAP_BLOCK_LEN];
	uint8_t ke[KIMAP_BLOCK_LEN], km[KIMAP_BLOCK_LEN], ti[NTAG424_TI_LEN];
	uint16_t n;
};

/* Another key gives AIR_REFUSED, and leaves the link with the status NTAG424_WRONG_KEY. */
enum air_result ntag424_auth(struct ntag424_session *session, uint8_t key_number,
			     const uint8_t key[KIMAP_BLOCK_LEN]);

/* @head is one byte, or NULL. The command's data and answer are in the clear. */
enum air_result ntag424_full(struct ntag424_session *session, const uint8_t *head,
			     const struct ntag424_command *command);

enum air_result ntag424_write(struct ntag424_session *session, uint8_t file, uint8_t at,
			      const uint8_t *data, size_t len);

/* It ends the session, and its answer proves nothing. */
enum air_result ntag424_key0(struct ntag424_session *session, const uint8_t key[KIMAP_BLOCK_LEN]);
enum air_result ntag424_key(struct ntag424_session *session, uint8_t key_number,
			    const uint8_t old[KIMAP_BLOCK_LEN], const uint8_t key[KIMAP_BLOCK_LEN]);

enum air_result ntag424_file(struct ntag424_session *session, uint8_t file, const uint8_t *data,
			     size_t len);
enum air_result ntag424_config(struct ntag424_session *session, uint8_t option,
			       const uint8_t *data, size_t len);

#endif /* _KIMAP_AUTH_NTAG424_SESSION_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* Tags, and the field that powers some of them. It does no I/O of its own. */
#ifndef _KIMAPSIM_FIELD_H
#define _KIMAPSIM_FIELD_H

#include "common/fault.h"
#include "m100/front_end.h"
#include "mailbox.h"
#include "ntag424/chip.h"

#define FIELD_TAGS_MAX	1024
#define TAG_NAME_MAX	64
#define TAG_UID_LEN	4
#define TAG_UID_MAX	NTAG424_UID_LEN
#define TAG_ANSWER_MAX	NTAG424_ANSWER_MAX
#define TAG_MEMORY_MAX	KIMAP_MAILBOX_SIZE(KIMAP_MAILBOX_ROOM_MAX)

enum tag_kind { TAG_KIMAP, TAG_FOREIGN, TAG_MEMORY, TAG_NTAG424 };

/* What a tag keeps without power. */
struct tag_image {
	enum tag_kind kind;
	const struct kimap_suite *suite;	/* of a TAG_KIMAP */
	bool has_key;
	u8 key[KIMAP_KEY_MAX];
	struct ntag424_memory ntag424;
};

/* A tag whose mind is elsewhere. @is_awake also gives its UID. */
struct tag_proxy {
	bool (*is_awake)(struct tag_proxy *proxy, u8 uid[TAG_UID_LEN]);
	void (*activate)(struct tag_proxy *proxy);
	bool (*is_active)(struct tag_proxy *proxy);
	size_t (*command)(struct tag_proxy *proxy, const u8 *command, size_t len,
			  u8 answer[KIMAP_ANSWER_MAX]);
	void (*release)(struct tag_proxy *proxy);
};

/* The states of ISO 14443-3, and the one that RATS leads to in ISO 14443-4. */
enum card_state { CARD_IDLE, CARD_READY, CARD_ACTIVE, CARD_HALT, CARD_PROTOCOL };

enum card_trait {
	CARD_FICKLE,		/* it draws a new UID whenever it is woken */
	CARD_DEAF,		/* it answers no presence check */
	CARD_FIXED,		/* it keeps its UID without power */
	CARD_SLOW,		/* milliseconds that it takes over each command */
	CARD_TRAITS
};

struct tag {
	struct tag *next;
	struct field *field;
	char name[TAG_NAME_MAX + 1];
	struct tag_image image;
	u64 arrival;		/* its turn in the field, or 0 if it is away */
	enum card_state state;
	bool woken;		/* from CARD_HALT, to which a stray frame sends it back */
	unsigned int traits[CARD_TRAITS];
	int64_t busy_until;	/* by clock_ms(). It hears nothing before that */
	u8 uid[TAG_UID_MAX];	/* then zeros */
	size_t uid_len;
	struct kimap_tag core;
	struct ntag424 ntag424;
	struct tag_proxy *proxy;	/* or NULL */

	/* In a Gen2 field. */
	struct front_end front_end;
	u8 epc[KIMAP_EPC_LEN];
	u8 memory[TAG_MEMORY_MAX];
	size_t memory_len;
	struct kimap_mailbox mailbox;
	unsigned int busy;	/* reads that will come before it looks at its mailbox */
	bool answer_due;	/* no read has fetched it yet */
	int answer_kind;	/* an enum air_message */
};

/* Which key is left when the power fails during the next write. */
enum tear { TEAR_NONE, TEAR_OLD, TEAR_NEW };

/**
 * struct field - zero it, then set @random and, if tags are to last, @save
 * @random: the source of every UID and nonce, so a seeded one repeats a run
 * @save: makes an image durable, whole or not at all
 * @tags: in the field or away, oldest first
 * @selected: the tag that messages go to, or NULL
 * @arrivals: how many times a tag was placed
 * @parade: how many more tags will take their turn
 * @tear: set to cut the power during the next write
 * @torn: the power failed during the command that is running
 * @on: the field carries power
 * @gen2: it is a UHF reader's
 */
struct field {
	void (*random)(struct field *field, u8 *bytes, size_t len);
	int (*save)(struct field *field, const char *name,
		    const struct tag_image *image, struct fault *fault);
	struct tag *tags;
	struct tag *selected;
	u64 arrivals;
	unsigned int parade;
	enum tear tear;
	bool torn;
	bool on;
	bool gen2;
};

/* Makes and saves a tag, away from the field. */
int field_add(struct field *field, const char *name,
	      const struct tag_image *image, struct fault *fault);

/* Makes a tag that is never saved, in the field. */
int field_add_proxy(struct field *field, const char *name, struct tag_proxy *proxy,
		    struct fault *fault);
struct tag *field_lookup(const struct field *field, const char *name);
void field_free(struct field *field);

void field_place(struct tag *tag);
void field_remove(struct tag *tag);

/* In a parade, the selected tag leaves, and the next one comes if any is due. */
void field_advance(struct field *field);
unsigned int field_population(const struct field *field);
void field_switch(struct field *field, bool on);

void field_draw_uid(struct tag *tag);

/* RATS begins a session with the tag, and S(DESELECT) ends it. */
void field_activate(struct tag *tag);
void field_halt(struct tag *tag);

/*
 * For a reader that hides the steps of type_a.h. Activates the tag with @uid, padded as
 * its own is, or else the first to come that is not halted.
 */
struct tag *field_select(struct field *field, const u8 *uid);
void field_deselect(struct field *field);

/* Is a tag selected that speaks ISO 14443-4? */
bool field_has_partner(const struct field *field);

/* Returns the length of the selected tag's answer, or 0 for silence. */
size_t field_command(struct field *field, const u8 *command, size_t len,
		     u8 answer[TAG_ANSWER_MAX]);

/* Lets the selected Gen2 tag look at its mailbox. */
void field_serve(struct field *field);

#endif /* _KIMAPSIM_FIELD_H */

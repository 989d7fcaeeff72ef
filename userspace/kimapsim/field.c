// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "field.h"

#define UID_RANDOM	0x08
#define UID_FIXED	0x5f
#define INS_SELECT	0xa4
#define FOREIGN_MEMORY	64

static bool port_random(struct kimap_tag *core, u8 *bytes, size_t len)
{
	struct field *field = container_of(core, struct tag, core)->field;

	field->random(field, bytes, len);
	return true;
}

static void ntag424_random(struct ntag424 *chip, u8 *bytes, size_t len)
{
	struct field *field = container_of(chip, struct tag, ntag424)->field;

	field->random(field, bytes, len);
}

static bool keep(struct tag *tag, const struct tag_image *image)
{
	struct field *field = tag->field;
	struct fault fault;

	if (field->save && field->save(field, tag->name, image, &fault))
		return false;
	tag->image = *image;
	return true;
}

static bool port_store(struct kimap_tag *core, const u8 *key, size_t len)
{
	struct tag *tag = container_of(core, struct tag, core);
	struct field *field = tag->field;
	struct tag_image image = tag->image;
	bool stored;

	image.has_key = true;
	memcpy(image.key, key, len);
	stored = field->tear != TEAR_OLD && keep(tag, &image);
	kimap_wipe(&image, sizeof(image));

	field->torn = field->tear != TEAR_NONE;
	field->tear = TEAR_NONE;
	return stored && !field->torn;
}

static const struct kimap_tag_port port = { port_random, port_store };

static void release(struct tag *tag)
{
	if (tag && tag->proxy)
		tag->proxy->release(tag->proxy);
}

static void power_down(struct tag *tag)
{
	release(tag);
	if (tag->field->selected == tag)
		tag->field->selected = NULL;
	tag->state = CARD_IDLE;
	tag->busy_until = 0;
	tag->busy = 0;
	tag->answer_due = false;
	kimap_wipe(&tag->core, sizeof(tag->core));
	kimap_wipe(&tag->ntag424, sizeof(tag->ntag424));
}

/* Its memory outlasts the power, as an EEPROM would. The mailbox has to clear it. */
static void power_up_gen2(struct tag *tag)
{
	size_t room;

	if (tag->image.kind != TAG_KIMAP)
		return;
	room = tag->image.suite->broadcast ? KIMAP_MAILBOX_ROOM_MAX : KIMAP_MAILBOX_ROOM_MIN;
	tag->memory_len = KIMAP_MAILBOX_SIZE(room);
	kimap_mailbox_start(&tag->mailbox, &tag->core, tag->memory, room, tag->epc);
}

void field_draw_uid(struct tag *tag)
{
	const struct tag_image *image = &tag->image;

	if (image->kind == TAG_NTAG424 && !image->ntag424.random_id) {
		tag->uid_len = NTAG424_UID_LEN;
		memcpy(tag->uid, image->ntag424.uid, NTAG424_UID_LEN);
	} else if (!tag->traits[CARD_FIXED] || tag->uid[0] != UID_FIXED) {
		tag->uid_len = TAG_UID_LEN;
		memset(tag->uid, 0, sizeof(tag->uid));
		tag->uid[0] = tag->traits[CARD_FIXED] ? UID_FIXED : UID_RANDOM;
		tag->field->random(tag->field, tag->uid + 1, TAG_UID_LEN - 1);
	}
}

static void power_up(struct tag *tag)
{
	const struct tag_image *image = &tag->image;

	field_draw_uid(tag);
	if (image->kind == TAG_KIMAP)
		kimap_tag_init(&tag->core, image->suite, &port,
			       image->has_key ? image->key : NULL);
	if (tag->field->gen2)
		power_up_gen2(tag);
}

/* A name is also a file's name and a word in a reply. */
static bool valid_name(const char *name)
{
	static const char allowed[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789._-";
	const size_t len = strspn(name, allowed);

	return len && len <= TAG_NAME_MAX && !name[len] && name[0] != '.';
}

int field_add(struct field *field, const char *name,
	      const struct tag_image *image, struct fault *fault)
{
	struct tag **end = &field->tags, *tag;
	unsigned int count = 0;

	if (!valid_name(name))
		return fail(fault, EINVAL,
			    "a tag's name is 1 to %d letters, digits, '-', '_' or '.', and starts with no '.'",
			    TAG_NAME_MAX);
	if (field_lookup(field, name))
		return fail(fault, EEXIST,
			    "there is a tag %s already; choose another name",
			    name);
	for (; *end; end = &(*end)->next)
		count++;
	if (count == FIELD_TAGS_MAX)
		return fail(fault, ENOSPC,
			    "there are %d tags already; use another folder",
			    FIELD_TAGS_MAX);

	tag = calloc(1, sizeof(*tag));
	if (!tag)
		return fail_errno(fault, "cannot make the tag %s", name);
	if (field->save && field->save(field, name, image, fault)) {
		free(tag);
		return -fault->code;
	}
	tag->field = field;
	memcpy(tag->name, name, strlen(name));
	tag->image = *image;
	if (field->gen2 && image->kind != TAG_KIMAP) {
		field->random(field, tag->epc, sizeof(tag->epc));
		tag->memory_len = image->kind == TAG_FOREIGN ? FOREIGN_MEMORY : 0;
	}
	*end = tag;
	return 0;
}

int field_add_proxy(struct field *field, const char *name, struct tag_proxy *proxy,
		    struct fault *fault)
{
	typeof(field->save) save = field->save;
	int err;

	field->save = NULL;
	err = field_add(field, name, &(struct tag_image){ .kind = TAG_FOREIGN }, fault);
	field->save = save;
	if (!err) {
		field_lookup(field, name)->proxy = proxy;
		field_place(field_lookup(field, name));
	}
	return err;
}

struct tag *field_lookup(const struct field *field, const char *name)
{
	struct tag *tag = field->tags;

	while (tag && strcmp(tag->name, name))
		tag = tag->next;
	return tag;
}

void field_free(struct field *field)
{
	while (field->tags) {
		struct tag *tag = field->tags;

		field->tags = tag->next;
		kimap_wipe(tag, sizeof(*tag));
		free(tag);
	}
	field->selected = NULL;
}

void field_place(struct tag *tag)
{
	if (tag->arrival)
		return;
	tag->arrival = ++tag->field->arrivals;
	if (tag->field->on)
		power_up(tag);
}

void field_remove(struct tag *tag)
{
	power_down(tag);
	tag->arrival = 0;
}

void field_advance(struct field *field)
{
	struct tag *last = field->selected, *next;
	u8 uid[TAG_UID_LEN];

	if (!field->parade || !last)
		return;
	next = last->next ?: field->tags;
	memcpy(uid, last->uid, sizeof(uid));
	field_remove(last);
	if (!--field->parade)
		return;

	/* With the same UID, it would pass for a tag that has stayed. */
	do {
		field_remove(next);
		field_place(next);
	} while (next->uid_len == sizeof(uid) && !memcmp(uid, next->uid, sizeof(uid)));
}

unsigned int field_population(const struct field *field)
{
	unsigned int count = 0;

	for (const struct tag *tag = field->tags; tag; tag = tag->next)
		count += !!tag->arrival;
	return count;
}

void field_switch(struct field *field, bool on)
{
	if (field->on == on)
		return;
	field->on = on;
	for (struct tag *tag = field->tags; tag; tag = tag->next) {
		if (!on)
			power_down(tag);
		else if (tag->arrival)
			power_up(tag);
	}
}

void field_activate(struct tag *tag)
{
	tag->field->selected = tag;
	tag->state = CARD_PROTOCOL;
	tag->ntag424 = (struct ntag424){ .random = ntag424_random };
	if (tag->proxy)
		tag->proxy->activate(tag->proxy);
}

/* A chip that acts as a tag does not halt: its host sets it up anew. */
void field_halt(struct tag *tag)
{
	release(tag);
	tag->state = tag->proxy ? CARD_IDLE : CARD_HALT;
	if (tag->field->selected == tag)
		tag->field->selected = NULL;
}

struct tag *field_select(struct field *field, const u8 *uid)
{
	struct tag *first = NULL;

	release(field->selected);
	for (struct tag *tag = field->tags; field->on && tag; tag = tag->next) {
		if (tag->proxy && !tag->proxy->is_awake(tag->proxy, tag->uid))
			continue;
		if (!tag->arrival ||
		    (uid ? memcmp(uid, tag->uid, TAG_UID_MAX) : tag->state == CARD_HALT))
			continue;
		if (!first || tag->arrival < first->arrival)
			first = tag;
	}
	field->selected = NULL;
	if (first)
		field_activate(first);
	return first;
}

void field_deselect(struct field *field)
{
	if (field->selected)
		field_halt(field->selected);
}

bool field_has_partner(const struct field *field)
{
	const struct tag *tag = field->selected;

	return tag && tag->state == CARD_PROTOCOL && tag->image.kind != TAG_MEMORY &&
	       (!tag->proxy || tag->proxy->is_active(tag->proxy));
}

/* "No such application" to a SELECT, and "unknown class" to the rest. */
static size_t foreign_command(const u8 *command, size_t len, u8 *answer)
{
	const bool select = len > 1 && command[1] == INS_SELECT;

	answer[0] = select ? 0x6a : 0x6e;
	answer[1] = select ? 0x82 : 0x00;
	return 2;
}

/* What a command wrote is saved before it is answered, or else the tag loses power. */
static size_t run_ntag424(struct tag *tag, const u8 *command, size_t len, u8 *answer)
{
	struct field *field = tag->field;
	struct tag_image image = tag->image;

	len = ntag424_command(&tag->ntag424, &image.ntag424, command, len, answer);
	if (tag->ntag424.wrote_key && field->tear != TEAR_NONE) {
		ntag424_tear(&image.ntag424, &tag->image.ntag424, field->tear == TEAR_NEW);
		field->tear = TEAR_NONE;
		field->torn = true;
	}
	image.has_key = ntag424_has_key(&image.ntag424);
	if (memcmp(&image.ntag424, &tag->image.ntag424, sizeof(image.ntag424)))
		field->torn |= !keep(tag, &image);
	kimap_wipe(&image, sizeof(image));
	return field->torn ? 0 : len;
}

size_t field_command(struct field *field, const u8 *command, size_t len,
		     u8 answer[TAG_ANSWER_MAX])
{
	struct tag *tag = field->selected;

	if (!field_has_partner(field))
		return 0;
	if (tag->proxy)
		return tag->proxy->command(tag->proxy, command, len, answer);
	if (tag->image.kind == TAG_FOREIGN)
		return foreign_command(command, len, answer);

	field->torn = false;
	if (tag->image.kind == TAG_NTAG424)
		len = run_ntag424(tag, command, len, answer);
	else
		len = kimap_tag_apdu(&tag->core, command, len, answer);
	if (field->torn) {
		power_down(tag);
		power_up(tag);
	}
	return len;
}

void field_serve(struct field *field)
{
	struct tag *tag = field->selected;

	if (tag->image.kind != TAG_KIMAP)
		return;

	field->torn = false;
	tag->answer_due |= kimap_mailbox_serve(&tag->mailbox);
	if (field->torn) {
		power_down(tag);
		power_up(tag);
	}
}

// SPDX-License-Identifier: GPL-2.0
/* The three files, and who may do what with them (DS 8.2.3, and 10.7 to 10.9). */

#include "apdu.h"

#define FILE_RESERVED	0xe0
#define RANGE_LEN	7	/* the file's number, an offset and a length */

#define ID_PICC		0x3f00
#define ID_APPLICATION	0xe110
#define ID_FILE_1	0xe103
#define P1_SHORT_ID	0x80
#define P2_NO_FCI	0x0c

enum { BY_ID, BY_CHILD_ID, BY_FILE_ID, BY_PARENT, BY_NAME };

struct file {
	unsigned int index, size;
	struct ntag424_settings settings;
	enum ntag424_mode mode;	/* in which access was granted */
};

static void load_file(struct apdu *apdu, struct file *file, unsigned int number)
{
	static const u16 sizes[] = { NTAG424_CC_SIZE, NTAG424_NDEF_SIZE, NTAG424_OTHER_SIZE };

	file->index = number - 1;
	file->size = sizes[file->index];
	ntag424_settings_decode(&file->settings, apdu->memory->settings[file->index]);
}

static int find_file(struct apdu *apdu, struct file *file)
{
	const u8 number = apdu->data[0];

	if (!apdu->len)
		return LENGTH_ERROR;
	if (number & FILE_RESERVED)
		return PARAMETER_ERROR;
	if (!apdu->chip->in_application)
		return PERMISSION_DENIED;
	if (!number || number > NTAG424_FILES)
		return FILE_NOT_FOUND;
	load_file(apdu, file, number);
	return 0;
}

/* Either condition will do. @mode applies to a key's holder; free access is always plain. */
static int grant(struct apdu *apdu, struct file *file, u8 one, u8 other, enum ntag424_mode mode)
{
	const struct ntag424_session *session = &apdu->chip->session;
	const bool by_key = session->open && (session->key == one || session->key == other);

	file->mode = by_key ? mode : NTAG424_PLAIN;
	if (by_key || one == NTAG424_FREE || other == NTAG424_FREE)
		return 0;
	return one == NTAG424_NEVER && other == NTAG424_NEVER ? PERMISSION_DENIED :
								AUTHENTICATION_ERROR;
}

static int grant_read(struct apdu *apdu, struct file *file)
{
	const struct ntag424_settings *s = &file->settings;
	const int status = grant(apdu, file, s->read, s->read_write, s->mode);

	if (!status || s->file_read == NTAG424_NEVER)
		return status;
	return apdu->chip->session.open ? AUTHENTICATION_ERROR : 0;
}

static int grant_write(struct apdu *apdu, struct file *file)
{
	const struct ntag424_settings *s = &file->settings;

	return grant(apdu, file, s->write, s->read_write, s->mode);
}

int ntag424_change_file_settings(struct apdu *apdu)
{
	struct ntag424_memory *memory = apdu->memory;
	struct ntag424_settings new;
	struct file file;
	const int status = find_file(apdu, &file) ?:
			   grant(apdu, &file, file.settings.change, NTAG424_NEVER, NTAG424_FULL) ?:
			   ntag424_unwrap(apdu, file.mode, 1, ANY_LEN);
	u32 count;

	if (status)
		return status;
	ntag424_settings_decode(&new, apdu->data + 1);
	count = new.sdm && !file.settings.sdm ? 0 : load_le(memory->read_counter, 3);
	if (new.len != apdu->len - 1)
		return LENGTH_ERROR;
	if (new.sdm && file.index != NTAG424_NDEF)
		return PERMISSION_DENIED;
	if (!ntag424_settings_valid(&new) || (new.with_limit && new.limit <= count))
		return PARAMETER_ERROR;

	memcpy(memory->settings[file.index], apdu->data + 1, NTAG424_SETTINGS_MAX);
	store_le(memory->read_counter, 3, count);
	return 0;
}

int ntag424_get_file_settings(struct apdu *apdu)
{
	struct file file;
	const int status = ntag424_unwrap(apdu, NTAG424_MAC, 1, 0) ?: find_file(apdu, &file);
	const u8 standard_file = 0, *settings;
	u8 size[3];

	if (status)
		return status;
	settings = apdu->memory->settings[file.index];
	store_le(size, sizeof(size), file.size);
	apdu_put(apdu, &standard_file, 1);
	apdu_put(apdu, settings, 3);
	apdu_put(apdu, size, sizeof(size));
	return apdu_put(apdu, settings + 3, file.settings.len - 3);
}

int ntag424_get_file_counters(struct apdu *apdu)
{
	static const u8 reserved[2];
	struct file file;

	return find_file(apdu, &file) ?:
	       grant(apdu, &file, file.settings.counter_read, NTAG424_NEVER, NTAG424_FULL) ?:
	       ntag424_unwrap(apdu, file.mode, 1, 0) ?:
	       apdu_put(apdu, apdu->memory->read_counter, 3) ?:
	       apdu_put(apdu, reserved, sizeof(reserved));
}

static int put_content(struct apdu *apdu, const struct file *file, u32 at, u32 len)
{
	if (!file->settings.sdm || apdu->chip->session.open)
		return apdu_put(apdu, apdu->memory->files[file->index] + at, len);
	return ntag424_mirror(apdu, &file->settings) ?:
	       apdu_put(apdu, apdu->chip->mirrored + at, len);
}

int ntag424_read_data(struct apdu *apdu)
{
	struct file file;
	const int status = find_file(apdu, &file) ?: grant_read(apdu, &file) ?:
			   ntag424_unwrap(apdu, file.mode, RANGE_LEN, 0);
	const u32 at = load_le(apdu->data + 1, 3);
	u32 len = load_le(apdu->data + 4, 3);

	if (status)
		return status;
	if (at >= file.size || len > file.size - at)
		return BOUNDARY_ERROR;
	len = len ?: file.size - at;
	if (ntag424_wrapped_len(apdu, len) > NTAG424_DATA_MAX)
		return LENGTH_ERROR;
	return put_content(apdu, &file, at, len);
}

int ntag424_write_data(struct apdu *apdu)
{
	const u32 at = load_le(apdu->data + 1, 3), len = load_le(apdu->data + 4, 3);
	struct file file;
	const int status = find_file(apdu, &file) ?: grant_write(apdu, &file) ?:
			   ntag424_unwrap(apdu, file.mode, RANGE_LEN, len);

	if (status)
		return status;
	if (!len)
		return PARAMETER_ERROR;
	if (at + len > file.size)
		return BOUNDARY_ERROR;
	memcpy(apdu->memory->files[file.index] + at, apdu->data + RANGE_LEN, len);
	return 0;
}

/* Returns the identifier that the command asks for, or 0 if it names nothing here. */
static unsigned int selected_id(const struct apdu *apdu)
{
	static const u8 stem[] = { 0xd2, 0x76, 0x00, 0x00, 0x85, 0x01 };
	const unsigned int id = apdu->data[0] << 8 | apdu->data[1];
	const u8 last = apdu->data[sizeof(stem)];

	if (!apdu->len)
		return ID_PICC;
	if (apdu->p1 == BY_NAME) {
		if (apdu->len != sizeof(stem) + 1 || memcmp(apdu->data, stem, sizeof(stem)))
			return 0;
		return last == 1 ? ID_APPLICATION : last ? 0 : ID_PICC;
	}
	if (apdu->p1 == BY_ID)
		return id;
	return (apdu->p1 == BY_CHILD_ID) == (id == ID_APPLICATION) && id != ID_PICC ? id : 0;
}

/* DS does not say that this ends a session, so here only leaving the application does. */
int ntag424_select_file(struct apdu *apdu)
{
	const unsigned int id = selected_id(apdu);
	struct ntag424 *chip = apdu->chip;
	const bool fits[] = {
		[BY_ID] = !apdu->len || apdu->len == 2,
		[BY_CHILD_ID] = apdu->len == 2,
		[BY_FILE_ID] = apdu->len == 2,
		[BY_PARENT] = !apdu->len,
		[BY_NAME] = apdu->len && apdu->len <= 16,
	};

	if (apdu->p1 > BY_NAME || (apdu->p2 && apdu->p2 != P2_NO_FCI))
		return ISO_WRONG_P1_P2;
	if (!fits[apdu->p1])
		return ISO_WRONG_LC;

	if (id == ID_PICC || id == ID_APPLICATION) {
		chip->in_application = id == ID_APPLICATION;
		chip->file = 0;
	} else if (chip->in_application && id - ID_FILE_1 < NTAG424_FILES) {
		chip->file = id - ID_FILE_1 + 1;
	} else {
		return ISO_NOT_FOUND;
	}
	if (!chip->in_application)
		ntag424_end_session(chip);
	return 0;
}

static int find_binary(struct apdu *apdu, struct file *file, u32 at,
		       int (*grant_it)(struct apdu *apdu, struct file *file))
{
	if (apdu->p1 & P1_SHORT_ID)
		return ISO_WRONG_P1_P2;
	if (!apdu->chip->file)
		return ISO_CONDITIONS;
	load_file(apdu, file, apdu->chip->file);
	if (apdu->chip->session.open || grant_it(apdu, file))
		return ISO_SECURITY;
	return at < file->size ? 0 : ISO_WRONG_P1_P2;
}

int ntag424_read_binary(struct apdu *apdu)
{
	const u32 at = apdu->p1 << 8 | apdu->p2;
	struct file file;
	const int status = find_binary(apdu, &file, at, grant_read);
	u32 len = apdu->le;

	if (status)
		return status;
	if (apdu->len || apdu->le == ABSENT)
		return ISO_WRONG_LENGTH;
	if (!len || len > file.size - at)
		len = file.size - at;
	return put_content(apdu, &file, at, len) ? ISO_SECURITY : 0;
}

int ntag424_update_binary(struct apdu *apdu)
{
	const u32 at = apdu->p1 << 8 | apdu->p2;
	struct file file;
	const int status = find_binary(apdu, &file, at, grant_write);

	if (status)
		return status;
	if (!apdu->len || apdu->le != ABSENT)
		return ISO_WRONG_LENGTH;
	if (at + apdu->len > file.size)
		return ISO_CONDITIONS;
	memcpy(apdu->memory->files[file.index] + at, apdu->data, apdu->len);
	return 0;
}

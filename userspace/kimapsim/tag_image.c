// SPDX-License-Identifier: GPL-2.0

#include <stdio.h>
#include <string.h>

#include "common/hex.h"
#include "common/macros.h"
#include "tag_image.h"

#define HEAD "kimapsim tag 1\ntype %s\nkey "

static const struct type {
	const char *name;
	struct tag_image blank;
} types[] = {
	{ "kimap128", { .kind = TAG_KIMAP, .suite = &kimap_kimap128 } },
	{ "paper64", { .kind = TAG_KIMAP, .suite = &kimap_paper64 } },
	{ "paper128", { .kind = TAG_KIMAP, .suite = &kimap_paper128 } },
	{ "foreign", { .kind = TAG_FOREIGN } },
	{ "memory", { .kind = TAG_MEMORY } },
};

bool image_init(struct tag_image *image, const char *type)
{
	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		if (!strcmp(types[i].name, type)) {
			*image = types[i].blank;
			return true;
		}
	}
	return false;
}

const char *image_type(const struct tag_image *image)
{
	const struct type *type = types;

	if (image->kind == TAG_NTAG424)
		return "ntag424";
	while (type->blank.kind != image->kind ||
	       type->blank.suite != image->suite)
		type++;
	return type->name;
}

bool image_set_key(struct tag_image *image, const char *hex, size_t len)
{
	image->has_key = image->suite && len == 2U * image->suite->key_len &&
			 hex_decode(image->key, hex, len / 2);
	return image->has_key;
}

size_t image_format(const struct tag_image *image, char text[IMAGE_TEXT_MAX])
{
	size_t len;

	if (image->kind == TAG_NTAG424)
		return ntag424_format(&image->ntag424, text);

	len = snprintf(text, IMAGE_TEXT_MAX, HEAD, image_type(image));
	if (image->has_key) {
		hex_encode(text + len, image->key, image->suite->key_len);
		len += 2 * image->suite->key_len;
	} else {
		text[len++] = '-';
	}
	text[len++] = '\n';
	return len;
}

bool image_parse(struct tag_image *image, const char *text, size_t len)
{
	char head[IMAGE_TEXT_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		const size_t at = snprintf(head, sizeof(head), HEAD,
					   types[i].name);

		if (len <= at || memcmp(text, head, at) || text[len - 1] != '\n')
			continue;
		*image = types[i].blank;
		return (len == at + 2 && text[at] == '-') ||
		       image_set_key(image, text + at, len - at - 1);
	}

	*image = (struct tag_image){ .kind = TAG_NTAG424 };
	if (!ntag424_parse(&image->ntag424, text, len))
		return false;
	image->has_key = ntag424_has_key(&image->ntag424);
	return true;
}

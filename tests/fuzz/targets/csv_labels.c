// SPDX-License-Identifier: GPL-2.0
/* Any bytes as a list of labels; and any label, once guarded, comes back. */

#include "csv/formula_guard.h"
#include "csv/labels.h"
#include "fuzz.h"

const struct input seeds[] = {
	SEED("007\nSmith, J\n\"a,b\";\ncaf\xe9 \xe0 5\x80\n"),
	SEED("Title\nroom;Label\n1;\"=\"\"a\"\"&CHAR(13)&\"\"\"\"\"\n2;'=b\n"),
	SEED("=1\r\"\x1b"),
	SEED("a,b\n"),
	{ }
};

static int take_any(uint64_t line, const char *label, void *last)
{
	struct fault fault;

	reached("a label");
	require(line > *(uint64_t *)last && !label_check(label, &fault));
	*(uint64_t *)last = line;
	return 0;
}

static int take_same(uint64_t line, const char *label, void *written)
{
	reached("a guarded label");
	require(!strcmp(label, written));
	return 1;
}

static void read_back(char *label)
{
	char *text = borrow(GUARDED_MAX + 32), *end;
	struct labels_file file = { .take = take_same, .arg = label };
	struct fault fault;

	if (label_check(label, &fault))
		return;
	end = guard_label(stpcpy(text, CSV_MARK "label,period" CSV_LINE_END), label);
	file.fd = file_of(text, stpcpy(end, ",1" CSV_LINE_END) - text);
	require(labels_read(&file, &fault) == 1);
}

void fuzz(struct input *in)
{
	uint64_t last = 0;
	const struct labels_file file = {
		.fd = file_of(in->data, in->len), .take = take_any, .arg = &last,
	};
	struct fault fault;
	const int err = labels_read(&file, &fault);

	if (err) {
		reached("a refusal");
		require(err == -EINVAL);
		require_fault(err, &fault);
	}
	read_back(take_string(in, LABEL_MAX));
}

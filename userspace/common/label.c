// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <string.h>

#include "label.h"
#include "utf8.h"

int label_check(const char *label, struct fault *fault)
{
	if (!*label)
		return fail(fault, EINVAL, "the label is empty");
	if (!utf8_is_valid(label))
		return fail(fault, EINVAL, "the label is not UTF-8");
	if (strlen(label) > LABEL_MAX)
		return fail(fault, EINVAL, "the label is too long: %zu bytes, and the limit is %d",
			    strlen(label), LABEL_MAX);
	return 0;
}

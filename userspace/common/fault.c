// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "fault.h"

__printf(3, 0)
static void describe(struct fault *fault, int code, const char *format,
		     va_list args)
{
	struct fault new = { .code = code };

	vsnprintf(new.text, sizeof(new.text), format, args);
	*fault = new;
}

int fail(struct fault *fault, int code, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	describe(fault, code, format, args);
	va_end(args);
	return -code;
}

int fail_errno(struct fault *fault, const char *format, ...)
{
	const int code = errno ?: EIO;
	va_list args;

	va_start(args, format);
	describe(fault, code, format, args);
	va_end(args);
	return fail(fault, code, "%s: %s", fault->text, strerror(code));
}

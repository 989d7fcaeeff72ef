/* SPDX-License-Identifier: GPL-2.0 */
/* Why something failed, in words for the operator. */
#ifndef _KIMAP_COMMON_FAULT_H
#define _KIMAP_COMMON_FAULT_H

#ifndef __printf
#define __printf(string, first) __attribute__((__format__(__printf__, string, first)))
#endif

struct fault {
	int code;		/* an errno value */
	char text[1024];	/* the cause, then the cure; one line */
};

/* Fills in @fault and returns -@code. The arguments may use fault->text. */
__printf(3, 4)
int fail(struct fault *fault, int code, const char *format, ...);

/* As fail(), with errno as the code and ": " and its meaning appended. */
__printf(2, 3)
int fail_errno(struct fault *fault, const char *format, ...);

#endif /* _KIMAP_COMMON_FAULT_H */

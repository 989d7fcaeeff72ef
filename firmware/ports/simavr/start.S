/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* In assembly, because it wipes the stack that C code would be standing on. */

#include <avr/io.h>

/* More than any suite needs. */
#define STACK_WIPED 512

	.text
	.global	main
main:
	rcall	image_start
1:	in	r26, _SFR_IO_ADDR(SPL)
	in	r27, _SFR_IO_ADDR(SPH)
	adiw	r26, 1
	ldi	r24, STACK_WIPED / 4
2:	.rept	4
	st	-X, r1
	.endr
	dec	r24
	brne	2b
	rcall	image_step
	rjmp	1b

/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* In assembly, because it wipes the stack that C code would be standing on. */

	.syntax	unified
	.thumb

	.section .vectors, "a"
	.word	stack_top, reset, fault, fault

/* Clears from r0 up to the top of the stack. */
.macro clear
	movs	r1, #0
1:	stmia	r0!, {r1}
	cmp	r0, sp
	bne	1b
.endm

	.text
	.global	reset
	.thumb_func
reset:
	/* An interrupt still ends a sleep, but is never taken. */
	cpsid	i
	ldr	r0, =ram_start
	clear
	bl	image_start
2:	ldr	r0, =stack_bottom
	clear
	bl	image_step
	b	2b

	.thumb_func
fault:
	b	fault

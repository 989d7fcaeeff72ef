/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * core/present.h for the AVR, with the key and the block in registers. No branch
 * depends on either, and a look-up in flash takes three cycles at any address.
 *
 *	r18..r25	the block, lowest byte first
 *	r2..r17		the key register; r8..r17 with 80 bits
 *	r10..r17	so in both, the round key
 *	r1		the round
 */

#define ROUNDS	31

#define BIT0	r26
#define BIT1	r27
#define BIT2	r30
#define BIT3	r31

/* Takes the arguments, into a key register that starts at r\low. */
.macro enter low
	movw	r30, r24
	movw	r24, r22
	movw	r22, r20
	movw	r20, r18
	movw	r18, r16
	.set	reg, 17
	.rept	18 - \low
	push	reg
	ld	reg, Z+
	.set	reg, reg - 1
	.endr
.endm

.macro leave low
	add_round_key
	.set	reg, \low
	.rept	18 - \low
	pop	reg
	.set	reg, reg + 1
	.endr
	clr	r1
	ret
.endm

.macro add_round_key
	.irp	byte, 0, 1, 2, 3, 4, 5, 6, 7
	eor	18 + \byte, 10 + \byte
	.endr
.endm

/*
 * Gathers bit i of the eight nibbles in \a..\d, which is most of the permutation,
 * and applies the logic of core/sbox.h. Bit i of the images ends in the i-th register.
 */
.macro substitute_half a, b, c, d
	ldi	BIT3, 0x80		/* falls out after the last nibble */
1:	.rept	2
	.irp	plane, BIT0, BIT1, BIT2, BIT3
	lsr	\a
	ror	\plane
	.endr
	.endr
	mov	\a, \b
	mov	\b, \c
	mov	\c, \d
	brcc	1b

	eor	BIT1, BIT2		/* middle */
	mov	\a, BIT2
	and	\a, BIT1
	eor	BIT3, \a		/* upper */
	mov	\a, BIT3
	and	\a, BIT1
	eor	BIT2, \a		/* choice */
	mov	\a, BIT0
	eor	\a, BIT3
	eor	BIT1, \a		/* sum */
	mov	\d, BIT0
	eor	\d, BIT2
	com	\d			/* flip */
	mov	\b, BIT0
	or	\b, BIT2
	eor	\b, BIT1
	mov	\c, BIT1
	or	\c, \d
	eor	\c, BIT3
	eor	\d, \b
.endm

.macro cycle a, b, c
	mov	r0, \a
	mov	\a, \b
	mov	\b, \c
	mov	\c, r0
.endm

.macro rotate_key_right_3 low
	ldi	r26, 3
1:	mov	r0, \low
	lsr	r0
	.set	reg, 17
	.rept	18 - \low
	ror	reg
	.set	reg, reg - 1
	.endr
	dec	r26
	brne	1b
.endm

.macro repeat_from label
	ldi	r26, ROUNDS
	cpse	r1, r26
	rjmp	\label
.endm

	.section .progmem.kimap_present, "a", @progbits
sbox:	.byte	0xc, 0x5, 0x6, 0xb, 0x9, 0x0, 0xa, 0xd
	.byte	0x3, 0xe, 0xf, 0x8, 0x4, 0x7, 0x1, 0x2

	.section .text.kimap_present, "ax", @progbits
round:
	inc	r1
	add_round_key
	substitute_half r18, r19, r20, r21
	substitute_half r22, r23, r24, r25
	/* Interleaving the halves ends the permutation. */
	cycle	r19, r22, r20
	cycle	r21, r23, r24
	ret

/* Exchanges the nibbles of the key's top byte, and substitutes the new low one. */
turn_top:
	swap	r17
	mov	r30, r17
	andi	r30, 0x0f
	eor	r17, r30
	ldi	r31, 0
	subi	r30, lo8(-(sbox))
	sbci	r31, hi8(-(sbox))
	lpm
	or	r17, r0
	ret

/* Turning left by 61 is turning right by 16 and 3. The counter goes in between. */
	.section .text.kimap_present80, "ax", @progbits
	.global	kimap_present80
kimap_present80:
	enter	8
2:	rcall	round
	movw	r26, r8
	.irp	pair, 8, 10, 12, 14
	movw	\pair, \pair + 2
	.endr
	movw	r16, r26
	mov	r0, r1
	lsl	r0
	lsl	r0
	eor	r10, r0
	rotate_key_right_3 8
	rcall	turn_top
	swap	r17
	repeat_from 2b
	leave	8

/* Here it is turning right by 64 and 3. */
	.section .text.kimap_present128, "ax", @progbits
	.global	kimap_present128
kimap_present128:
	enter	2
2:	rcall	round
	.irp	pair, 2, 4, 6, 8
	movw	r26, \pair
	movw	\pair, \pair + 8
	movw	\pair + 8, r26
	.endr
	mov	r0, r1
	lsl	r0
	eor	r10, r0
	rotate_key_right_3 2
	rcall	turn_top
	rcall	turn_top
	repeat_from 2b
	leave	2

/* SPDX-License-Identifier: GPL-2.0 OR MIT */

MEMORY {
	code (rx) : ORIGIN = 0, LENGTH = 192K
	keys (r) : ORIGIN = 192K, LENGTH = 64K
	ram (rw) : ORIGIN = 0x20000000, LENGTH = 16K
}

ENTRY(reset)

key_pages = ORIGIN(keys);

SECTIONS {
	.text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > code
	.data : { *(.data*) } > ram
	.bss : { *(.bss*) } > ram
	/DISCARD/ : { *(.ARM.exidx*) }
}

ram_start = ORIGIN(ram);
stack_top = ORIGIN(ram) + LENGTH(ram);
/* More than any suite needs. */
stack_bottom = stack_top - 768;

ASSERT(SIZEOF(.data) == 0, "start.S gives variables no first value but zero")

# SPDX-License-Identifier: GPL-2.0

# A tag of any suite. It needs $(KIMAPSIM_LIBS).
EMULATION := tests/faults/emulation.c $(wildcard userspace/kimapsim/ntag424/*.c)

# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/uapi -D'pr_fmt(fmt)=KBUILD_MODNAME ": " fmt'

obj-m := kimap.o

kimap-y := $(addprefix kmod/, main.o)

# SPDX-License-Identifier: GPL-2.0

FORMAT := $(wildcard userspace/format/*.c)

$(call objects,$(FORMAT)) $(call sanitized,$(FORMAT)): \
	PART_CFLAGS = $(shell $(PKG_CONFIG) --cflags jansson)

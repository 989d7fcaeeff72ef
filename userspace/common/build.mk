# SPDX-License-Identifier: GPL-2.0

$(call objects,$(JSON)) $(call sanitized,$(JSON)): \
	PART_CFLAGS = $(shell $(PKG_CONFIG) --cflags jansson)

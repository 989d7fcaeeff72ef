# SPDX-License-Identifier: GPL-2.0

# Each database adds to STORE_PACKAGES and STORE_LIBS.
include $(wildcard userspace/store/*/build.mk)

STORE_CFLAGS = $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(STORE_PACKAGES)))

$(call objects,$(STORE)) $(call sanitized,$(STORE)): PART_CFLAGS = $(STORE_CFLAGS)

# SPDX-License-Identifier: GPL-2.0

STORE_CFLAGS = $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags sqlite3 libpq))
STORE_LIBS = $(call libs,sqlite3) -ldl

$(call objects,$(STORE)) $(call sanitized,$(STORE)): PART_CFLAGS = $(STORE_CFLAGS)

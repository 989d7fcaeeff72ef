# SPDX-License-Identifier: GPL-2.0

BINDIR ?= $(PREFIX)/bin

KIMAPCTL := $(wildcard userspace/kimapctl/*.c)

# The table in main.c names the site's commands, so it cannot link without them.
ifneq ($(filter %/status.c,$(KIMAPCTL)),)
TOOLS += $(BUILD)/bin/kimapctl
endif

$(call objects,$(KIMAPCTL)): PART_CFLAGS = $(shell $(PKG_CONFIG) --cflags jansson)

$(BUILD)/bin/kimapctl: LIBS = $(LIBKIMAP_LIBS) $(call libs,libnfc sqlite3 jansson) -lcsv
$(BUILD)/bin/kimapctl: $(call objects,$(KIMAPCTL) $(COMMON) $(LIBKIMAP) $(READER) \
				      $(STORE) $(GATEWAY))
	$(link)

.PHONY: install install-kimapctl

install: install-kimapctl

install-kimapctl: $(BUILD)/bin/kimapctl
	$(call say,INSTALL,$(DESTDIR)$(BINDIR)/kimapctl)
	$(Q)install -D -m 755 $< '$(DESTDIR)$(BINDIR)/kimapctl'

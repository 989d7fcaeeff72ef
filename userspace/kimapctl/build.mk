# SPDX-License-Identifier: GPL-2.0

BINDIR ?= $(PREFIX)/bin

KIMAPCTL := $(sort $(shell find userspace/kimapctl -name '*.c'))

TOOLS += $(BUILD)/bin/kimapctl

$(call objects,$(KIMAPCTL)): PART_CFLAGS = $(shell $(PKG_CONFIG) --cflags jansson)

$(BUILD)/bin/kimapctl: LIBS = $(LIBKIMAP_LIBS) $(READER_LIBS) $(STORE_LIBS) \
			      $(call libs,jansson) -lcsv
$(BUILD)/bin/kimapctl: $(call objects,$(KIMAPCTL) $(COMMON) $(LIBKIMAP) $(READER) \
				      $(STORE) $(SITE) $(AUTH) $(CSV) $(JSON))
	$(link)

# doctor reads the daemon's configuration with the daemon's own parser.
$(BUILD)/bin/kimapctl: $(call objects,userspace/kimapd/config.c userspace/kimapd/device.c)

.PHONY: install install-kimapctl

install: install-kimapctl

install-kimapctl: $(BUILD)/bin/kimapctl
	$(call say,INSTALL,$(DESTDIR)$(BINDIR)/kimapctl)
	$(Q)install -D -m 755 $< '$(DESTDIR)$(BINDIR)/kimapctl'

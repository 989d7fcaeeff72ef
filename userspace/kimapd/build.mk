# SPDX-License-Identifier: GPL-2.0

SBINDIR ?= $(PREFIX)/sbin

KIMAPD := $(wildcard userspace/kimapd/*.c)
KIMAPD_PACKAGES := jansson libmosquitto libsystemd

TOOLS += $(BUILD)/bin/kimapd

$(call objects,$(KIMAPD)) $(call sanitized,$(KIMAPD)): \
	PART_CFLAGS = $(shell $(PKG_CONFIG) --cflags $(KIMAPD_PACKAGES))

$(BUILD)/bin/kimapd: LIBS = $(LIBKIMAP_LIBS) $(READER_LIBS) $(STORE_LIBS) \
			    $(call libs,$(KIMAPD_PACKAGES))
$(BUILD)/bin/kimapd: $(call objects,$(KIMAPD) $(COMMON) $(JSON) $(LIBKIMAP) \
				    $(READER) $(STORE) $(SITE) $(filter-out $(ENROL),$(AUTH)))
	$(link)

.PHONY: install install-kimapd

install: install-kimapd

install-kimapd: $(BUILD)/bin/kimapd
	$(call say,INSTALL,$(DESTDIR)$(SBINDIR)/kimapd)
	$(Q)install -D -m 755 $< '$(DESTDIR)$(SBINDIR)/kimapd'

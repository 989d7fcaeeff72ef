# SPDX-License-Identifier: GPL-2.0 OR MIT

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

LIBKIMAP_SONAME := libkimap.so.0
LIBKIMAP_SO := $(BUILD)/lib/$(LIBKIMAP_SONAME)
LIBKIMAP_MAP := userspace/libkimap/libkimap.map
# For whatever links the objects of $(LIBKIMAP).
LIBKIMAP_LIBS = $(call libs,libnl-genl-3.0 libkeyutils)

TOOLS += $(LIBKIMAP_SO)

$(call objects,$(LIBKIMAP)) $(call sanitized,$(LIBKIMAP)): \
	PART_CFLAGS = $(shell $(PKG_CONFIG) --cflags libnl-genl-3.0 libkeyutils)

$(LIBKIMAP_SO): LIBS = -shared -Wl,-soname,$(LIBKIMAP_SONAME),-z,defs \
	-Wl,--version-script,$(LIBKIMAP_MAP) $(LIBKIMAP_LIBS)
$(LIBKIMAP_SO): $(call objects,$(LIBKIMAP)) $(LIBKIMAP_MAP)
	$(link)

.PHONY: install install-lib

install: install-lib

install-lib: $(LIBKIMAP_SO)
	$(call say,INSTALL,$(DESTDIR)$(LIBDIR)/$(LIBKIMAP_SONAME))
	$(Q)install -d '$(DESTDIR)$(LIBDIR)/pkgconfig' '$(DESTDIR)$(INCLUDEDIR)/kimap'
	$(Q)install -m 644 $(LIBKIMAP_SO) '$(DESTDIR)$(LIBDIR)'
	$(Q)ln -sf $(LIBKIMAP_SONAME) '$(DESTDIR)$(LIBDIR)/libkimap.so'
	$(Q)install -m 644 uapi/kimap.h userspace/libkimap/libkimap.h \
		'$(DESTDIR)$(INCLUDEDIR)/kimap'
	$(Q)sed -e '/^#/d; s|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|' \
		-e 's|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@VERSION@|$(VERSION)|' \
		userspace/libkimap/kimap.pc.in >'$(DESTDIR)$(LIBDIR)/pkgconfig/kimap.pc'
	$(Q)chmod 644 '$(DESTDIR)$(LIBDIR)/pkgconfig/kimap.pc'

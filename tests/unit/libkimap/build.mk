# SPDX-License-Identifier: GPL-2.0

REPLY_TEST := $(BUILD)/tests/unit/libkimap/reply_test
CLIENT_TEST := $(BUILD)/tests/unit/libkimap/client_test
CLIENT_ROOT := $(BUILD)/tests/unit/libkimap/root

$(BUILD)/san/tests/unit/libkimap/reply_test.o: \
	PART_CFLAGS = -Wno-missing-prototypes $(shell $(PKG_CONFIG) --cflags libnl-genl-3.0)
$(REPLY_TEST): LIBS = -Wl,--wrap=send,--wrap=recvfrom $(LIBKIMAP_LIBS)
$(REPLY_TEST): $(call sanitized,tests/unit/libkimap/reply_test.c $(LIBKIMAP))
	$(link)

# This one sees only what "make install" gives to somebody else's program.
$(CLIENT_TEST): tests/unit/libkimap/client_test.c $(LIBKIMAP_SO) userspace/libkimap/build.mk \
		userspace/libkimap/kimap.pc.in | $(or $(LINUX),$(BUILD)/linux)/stamp
	$(call say,CC,$@)
	$(Q)rm -rf $(CLIENT_ROOT)
	$(Q)$(MAKE) -s install-lib DESTDIR=$(CLIENT_ROOT) PREFIX=/opt LIBDIR=/opt/lib \
		INCLUDEDIR=/opt/include
	$(Q)$(CC) -D_GNU_SOURCE $(WARNINGS) -Wno-missing-prototypes $(CFLAGS) \
		-isystem $(KSELFTEST) -o $@ $< -Wl,-rpath,'$$ORIGIN/root/opt/lib' \
		$$(PKG_CONFIG_SYSROOT_DIR=$(CLIENT_ROOT) \
		   PKG_CONFIG_LIBDIR=$(CLIENT_ROOT)/opt/lib/pkgconfig \
		   $(PKG_CONFIG) --cflags --libs kimap) $(call libs,libkeyutils)

NATIVE_TESTS += $(REPLY_TEST)
GUEST_TESTS += $(CLIENT_TEST)

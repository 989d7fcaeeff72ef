# SPDX-License-Identifier: GPL-2.0
#
# Constant time is a property of machine code, so the code under test is built
# four ways. The tests themselves are built once, and linked with each.

SECRETS := $(BUILD)/tests/security/secrets
TIMED_BUILDS := gcc-O2 gcc-Os clang-O2 clang-Os
TIMED := $(CORE) $(CORE_AES) $(VECTOR) $(COMMON) userspace/csv/cell.c \
	 tests/security/secrets/leaky.c

# $(call timed_build,COMPILER,LEVEL)
define timed_build
$(BUILD)/obj/$(1)-$(2)/%.o: %.c
	$$(call say,CC,$$< ($(1) -$(2)))
	@mkdir -p $$(@D)
	$$(Q)$(1) $$(BASE_CFLAGS) -$(2) -MMD -MP -c -o $$@ $$<

$(SECRETS)/$(1)-$(2)/%_test: $(call objects,tests/security/secrets/%_test.c \
		tests/security/secrets/fixtures.c $(addprefix $(1)-$(2)/,$(TIMED)))
	$$(link)

NATIVE_TESTS += $(SECRETS)/$(1)-$(2)/taint_test $(SECRETS)/$(1)-$(2)/trace_test
TEST_TOOLS += $(call objects,$(addprefix $(1)-$(2)/,$(VECTOR) $(CORE_AES) \
		tests/security/secrets/leaky.c))
endef

$(foreach build,$(TIMED_BUILDS),$(eval \
	$(call timed_build,$(firstword $(subst -, ,$(build))),$(lastword $(subst -, ,$(build))))))

$(SECRETS)/load_keys $(SECRETS)/registers_test: LIBS = $(LIBKIMAP_LIBS)
$(SECRETS)/load_keys: $(call objects,tests/security/secrets/load_keys.c $(LIBKIMAP) \
		userspace/common/hex.c)
$(SECRETS)/registers_test: $(call objects,tests/security/secrets/registers_test.c $(LIBKIMAP))
$(SECRETS)/mask: $(call objects,tests/security/secrets/mask.c)
$(SECRETS)/memory_search.so: LIBS = -shared $(KIMAPSIM_LIBS)
$(SECRETS)/memory_search.so: $(call objects,tests/security/secrets/memory_search.c $(CORE) \
		$(CORE_AES) $(EMULATION) userspace/common/hex.c userspace/libkimap/names.c)

$(SECRETS)/load_keys $(SECRETS)/mask $(SECRETS)/memory_search.so $(SECRETS)/registers_test:
	$(link)

TEST_TOOLS += $(SECRETS)/load_keys $(SECRETS)/mask $(SECRETS)/memory_search.so
NATIVE_TESTS += $(SECRETS)/registers_test tests/security/secrets/disassembly_test.py
# This one starts a guest of its own.
NATIVE_TESTS += tests/security/secrets/memory_test.py

# Neither the harness's fixtures nor what only Python calls have prototypes.
$(call objects,$(patsubst %,tests/security/secrets/%.c,trace_test registers_test memory_search)): \
	PART_CFLAGS += -Wno-missing-prototypes $(shell $(PKG_CONFIG) --cflags libnl-genl-3.0)

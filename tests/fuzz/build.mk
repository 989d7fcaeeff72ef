# SPDX-License-Identifier: GPL-2.0
#
# Each file in targets/ becomes a fuzzer. The product is linked from an archive,
# so a target stands in for one of its files by defining that file's functions.

FUZZ_CC ?= clang
FUZZ_SECONDS ?= 10
FUZZ_STEPS ?= 200000

FUZZ := $(BUILD)/tests/fuzz
FUZZERS := $(patsubst tests/fuzz/targets/%.c,$(FUZZ)/targets/%,$(wildcard tests/fuzz/targets/*.c))
FUZZED := $(filter-out %/generic.c %/main.c, \
	$(CORE) $(CORE_AES) $(MAILBOX) tests/faults/emulation.c \
	$(sort $(shell find userspace -name '*.c')))
FUZZ_PACKAGES := libnl-genl-3.0 libkeyutils jansson libcrypto
$(FUZZ)/targets/config: FUZZ_PACKAGES += libnfc libpcsclite libseccomp

fuzzed = $(patsubst %.c,$(BUILD)/san/fuzz/%.o,$(1))

# Coverage of a test's own code, or of the cipher's rounds, only costs time.
$(BUILD)/san/fuzz/%.o: COVERAGE = -fsanitize=fuzzer-no-link
$(call fuzzed,tests/fuzz/fuzz.c kmod/core/present.c kmod/core/base.c $(CORE_AES)): COVERAGE =

$(BUILD)/san/fuzz/%.o: %.c
	$(call say,CC,$< (for fuzzing))
	@mkdir -p $(@D)
	$(Q)$(FUZZ_CC) $(BASE_CFLAGS) $(SANITIZE) $(COVERAGE) -Itests/fuzz $(STORE_CFLAGS) \
		$(shell $(PKG_CONFIG) --cflags $(FUZZ_PACKAGES)) -MMD -MP -c -o $@ $<

$(FUZZ)/product.a: $(call fuzzed,$(FUZZED))
	@mkdir -p $(@D)
	$(Q)rm -f $@ && $(AR) qcs $@ $^

$(FUZZERS): $(FUZZ)/%: $(call fuzzed,tests/fuzz/%.c tests/fuzz/fuzz.c) $(FUZZ)/product.a
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(FUZZ_CC) $(SANITIZE) -fsanitize=fuzzer -o $@ $^ $(call libs,$(FUZZ_PACKAGES)) -lcsv \
		$(STORE_LIBS)

$(FUZZ)/netlink_test: $(call objects,$(wildcard tests/fuzz/netlink/*.c) \
		$(addprefix tests/selftests/,chip.c client.c commands.c exchange.c) \
		tests/lib/vectors.c kmod/core/aes.c kmod/core/base.c)
	$(link)

TEST_TOOLS += $(FUZZERS)
NATIVE_TESTS += tests/fuzz/parsers
GUEST_TESTS += $(FUZZ)/netlink_test

.PHONY: fuzz

fuzz:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) $(FUZZERS) $(FUZZ)/netlink_test
	@tests/fuzz/parsers --seconds $(FUZZ_SECONDS)
	@tests/vm/run --no-tools --timeout $$((600 + $(FUZZ_STEPS) / 20)) \
		$(FUZZ)/netlink_test $(FUZZ_STEPS) $$(date +%s)

# SPDX-License-Identifier: GPL-2.0
#
# "make test" runs these suites in the guest. On a real gateway, with kimap.ko
# loaded, run them as root from the checkout's root:
#
#	make selftests
#	for suite in build/tests/selftests/*_test; do $suite; done
#
# Each test works in a network namespace of its own, so live contexts are not
# touched. The exception is unload_test, which fails without unloading if it
# finds a context in any namespace. It loads the module again from
# $KIMAP_MODULE, or else with modprobe. Elsewhere than the checkout's root, set
# $KIMAP_VECTORS to a copy of tests/vectors. "config" lists what the kernel
# needs, and "settings" is for the kernel's own runner.

SELFTEST_SOURCES := $(wildcard tests/selftests/*_test.c)
SELFTESTS := $(patsubst %.c,$(BUILD)/%,$(SELFTEST_SOURCES))
SELFTEST_LIB := $(filter-out %_test.c,$(wildcard tests/selftests/*.c)) \
		tests/lib/vectors.c kmod/core/aes.c kmod/core/base.c

# It needs ftrace, and changes the whole machine's tracing.
DELAY_TEST := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/selftests/guest/*_test.c))

$(SELFTESTS) $(DELAY_TEST): $(BUILD)/%: $(BUILD)/obj/%.o $(call objects,$(SELFTEST_LIB))
	$(link)

# The harness declares no prototype for a fixture's setup and teardown.
$(BUILD)/obj/tests/selftests/%_test.o: PART_CFLAGS += -Wno-missing-prototypes

# For "make test-matrix", since it takes the newest kernel's source.
YNL_TEST := tests/selftests/guest/ynl_test.py

$(BUILD)/ynl/stamp:
	$(call say,FETCH,$(@D))
	$(Q)rm -rf $(@D)
	$(Q)tests/vm/unpack --suite trixie-backports $(@D) linux-source
	$(Q)xz -dc $(@D)/usr/src/linux-source-*.tar.xz | tar -x -C $(@D) --strip-components=1 \
		--wildcards '*/tools/net/ynl/pyynl' '*/Documentation/netlink/genetlink.yaml'
	$(Q)rm -r $(@D)/usr && touch $@

.PHONY: selftests
selftests: $(SELFTESTS)

GUEST_TESTS += $(SELFTESTS) $(DELAY_TEST)
NATIVE_TESTS += tests/selftests/preempt_test
TEST_TOOLS += $(BUILD)/tests/selftests/rewrite_test

# SPDX-License-Identifier: GPL-2.0
#
# The core's tests need only libc, so that they can be built for any machine.

CORE_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/core_*_test.c))

$(CORE_TESTS): $(BUILD)/%: $(BUILD)/san/%.o \
		$(call sanitized,$(CORE) tests/lib/vectors.c)
	$(link)

# The harness declares no prototype for a fixture's setup and teardown.
$(BUILD)/san/tests/unit/core_%_test.o: PART_CFLAGS += -Wno-missing-prototypes

NATIVE_TESTS += $(CORE_TESTS)

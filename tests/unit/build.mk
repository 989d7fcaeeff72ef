# SPDX-License-Identifier: GPL-2.0
#
# The core's tests need only libc, so that they can be built for any machine.

CORE_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/core_*_test.c))

$(CORE_TESTS): $(BUILD)/%: $(BUILD)/san/%.o \
		$(call sanitized,$(CORE) $(VECTOR) tests/lib/vectors.c)
	$(link)

# The harness declares no prototype for a fixture's setup and teardown.
$(BUILD)/san/tests/unit/%_test.o: PART_CFLAGS += -Wno-missing-prototypes

NATIVE_TESTS += $(CORE_TESTS)

STORE_TESTS := $(addprefix $(BUILD)/tests/unit/,store_test history_test sqlite_test)

$(STORE_TESTS): LIBS = $(STORE_LIBS) $(call libs,libpq)
$(STORE_TESTS:$(BUILD)/%=$(BUILD)/san/%.o): PART_CFLAGS += $(STORE_CFLAGS)
$(STORE_TESTS): $(BUILD)/%: $(BUILD)/san/%.o $(call sanitized,$(STORE) $(COMMON))
	$(link)

$(BUILD)/tests/unit/supplier_test: LIBS = -lcsv
$(BUILD)/tests/unit/supplier_test: \
		$(call sanitized,tests/unit/supplier_test.c $(SUPPLIER) $(COMMON))
	$(link)

NATIVE_TESTS += $(STORE_TESTS) $(BUILD)/tests/unit/supplier_test

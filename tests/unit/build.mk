# SPDX-License-Identifier: GPL-2.0
#
# The core's tests need only libc, so that they can be built for any machine.

CORE_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/core_*_test.c))

$(CORE_TESTS): $(BUILD)/%: $(BUILD)/san/%.o \
		$(call sanitized,$(CORE) $(CORE_AES) $(VECTOR) tests/lib/vectors.c)
	$(link)

# The harness declares no prototype for a fixture's setup and teardown.
$(BUILD)/san/tests/unit/%_test.o: PART_CFLAGS += -Wno-missing-prototypes

NATIVE_TESTS += $(CORE_TESTS)

STORE_TESTS := $(addprefix $(BUILD)/tests/unit/,store_test history_test sqlite_test postgres_test)

$(STORE_TESTS): LIBS = $(STORE_LIBS) $(call libs,libpq)
$(STORE_TESTS:$(BUILD)/%=$(BUILD)/san/%.o): PART_CFLAGS += $(STORE_CFLAGS)
$(STORE_TESTS): $(BUILD)/%: $(BUILD)/san/%.o $(call sanitized,$(STORE) $(COMMON))
	$(link)

$(BUILD)/tests/unit/csv_test: LIBS = -lcsv
$(BUILD)/tests/unit/csv_test: \
		$(call sanitized,tests/unit/csv_test.c $(CSV) $(COMMON))
	$(link)

NATIVE_TESTS += $(filter-out %/postgres_test,$(STORE_TESTS)) $(BUILD)/tests/unit/csv_test

# initdb is far too slow for the guest.
CLUSTER := $(BUILD)/tests/lib/cluster.tar

$(CLUSTER): tests/lib/cluster.py
	$(call say,INITDB,$@)
	@mkdir -p $(@D)
	$(Q)PYTHONPATH=tests/lib $< $@

TEST_TOOLS += $(CLUSTER) $(STORE_TESTS)
NATIVE_TESTS += tests/unit/store_on_postgres_test.py

$(call objects,tests/unit/kimapd_log_test.c): PART_CFLAGS += -Wno-missing-prototypes
$(BUILD)/tests/unit/kimapd_log_test: \
		$(call objects,tests/unit/kimapd_log_test.c userspace/kimapd/log.c $(COMMON))
	$(link)

NATIVE_TESTS += $(BUILD)/tests/unit/kimapd_log_test tests/unit/uapi_spec_test.py

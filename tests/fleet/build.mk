# SPDX-License-Identifier: GPL-2.0

FLEET := $(BUILD)/tests/fleet
FLEET_READS ?= 10000

# initdb is far too slow for the guest.
$(FLEET)/cluster.tar: tests/fleet/cluster.py
	$(call say,INITDB,$@)
	@mkdir -p $(@D)
	$(Q)PYTHONPATH=tests/lib $< $@

$(FLEET)/bench: LIBS = $(STORE_LIBS)
$(FLEET)/postgres_test: LIBS = $(STORE_LIBS) $(call libs,libpq)
$(BUILD)/san/tests/fleet/postgres_test.o: PART_CFLAGS += $(STORE_CFLAGS) -Wno-missing-prototypes
$(FLEET)/postgres_test: $(call sanitized,tests/fleet/postgres_test.c $(STORE) $(COMMON))
	$(link)

$(FLEET)/bench: $(call objects,tests/fleet/bench.c $(STORE) $(COMMON))
	$(link)

$(FLEET)/storm: LIBS = $(LIBKIMAP_LIBS) $(STORE_LIBS) -pthread
$(FLEET)/storm: $(call objects,tests/fleet/storm.c tests/fleet/herd.c $(STORE) $(LIBKIMAP) \
			       $(filter-out %/watch.c,$(GATEWAY)) $(CORE) $(COMMON))
	$(link)

FLEET_TOOLS := $(FLEET)/cluster.tar $(FLEET)/postgres_test $(FLEET)/storm $(FLEET)/bench

TEST_TOOLS += $(FLEET_TOOLS) $(BUILD)/tests/unit/store_test $(BUILD)/tests/unit/history_test
NATIVE_TESTS += tests/fleet/backend_test.py
GUEST_TESTS += tests/fleet/commands_test.py tests/fleet/storm_test.py

.PHONY: test-fleet bench-fleet

test-fleet:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) tools $(FLEET_TOOLS)
	@tests/vm/run --no-tools --timeout $$((900 + $(FLEET_READS) / 2)) \
		env PYTHONPATH=tests/lib FLEET_READS=$(FLEET_READS) tests/fleet/storm_test.py

bench-fleet:
	@tests/need build test
	@$(MAKE) $(SUBMAKE_FLAGS) $(FLEET)/cluster.tar $(FLEET)/bench
	@PYTHONPATH=tests/lib tests/fleet/bench.py

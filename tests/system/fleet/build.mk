# SPDX-License-Identifier: GPL-2.0

ROAMING := $(BUILD)/tests/system/fleet/roaming
FLEET_READS ?= 10000

$(ROAMING): LIBS = $(LIBKIMAP_LIBS) $(STORE_LIBS) -pthread
$(ROAMING): $(call objects,$(wildcard tests/system/fleet/*.c) $(STORE) $(LIBKIMAP) \
			   $(filter-out %/poller.c,$(AUTH)) $(SITE) $(CORE) $(COMMON))
	$(link)

TEST_TOOLS += $(ROAMING)
GUEST_TESTS += tests/system/fleet/commands_test.py tests/system/fleet/roaming_test.py

.PHONY: test-fleet

test-fleet:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) tools $(CLUSTER) $(ROAMING)
	@tests/vm/run --no-tools --timeout $$((900 + $(FLEET_READS) / 2)) \
		env PYTHONPATH=tests/lib FLEET_READS=$(FLEET_READS) tests/system/fleet/roaming_test.py

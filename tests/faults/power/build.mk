# SPDX-License-Identifier: GPL-2.0

POWER := $(BUILD)/tests/faults/power
POWER_RIG := $(addprefix tests/faults/power/,disk.c jobs.c reader.c steps.c trial.c) \
	     $(filter-out %/poller.c,$(AUTH)) $(SITE) $(EMULATION)

POWER_PROGRAMS := $(POWER)/cut $(POWER)/crash_test $(POWER)/mirror_test

$(POWER_PROGRAMS): LIBS = $(LIBKIMAP_LIBS) $(STORE_LIBS) $(KIMAPSIM_LIBS)
$(POWER_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o \
		$(call objects,$(POWER_RIG) $(STORE) $(RECOVERY) $(LIBKIMAP) $(CORE) $(COMMON))
	$(link)

TEST_TOOLS += $(POWER)/cut
NATIVE_TESTS += tests/faults/power/cut_test.py
GUEST_TESTS += $(POWER)/crash_test $(POWER)/mirror_test

.PHONY: test-power

test-power:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) $(POWER_PROGRAMS)
	@tests/vm/run --no-tools --timeout 3600 $(POWER)/crash_test --full
	@tests/vm/run --no-tools --timeout 3600 $(POWER)/mirror_test --full
	@PYTHONPATH=tests/lib tests/faults/power/cut_test.py --full

# SPDX-License-Identifier: GPL-2.0

POWER := $(BUILD)/tests/power
POWER_RIG := $(addprefix tests/power/,disk.c field.c jobs.c steps.c trial.c) \
	     $(filter-out %/watch.c,$(GATEWAY))

POWER_PROGRAMS := $(POWER)/cut $(POWER)/mishap_test $(POWER)/mirror_test

$(POWER_PROGRAMS): LIBS = $(LIBKIMAP_LIBS) $(STORE_LIBS)
$(POWER_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o \
		$(call objects,$(POWER_RIG) $(STORE) $(RECOVERY) $(LIBKIMAP) $(CORE) $(COMMON))
	$(link)

TEST_TOOLS += $(POWER)/cut
NATIVE_TESTS += tests/power/cut_test.py
GUEST_TESTS += $(POWER)/mishap_test $(POWER)/mirror_test

.PHONY: test-power

test-power:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) $(POWER_PROGRAMS)
	@tests/vm/run --no-tools --timeout 3600 $(POWER)/mishap_test --full
	@tests/vm/run --no-tools --timeout 3600 $(POWER)/mirror_test --full
	@PYTHONPATH=tests/lib tests/power/cut_test.py --full

# SPDX-License-Identifier: GPL-2.0
#
# make test-debug [ONLY="WORD..."]
#
# These suites unload the module and set up cgroups and allocation failures
# without asking, so they are for the guest alone.

STRESS := $(BUILD)/tests/stress
STRESS_RACES := tests/stress/race_test.c tests/stress/crowd.c tests/stress/rabble.c

$(STRESS)/brief_race_test: $(call objects,$(STRESS_RACES) tests/stress/brief.c)
$(STRESS)/long_race_test: $(call objects,$(STRESS_RACES) tests/stress/long.c)
$(STRESS)/memory_test: $(call objects,tests/stress/memory_test.c tests/stress/knob.c)
$(STRESS)/allocation_test: $(call objects,tests/stress/allocation_test.c tests/stress/knob.c)
$(STRESS)/allocation_test: LIBS = -Wl,--wrap=send

STRESS_DEBUG := $(addprefix $(STRESS)/,allocation_test long_race_test memory_test)

$(STRESS)/brief_race_test $(STRESS_DEBUG): $(call objects,$(SELFTEST_LIB))
	$(link)

# The harness declares no prototype for a fixture's setup and teardown.
$(BUILD)/obj/tests/stress/%_test.o: PART_CFLAGS += -Wno-missing-prototypes

GUEST_TESTS += $(STRESS)/brief_race_test
TEST_TOOLS += $(STRESS_DEBUG)

DEBUG_TESTS = $(call chosen,$(SELFTESTS) $(STRESS_DEBUG))

.PHONY: test-debug

test-debug:
	@tests/need build fetch vm python compile
	@tests/vm/prepare debug --fetch
	@$(MAKE) $(SUBMAKE_FLAGS) $(LINUX)/stamp $(DEBUG_TESTS)
	@tests/run --native $(call chosen,tests/vm/detector_test) \
		--kernel debug $(DEBUG_TESTS)

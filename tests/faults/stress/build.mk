# SPDX-License-Identifier: GPL-2.0
#
# make test-debug [ONLY="WORD..."]
#
# These suites unload the module and set up cgroups and allocation failures
# without asking, so they are for the guest alone.

STRESS := $(BUILD)/tests/faults/stress
stress_objects = $(call objects,$(1:%=tests/faults/stress/%.c))

$(STRESS)/brief_race_test: $(call stress_objects,race_test workers churn brief_effort)
$(STRESS)/long_race_test: $(call stress_objects,race_test workers churn long_effort)
$(STRESS)/memory_test: $(call stress_objects,memory_test kernel_file)
$(STRESS)/allocation_test: $(call stress_objects,allocation_test kernel_file)
$(STRESS)/allocation_test: LIBS = -Wl,--wrap=send

STRESS_DEBUG := $(addprefix $(STRESS)/,allocation_test long_race_test memory_test)

$(STRESS)/brief_race_test $(STRESS_DEBUG): $(call objects,$(SELFTEST_LIB))
	$(link)

# The harness declares no prototype for a fixture's setup and teardown.
$(BUILD)/obj/tests/faults/stress/%_test.o: PART_CFLAGS += -Wno-missing-prototypes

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

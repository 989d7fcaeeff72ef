# SPDX-License-Identifier: GPL-2.0
#
# The goals that install what they lack do so first, and then build in a second
# make, which sees the new libraries.

LINUX := $(BUILD)/linux
KSELFTEST := $(LINUX)/tools/testing/selftests

$(LINUX)/stamp:
	$(call say,FETCH,$(LINUX))
	$(Q)tests/vm/source $(LINUX)

TEST_SOURCES := $(shell find tests -name '*.c')
TEST_OBJECTS := $(call objects,$(TEST_SOURCES)) $(call sanitized,$(TEST_SOURCES))

$(TEST_OBJECTS): BASE_CFLAGS += -Itests -isystem $(KSELFTEST)
$(TEST_OBJECTS): | $(LINUX)/stamp

# $(call chosen,SUITES): those with a word of ONLY in their path.
chosen = $(strip $(foreach suite,$(1),$(if $(ONLY), \
	$(if $(strip $(foreach word,$(ONLY),$(findstring $(word),$(suite)))),$(suite)),$(suite))))

SUBMAKE_FLAGS = -s --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

.PHONY: test test-programs demo lint

test-programs: $(TOOLS) $(TEST_TOOLS) $(call chosen,$(NATIVE_TESTS) $(GUEST_TESTS))

test:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) test-programs
	@tests/run --native $(call chosen,$(NATIVE_TESTS)) --guest $(call chosen,$(GUEST_TESTS))

demo:
	@tests/need build fetch vm demo
	@$(MAKE) $(SUBMAKE_FLAGS) tools $(BUILD)/pcsc/stamp
	@tests/system/demo/run

lint:
	@tests/need build fetch test lint
	@$(MAKE) $(SUBMAKE_FLAGS) $(LINUX)/stamp
	@tests/lint

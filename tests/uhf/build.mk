# SPDX-License-Identifier: GPL-2.0

UHF_TAGS ?= 200
UHF_COUNTER := $(BUILD)/tests/uhf/counter.so

$(FUZZ)/product.a: $(call fuzzed,$(MAILBOX))

$(UHF_COUNTER): LIBS = -shared
$(UHF_COUNTER): $(call objects,tests/uhf/counter.c)
	$(link)

TEST_TOOLS += $(UHF_COUNTER)
NATIVE_TESTS += tests/uhf/shelf_test.py
GUEST_TESTS += tests/uhf/inventory_test.py

.PHONY: test-uhf

test-uhf:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) tools $(UHF_COUNTER)
	@PATH="$(abspath $(BUILD))/bin:$$PATH" PYTHONPATH=tests/lib \
		tests/uhf/shelf_test.py $(UHF_TAGS)
	@tests/run --guest tests/uhf/limits_test.py

# SPDX-License-Identifier: GPL-2.0

UHF_TAGS ?= 200
UHF_COUNTER := $(BUILD)/tests/system/inventory/count_searches.so

$(UHF_COUNTER): LIBS = -shared
$(UHF_COUNTER): $(call objects,tests/system/inventory/count_searches.c)
	$(link)

TEST_TOOLS += $(UHF_COUNTER)
NATIVE_TESTS += tests/system/inventory/usb_test.py
GUEST_TESTS += tests/system/inventory/inventory_test.py tests/system/inventory/stays_test.py

.PHONY: test-uhf

test-uhf:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) tools $(UHF_COUNTER)
	@PATH="$(abspath $(BUILD))/bin:$$PATH" PYTHONPATH=tests/lib \
		tests/system/inventory/usb_test.py $(UHF_TAGS)
	@tests/run --guest tests/system/inventory/limits_test.py

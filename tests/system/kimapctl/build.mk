# SPDX-License-Identifier: GPL-2.0

GUEST_TESTS += $(filter-out %/log_test.py,$(sort $(wildcard tests/system/kimapctl/*_test.py)))
NATIVE_TESTS += tests/system/kimapctl/log_test.py tests/system/kimapctl/crypto_test

.PHONY: test-doctor

test-doctor:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) tools
	@PATH="$(abspath $(BUILD))/bin:$$PATH" PYTHONPATH=tests/lib \
		tests/system/kimapctl/doctor_machine_test

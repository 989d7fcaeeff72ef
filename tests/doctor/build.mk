# SPDX-License-Identifier: GPL-2.0

.PHONY: test-doctor

test-doctor:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) tools
	@PATH="$(abspath $(BUILD))/bin:$$PATH" PYTHONPATH=tests/lib tests/doctor/machine_test

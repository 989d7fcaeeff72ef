# SPDX-License-Identifier: GPL-2.0

NATIVE_TESTS += tests/system/install/files_test.py tests/system/install/completion_test.py

.PHONY: test-install

test-install: deb
	@tests/need vm python install
	@$(MAKE) $(SUBMAKE_FLAGS) $(BUILD)/bin/kimapsim
	@tests/system/install/image build/install/debian
	@tests/run --timeout 7200 --native tests/system/install/debian_test.py

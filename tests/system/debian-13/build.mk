# SPDX-License-Identifier: GPL-2.0

.PHONY: test-debian-13

test-debian-13:
	@tests/need bootstrap
	@$(if $(filter 0,$(shell id -u)),,sudo --preserve-env=http_proxy) \
		tests/system/debian-13/run $(BUILD)/debian-13 $(ONLY)

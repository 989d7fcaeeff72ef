# SPDX-License-Identifier: GPL-2.0

.PHONY: deb

deb:
	@tests/need build deb
	@debian/make-packages $(BUILD)/deb

# SPDX-License-Identifier: GPL-2.0

GUEST_TESTS += $(sort $(wildcard tests/cli/*_test.py))

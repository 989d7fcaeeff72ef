# SPDX-License-Identifier: GPL-2.0

GUEST_TESTS += tests/system/devices/devices_test.py

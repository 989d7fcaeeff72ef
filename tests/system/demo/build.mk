# SPDX-License-Identifier: GPL-2.0

NATIVE_TESTS += tests/system/demo/demo_test

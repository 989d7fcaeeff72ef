# SPDX-License-Identifier: GPL-2.0

NATIVE_TESTS += tests/demo/demo_test

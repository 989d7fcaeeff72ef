# SPDX-License-Identifier: GPL-2.0

NATIVE_TESTS += tests/uapi/spec_test.py

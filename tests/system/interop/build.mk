# SPDX-License-Identifier: GPL-2.0

NATIVE_TESTS += tests/system/interop/vectors_test.py
GUEST_TESTS += tests/system/interop/gateway_test.py

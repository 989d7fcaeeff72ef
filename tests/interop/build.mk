# SPDX-License-Identifier: GPL-2.0

NATIVE_TESTS += tests/interop/vectors_test.py
GUEST_TESTS += tests/interop/gateway_test.py

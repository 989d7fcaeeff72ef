# SPDX-License-Identifier: GPL-2.0

NATIVE_TESTS += tests/security/model/model_test.py

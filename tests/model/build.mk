# SPDX-License-Identifier: GPL-2.0

NATIVE_TESTS += tests/model/model_test.py

# SPDX-License-Identifier: GPL-2.0

# It starts a guest of its own.
NATIVE_TESTS += tests/doctor/machine_test

# SPDX-License-Identifier: GPL-2.0

# These start guests of their own.
NATIVE_TESTS += tests/vm/tally_test tests/vm/machine_test tests/vm/host_test

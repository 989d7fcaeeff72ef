# SPDX-License-Identifier: GPL-2.0
#
# These packages are never installed. That would start pcscd on this machine, and
# vpcd would listen on every address.

$(BUILD)/pcsc/stamp:
	$(call say,FETCH,$(@D))
	$(Q)rm -rf $(@D)
	$(Q)tests/vm/unpack $(@D) pcscd libccid vsmartcard-vpcd udev libsystemd-shared
	$(Q)touch $@

TEST_TOOLS += $(BUILD)/pcsc/stamp
GUEST_TESTS += tests/system/pcsc/vpcd_test.py
NATIVE_TESTS += tests/system/pcsc/ccid_test.py

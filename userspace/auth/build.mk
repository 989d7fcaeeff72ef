# SPDX-License-Identifier: GPL-2.0
#
# Only kimapctl takes an inventory, and only that needs a reader that lists its field.

INVENTORY := userspace/auth/inventory.c
AUTH := $(filter-out $(INVENTORY),$(AUTH))

# The part of AUTH that kimapd does without.
ENROL := $(addprefix userspace/auth/,enrol.c suites/kimap_enrol.c \
	 $(addprefix suites/ntag424/,enrol.c libcrypto.c release.c session.c survey.c))

$(BUILD)/bin/kimapctl: $(call objects,$(INVENTORY))

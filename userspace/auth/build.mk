# SPDX-License-Identifier: GPL-2.0
#
# Only kimapctl takes an inventory, and only that needs a reader that lists its field.

INVENTORY := userspace/auth/inventory.c
AUTH := $(filter-out $(INVENTORY),$(AUTH))

$(BUILD)/bin/kimapctl: $(call objects,$(INVENTORY))

# SPDX-License-Identifier: GPL-2.0
#
# Only kimapctl takes an inventory, and only that needs a reader that lists its field.

INVENTORY := $(addprefix userspace/auth/,crowd.c inventory.c round.c)
AUTH := $(filter-out $(INVENTORY),$(AUTH))

$(BUILD)/bin/kimapctl: $(call objects,$(INVENTORY))

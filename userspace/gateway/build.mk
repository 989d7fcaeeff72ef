# SPDX-License-Identifier: GPL-2.0
#
# Only kimapctl takes an inventory, and only that needs a reader that lists its field.

INVENTORY := $(addprefix userspace/gateway/,crowd.c inventory.c round.c)
GATEWAY := $(filter-out $(INVENTORY),$(GATEWAY))

$(BUILD)/bin/kimapctl: $(call objects,$(INVENTORY))

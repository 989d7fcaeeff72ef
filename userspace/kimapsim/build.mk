# SPDX-License-Identifier: GPL-2.0

KIMAPSIM := $(wildcard userspace/kimapsim/*.c userspace/kimapsim/*/*.c) $(MAILBOX)
TOOLS += $(BUILD)/bin/kimapsim

$(BUILD)/bin/kimapsim: $(call objects,$(KIMAPSIM) $(CORE) $(COMMON))
	$(link)

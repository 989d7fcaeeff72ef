# SPDX-License-Identifier: GPL-2.0

MAILBOX := $(wildcard mailbox/*.c)
KIMAPSIM := $(wildcard userspace/kimapsim/*.c) $(MAILBOX)
TOOLS += $(BUILD)/bin/kimapsim

$(BUILD)/bin/kimapsim: $(call objects,$(KIMAPSIM) $(CORE) $(COMMON))
	$(link)

# SPDX-License-Identifier: GPL-2.0

KIMAPSIM := $(wildcard userspace/kimapsim/*.c userspace/kimapsim/*/*.c) $(MAILBOX)
KIMAPSIM_LIBS = $(call libs,libcrypto)
TOOLS += $(BUILD)/bin/kimapsim

$(BUILD)/bin/kimapsim: LIBS = $(KIMAPSIM_LIBS)
$(BUILD)/bin/kimapsim: $(call objects,$(KIMAPSIM) $(CORE) $(COMMON))
	$(link)

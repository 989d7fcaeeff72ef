# SPDX-License-Identifier: GPL-2.0

RECOVERY := $(wildcard userspace/site/recovery/*.c)

$(BUILD)/bin/kimapctl: $(call objects,$(RECOVERY))

# SPDX-License-Identifier: GPL-2.0

$(BUILD)/bin/kimapctl: $(call objects,$(wildcard userspace/estimate/*.c))

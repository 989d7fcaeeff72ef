# SPDX-License-Identifier: GPL-2.0
#
# The daemon's configuration is read by the daemon's own parser.

DOCTOR := $(wildcard userspace/doctor/*.c) userspace/kimapd/config.c userspace/kimapd/device.c

$(BUILD)/bin/kimapctl: $(call objects,$(DOCTOR))

# SPDX-License-Identifier: GPL-2.0

# The two sides of the Gen2 mailbox share its layout, which copies and wipes as
# the core does.
BASE_CFLAGS += -Imailbox
LAYOUT := mailbox/layout.c kmod/core/base.c
READER += $(LAYOUT)

# Their rules have been read by now.
$(BUILD)/bin/kimapctl $(BUILD)/bin/kimapd: $(call objects,$(LAYOUT))

# For whatever links the objects of $(READER).
READER_LIBS = $(call libs,libnfc libseccomp)

# SPDX-License-Identifier: GPL-2.0

# For whatever links the objects of $(READER).
READER_LIBS = $(call libs,libnfc libpcsclite libseccomp)

%/reader/pcsc/worker.o: PART_CFLAGS += $(shell $(PKG_CONFIG) --cflags libpcsclite)

# SPDX-License-Identifier: GPL-2.0

# For whatever links the objects of $(READER).
READER_LIBS = $(call libs,libnfc libseccomp)

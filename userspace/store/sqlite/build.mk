# SPDX-License-Identifier: GPL-2.0

STORE_PACKAGES += sqlite3
STORE_LIBS += $(call libs,sqlite3)

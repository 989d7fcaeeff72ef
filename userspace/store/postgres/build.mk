# SPDX-License-Identifier: GPL-2.0

STORE_PACKAGES += libpq
STORE_LIBS += -ldl

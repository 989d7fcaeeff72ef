# SPDX-License-Identifier: GPL-2.0

$(FUZZ)/product.a: $(call fuzzed,$(MAILBOX))

# SPDX-License-Identifier: GPL-2.0
#
# Not sanitized: the guest is slow enough, and ASan dislikes swapcontext().

RADIO_TEST := $(BUILD)/tests/faults/radio/radio_test
RADIO_WRAPPED := poll store_begin store_swap kimap_server_set_cursor \
		 kimap_exchange_offer kimap_exchange_end
RADIO_EXCHANGES ?= 100000
RADIO_SEED ?= 1
RADIO_SUITE ?=

$(RADIO_TEST): LIBS = $(RADIO_WRAPPED:%=-Xlinker --wrap=%) $(LIBKIMAP_LIBS) $(STORE_LIBS) \
		      $(KIMAPSIM_LIBS)
$(RADIO_TEST): $(call objects,$(wildcard tests/faults/radio/*.c) $(SITE) $(AUTH) $(STORE) \
			      $(EMULATION) $(LIBKIMAP) $(CORE) $(COMMON))
	$(link)

GUEST_TESTS += $(RADIO_TEST)

.PHONY: test-radio

test-radio:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) $(RADIO_TEST)
	@tests/vm/run --no-tools --timeout 14400 $(RADIO_TEST) $(RADIO_EXCHANGES) $(RADIO_SEED) \
		$(RADIO_SUITE)

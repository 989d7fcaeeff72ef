# SPDX-License-Identifier: GPL-2.0
#
# The programs stand in for the reader. They are not sanitized: the guest is slow enough.

CHIP_TESTS := $(BUILD)/tests/system/ntag424
CHIP_GATEWAY := tests/system/ntag424/site.c $(filter-out %/poller.c,$(AUTH)) $(SITE) $(STORE) \
		$(LIBKIMAP) $(CORE) $(COMMON)
LIFE_WRAPPED := getentropy kimap_master_key_add kimap_server_new kimap_record_new_chip \
		kimap_exchange_begin kimap_exchange_begin_timed

$(CHIP_TESTS)/cuts_test $(CHIP_TESTS)/oddities_test: \
	LIBS = -Xlinker --wrap=store_end $(LIBKIMAP_LIBS) $(STORE_LIBS) $(KIMAPSIM_LIBS)
$(CHIP_TESTS)/cuts_test $(CHIP_TESTS)/oddities_test: $(BUILD)/%: $(BUILD)/obj/%.o \
		$(call objects,tests/system/ntag424/bench.c $(CHIP_GATEWAY) \
			       $(filter userspace/kimapsim/ntag424/%,$(KIMAPSIM)))
	$(link)

$(CHIP_TESTS)/life_test: LIBS = $(LIFE_WRAPPED:%=-Xlinker --wrap=%) $(LIBKIMAP_LIBS) $(STORE_LIBS)
$(CHIP_TESTS)/life_test: $(call objects,tests/system/ntag424/life_test.c tests/lib/vectors.c \
					$(CHIP_GATEWAY))
	$(link)

# Neither a fixture's setup and teardown nor a wrapper has a prototype.
$(call objects,$(wildcard tests/system/ntag424/*_test.c)): PART_CFLAGS += -Wno-missing-prototypes

GUEST_TESTS += $(addprefix $(CHIP_TESTS)/,life_test cuts_test oddities_test) \
	       $(sort $(wildcard tests/system/ntag424/*_test.py))

# SPDX-License-Identifier: GPL-2.0

FW_TESTS := $(BUILD)/tests/system/firmware

$(AVR)/known_answers.elf: $(call avr_objects,tests/system/firmware/known_answers.c \
		$(filter-out %/random.c,$(AVR_BOARD)))
$(M0)/known_answers.elf: $(call m0_objects,tests/system/firmware/known_answers.c \
		$(filter-out %/random.c,$(M0_BOARD)))

$(call objects,tests/system/firmware/atmega.c): PART_CFLAGS += -isystem /usr/include/simavr
$(FW_TESTS)/atmega: LIBS = -lsimavr
$(FW_TESTS)/atmega: $(call objects,tests/system/firmware/atmega.c)
	$(link)

$(FW_TESTS)/keystore_test: $(call sanitized,firmware/keystore.c kmod/core/base.c \
		tests/system/firmware/keystore_test.c tests/system/firmware/storage.c)
	$(link)

$(BUILD)/san/tests/system/firmware/%_test.o: PART_CFLAGS += -Wno-missing-prototypes

FW_RIG := firmware-images $(AVR)/known_answers.bin $(M0)/known_answers.bin \
	  $(FW_TESTS)/atmega
FW_SUITES := $(FW_TESTS)/keystore_test tests/system/firmware/images_test.py

TEST_TOOLS += $(FW_RIG)
NATIVE_TESTS += $(FW_SUITES)

.PHONY: firmware

firmware:
	@tests/need build fetch vm firmware
	@$(MAKE) $(SUBMAKE_FLAGS) tools $(FW_RIG) $(FW_SUITES)
	@tests/run --native $(FW_SUITES) tests/system/firmware/gateway_test.py
	@echo
	@PYTHONPATH=tests/lib tests/system/firmware/costs.py

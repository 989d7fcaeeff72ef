# SPDX-License-Identifier: GPL-2.0

FW_TESTS := $(BUILD)/tests/firmware

$(AVR)/probe.elf: $(call avr_objects,tests/firmware/probe.c $(filter-out %/random.c,$(AVR_BOARD)))
$(M0)/probe.elf: $(call m0_objects,tests/firmware/probe.c $(filter-out %/random.c,$(M0_BOARD)))

$(call objects,tests/firmware/atmega.c): PART_CFLAGS += -isystem /usr/include/simavr
$(FW_TESTS)/atmega: LIBS = -lsimavr
$(FW_TESTS)/atmega: $(call objects,tests/firmware/atmega.c)
	$(link)

$(FW_TESTS)/keystore_test: $(call sanitized,firmware/keystore.c kmod/core/base.c \
		tests/firmware/keystore_test.c tests/firmware/medium.c)
	$(link)

$(BUILD)/san/tests/firmware/%.o: PART_CFLAGS += -Ifirmware
$(BUILD)/san/tests/firmware/%_test.o: PART_CFLAGS += -Wno-missing-prototypes

FW_RIG := firmware-images $(AVR)/probe.bin $(M0)/probe.bin $(FW_TESTS)/atmega
FW_SUITES := $(FW_TESTS)/keystore_test tests/firmware/images_test.py

TEST_TOOLS += $(FW_RIG)
NATIVE_TESTS += $(FW_SUITES)

.PHONY: firmware

firmware:
	@tests/need build fetch vm firmware
	@$(MAKE) $(SUBMAKE_FLAGS) tools $(FW_RIG) $(FW_SUITES)
	@tests/run --native $(FW_SUITES) tests/firmware/gateway_test.py
	@echo
	@PYTHONPATH=tests/lib tests/firmware/figures.py

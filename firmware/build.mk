# SPDX-License-Identifier: GPL-2.0 OR MIT
#
# For each processor, a library with every suite, and a kimap128 tag on a sample
# board. The host's CC and CFLAGS play no part.

FW := $(BUILD)/firmware
FW_CORE := $(addprefix kmod/core/,apdu.c base.c hash.c kimap128.c paper.c suite.c tag.c)
FW_LIBRARY := $(FW_CORE) firmware/device.c firmware/keystore.c $(MAILBOX)
FW_HEADERS := $(wildcard kmod/core/*.h firmware/*.h firmware/ports/*.h \
			 firmware/ports/*/*.h)
FW_CFLAGS = -std=gnu11 -g -fshort-enums -ffunction-sections -fdata-sections \
	    -Ikmod -Ifirmware $(WARNINGS)

# The sample board is for the default chip only. The library is for any with LPM and MOVW.
AVR_MCU ?= atmega328p
AVR_CC = avr-gcc -mmcu=$(AVR_MCU) -Os -flto -ffat-lto-objects -mrelax -mcall-prologues -mstrict-X
AVR_BOARD := firmware/ports/serial.c $(wildcard firmware/ports/simavr/*.[cS])

M0_CC = clang --target=thumbv6m-none-eabi -mcpu=cortex-m0 -Os -ffreestanding -fomit-frame-pointer
M0_LIBRARY := $(FW_LIBRARY) kmod/core/present.c
M0_BOARD := firmware/ports/serial.c $(wildcard firmware/ports/nrf51/*.[cS])
M0_SCRIPT := firmware/ports/nrf51/image.ld

AVR := $(FW)/$(AVR_MCU)
M0 := $(FW)/cortex-m0

avr_objects = $(patsubst %,$(AVR)/%.o,$(1))
m0_objects = $(patsubst %,$(M0)/%.o,$(1))

$(AVR)/%.o: % $(FW_HEADERS)
	$(call say,CC,$< (AVR))
	@mkdir -p $(@D)
	$(Q)$(AVR_CC) $(FW_CFLAGS) -c -o $@ $<

$(M0)/%.o: % $(FW_HEADERS)
	$(call say,CC,$< (Cortex-M0))
	@mkdir -p $(@D)
	$(Q)$(M0_CC) $(FW_CFLAGS) -c -o $@ $<

# Optimised as a whole, the tag needs less stack. Only lld can link such objects,
# so they stay out of the library.
$(M0)/%.bc: % $(FW_HEADERS)
	$(call say,CC,$< (Cortex-M0 bitcode))
	@mkdir -p $(@D)
	$(Q)$(M0_CC) $(FW_CFLAGS) -flto -c -o $@ $<

$(AVR)/libkimap-tag.a: $(call avr_objects,$(FW_LIBRARY) firmware/avr/present.S)
	$(call say,AR,$@)
	$(Q)rm -f $@ && avr-gcc-ar qcs $@ $^

$(M0)/libkimap-tag.a: $(call m0_objects,$(M0_LIBRARY))
	$(call say,AR,$@)
	$(Q)rm -f $@ && llvm-ar qcs $@ $^

$(AVR)/tag.elf: $(call avr_objects,firmware/ports/image.c $(AVR_BOARD))
$(M0)/tag.elf: $(patsubst %,$(M0)/%.bc,firmware/ports/image.c $(M0_LIBRARY)) \
	       $(call m0_objects,$(M0_BOARD))

$(AVR)/%.elf: $(AVR)/libkimap-tag.a
	$(call say,LD,$@)
	$(Q)$(AVR_CC) -Wl,--gc-sections -o $@ $(filter %.o,$^) $<

$(M0)/%.elf: $(M0)/libkimap-tag.a $(M0_SCRIPT)
	$(call say,LD,$@)
	$(Q)ld.lld --gc-sections -T $(M0_SCRIPT) -o $@ $(filter %.o %.bc,$^) $<

$(AVR)/%.bin: $(AVR)/%.elf
	$(Q)avr-objcopy -O binary $< $@

$(M0)/%.bin: $(M0)/%.elf
	$(Q)llvm-objcopy -O binary $< $@

.PHONY: firmware-images

firmware-images: $(AVR)/tag.bin $(M0)/tag.bin

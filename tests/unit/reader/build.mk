# SPDX-License-Identifier: GPL-2.0
#
# The sanitizers change how libnfc's overruns end, so there is a plain shell too.

READER_SHELL := tests/unit/reader/reader_shell.c $(READER) $(CORE) $(COMMON)
READER_RIG := $(addprefix $(BUILD)/tests/unit/reader/,reader_shell plain_reader_shell kimapsim)
READER_SUITES := $(wildcard tests/unit/reader/*_test.py)

$(BUILD)/tests/unit/reader/reader_shell: $(call sanitized,$(READER_SHELL))
$(BUILD)/tests/unit/reader/plain_reader_shell: $(call objects,$(READER_SHELL))
$(BUILD)/tests/unit/reader/kimapsim: $(call sanitized,$(KIMAPSIM) $(CORE) $(COMMON))
$(BUILD)/tests/unit/reader/kimapsim: LIBS = $(KIMAPSIM_LIBS)
$(filter %reader_shell,$(READER_RIG)): LIBS = $(READER_LIBS)

$(BUILD)/tests/unit/reader/sim_parsers_test: $(call sanitized,tests/unit/reader/sim_parsers_test.c \
		userspace/kimapsim/pn532/frame.c userspace/kimapsim/tag_image.c \
		$(addprefix userspace/kimapsim/ntag424/,memory.c settings.c) $(CORE) $(COMMON))

$(BUILD)/tests/unit/reader/pcsc_test: $(call sanitized,tests/unit/reader/pcsc_test.c \
		userspace/reader/pcsc/slots.c userspace/reader/pcsc/t0.c $(COMMON))

STAY_PRINTER := $(BUILD)/tests/unit/reader/stay_printer
$(STAY_PRINTER): $(call sanitized,tests/unit/reader/stay_printer.c \
		$(addprefix userspace/auth/,poller.c air.c) $(READER) $(COMMON))
$(STAY_PRINTER): LIBS = $(READER_LIBS)
READER_RIG += $(STAY_PRINTER)

READER_UNITS := $(addprefix $(BUILD)/tests/unit/reader/,sim_parsers_test pcsc_test)

$(READER_RIG) $(READER_UNITS):
	$(link)

TEST_TOOLS += $(READER_RIG)
NATIVE_TESTS += $(READER_UNITS) $(READER_SUITES)

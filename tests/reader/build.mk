# SPDX-License-Identifier: GPL-2.0
#
# The sanitizers change how libnfc's overruns end, so there is a plain probe too.

READER_PROBE := tests/reader/probe.c $(READER) $(CORE) $(COMMON)
READER_RIG := $(addprefix $(BUILD)/tests/reader/,probe plain_probe kimapsim)
READER_SUITES := $(wildcard tests/reader/*_test.py)

$(BUILD)/tests/reader/probe: $(call sanitized,$(READER_PROBE))
$(BUILD)/tests/reader/plain_probe: $(call objects,$(READER_PROBE))
$(BUILD)/tests/reader/kimapsim: $(call sanitized,$(KIMAPSIM) $(CORE) $(COMMON))
$(filter %probe,$(READER_RIG)): LIBS = $(READER_LIBS)

$(BUILD)/tests/reader/parsers_test: $(call sanitized,tests/reader/parsers_test.c \
		userspace/kimapsim/frame.c userspace/kimapsim/image.c $(CORE) $(COMMON))

$(READER_RIG) $(BUILD)/tests/reader/parsers_test:
	$(link)

TEST_TOOLS += $(READER_RIG)
NATIVE_TESTS += $(BUILD)/tests/reader/parsers_test $(READER_SUITES)

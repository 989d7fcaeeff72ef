# SPDX-License-Identifier: GPL-2.0

NTAG424_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/ntag424/*_test.c))

$(NTAG424_TESTS): LIBS = $(KIMAPSIM_LIBS)
$(NTAG424_TESTS): $(BUILD)/%: $(BUILD)/san/%.o \
		$(call sanitized,tests/unit/ntag424/rig.c tests/lib/vectors.c $(CORE) $(COMMON) \
		$(filter %/field.c %/tag_image.c userspace/kimapsim/ntag424/% $(MAILBOX),$(KIMAPSIM)))
	$(link)

NATIVE_TESTS += $(NTAG424_TESTS)

# SPDX-License-Identifier: GPL-2.0

$(call objects,tests/security/sandbox_test.c): PART_CFLAGS += -Wno-missing-prototypes
$(BUILD)/tests/security/sandbox_test: LIBS = $(call libs,libseccomp)
$(BUILD)/tests/security/sandbox_test: $(call objects,tests/security/sandbox_test.c \
		$(addprefix userspace/reader/sandbox/,sandbox.c syscall_filter.c) $(SECCOMP) \
		$(COMMON))
	$(link)

NATIVE_TESTS += $(BUILD)/tests/security/sandbox_test

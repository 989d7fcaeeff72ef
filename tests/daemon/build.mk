# SPDX-License-Identifier: GPL-2.0

SOAK_READS ?= 100000

$(BUILD)/tests/fuzz/targets/config: FUZZ_PACKAGES += inih libnfc libseccomp

$(call objects,tests/daemon/sandbox_test.c): PART_CFLAGS += -Wno-missing-prototypes
$(BUILD)/tests/daemon/sandbox_test: LIBS = $(call libs,libseccomp)
$(BUILD)/tests/daemon/sandbox_test: $(call objects,tests/daemon/sandbox_test.c \
		userspace/reader/sandbox.c userspace/reader/filter.c $(COMMON))
	$(link)

$(call objects,tests/daemon/note_test.c): PART_CFLAGS += -Wno-missing-prototypes
$(BUILD)/tests/daemon/note_test: $(call objects,tests/daemon/note_test.c \
		userspace/kimapd/note.c userspace/format/escape.c $(COMMON))
	$(link)

NATIVE_TESTS += $(BUILD)/tests/daemon/sandbox_test $(BUILD)/tests/daemon/note_test \
		$(addprefix tests/daemon/,config_test.py log_test.py usb_test.py)
GUEST_TESTS += $(addprefix tests/daemon/,readers_test.py outlets_test.py)

.PHONY: test-soak

# An emulator spends most of a read on switching tasks. One processor, no preemption
# and none of these features halve that.
SOAK_BOOT := slub_debug=- clocksource=jiffies highres=off no5lvl init_on_alloc=0 \
	     hardened_usercopy=off audit=0 clearcpuid=xsave,erms,fsrm,pku,smap,smep

test-soak:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) tools
	@tests/vm/run --no-tools --timeout $$((600 + $(SOAK_READS) / 5)) \
		--cpus 1 --append '$(SOAK_BOOT)' chrt -f 1 tests/daemon/soak.py --reads $(SOAK_READS)

# SPDX-License-Identifier: GPL-2.0

SOAK_READS ?= 100000

NATIVE_TESTS += $(addprefix tests/system/kimapd/,config_test.py usb_test.py)
GUEST_TESTS += $(addprefix tests/system/kimapd/,readers_test.py outlets_test.py)

.PHONY: test-soak

# An emulator spends most of a read on switching tasks. One processor, no preemption
# and none of these features halve that.
SOAK_BOOT := slub_debug=- clocksource=jiffies highres=off no5lvl init_on_alloc=0 \
	     hardened_usercopy=off audit=0 clearcpuid=xsave,erms,fsrm,pku,smap,smep

test-soak:
	@tests/need build fetch vm test
	@$(MAKE) $(SUBMAKE_FLAGS) tools
	@tests/vm/run --no-tools --timeout $$((600 + $(SOAK_READS) / 5)) \
		--cpus 1 --append '$(SOAK_BOOT)' \
		chrt -f 1 tests/system/kimapd/soak.py --reads $(SOAK_READS)

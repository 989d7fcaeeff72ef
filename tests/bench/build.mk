# SPDX-License-Identifier: GPL-2.0

# What Debian's kernel compiles the module with, as far as it shapes the code.
MODULE_LIKE := -O2 -fno-strict-aliasing -fno-strict-overflow -fno-common \
	       -fno-delete-null-pointer-checks -fno-allow-store-data-races -fconserve-stack \
	       -fno-jump-tables -fstack-protector-strong -ftrivial-auto-var-init=zero \
	       $(if $(findstring avx,$(VECTOR)),-mno-red-zone -falign-jumps=1 -falign-loops=1)

$(BUILD)/bench/%.o: %.c
	$(call say,CC,$< (as in the module))
	@mkdir -p $(@D)
	$(Q)$(CC) -std=gnu11 $(WARNINGS) $(MODULE_LIKE) \
		$(if $(filter $(VECTOR),$<),$(PART_CFLAGS),-mgeneral-regs-only) -c -o $@ $<

BENCH_CORE := $(patsubst %.c,$(BUILD)/bench/%.o,$(CORE) $(CORE_AES) $(VECTOR))
$(BENCH_CORE): $(wildcard kmod/core/*.h)

# They need no kselftest header, so timing the search downloads nothing.
$(BUILD)/bench/tests/%.o: tests/%.c $(wildcard tests/bench/*.h kmod/core/*.h) \
		tests/lib/search_paths.h
	$(call say,CC,$<)
	@mkdir -p $(@D)
	$(Q)$(CC) $(BASE_CFLAGS) -Itests $(CFLAGS) -c -o $@ $<

bench_objects = $(patsubst %,$(BUILD)/bench/tests/bench/%.o,$(1)) $(BENCH_CORE)

$(BUILD)/bench/search: LIBS = -pthread
$(BUILD)/bench/search: $(call bench_objects,search rig)
	$(link)

$(BUILD)/bench/report: LIBS = -pthread $(call libs,libcrypto) $(STORE_LIBS)
$(BUILD)/bench/report: $(call bench_objects,report rig baselines writes) \
		       $(call objects,$(STORE) $(COMMON))
	$(link)

$(BUILD)/tests/bench/fleet: LIBS = $(STORE_LIBS)
$(BUILD)/tests/bench/fleet: $(call objects,tests/bench/fleet.c $(STORE) $(COMMON))
	$(link)

$(BUILD)/tests/bench/chips: LIBS = $(LIBKIMAP_LIBS)
$(BUILD)/tests/bench/chips: $(call objects,tests/bench/chips.c $(LIBKIMAP))
	$(link)

TEST_TOOLS += $(BUILD)/tests/bench/fleet $(BUILD)/tests/bench/chips

.PHONY: bench-search bench bench-guest bench-fleet bench-tap

bench-search: $(BUILD)/bench/search
	@$<

bench:
	@tests/need build bench
	@$(MAKE) $(SUBMAKE_FLAGS) $(BUILD)/bench/report
	@cd $(BUILD)/bench && ./report && gnuplot '$(CURDIR)/tests/bench/plot.gp'

bench-guest:
	@tests/need build fetch vm test bench
	@$(MAKE) $(SUBMAKE_FLAGS) tools $(BUILD)/tests/bench/chips
	@tests/bench/scale.py

bench-fleet:
	@tests/need build test
	@$(MAKE) $(SUBMAKE_FLAGS) $(CLUSTER) $(BUILD)/tests/bench/fleet
	@PYTHONPATH=tests/lib tests/bench/fleet.py

bench-tap:
	@tests/need build fetch vm bench
	@$(MAKE) $(SUBMAKE_FLAGS) tools $(BUILD)/pcsc/stamp
	@tests/vm/run --no-tools --timeout 1800 --append slub_debug=- tests/bench/taps.py $(ONLY)

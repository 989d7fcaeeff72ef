# SPDX-License-Identifier: GPL-2.0

COUNT_CALLS := $(BUILD)/tests/system/estimate/count_calls

$(COUNT_CALLS): LIBS = -Wl,--wrap=kimap_present80,--wrap=kimap_present128
$(COUNT_CALLS): $(call sanitized,tests/system/estimate/count_calls.c $(CORE))
	$(link)

TEST_TOOLS += $(COUNT_CALLS)
NATIVE_TESTS += tests/system/estimate/estimate_test.py
GUEST_TESTS += tests/system/estimate/traffic_test.py

.PHONY: timing-plot

timing-plot:
	@tests/need build bench
	@$(MAKE) $(SUBMAKE_FLAGS) $(BUILD)/bin/kimapctl
	@PATH="$(abspath $(BUILD))/bin:$$PATH" tests/system/estimate/plot_data >$(BUILD)/timing.dat
	@gnuplot -c tests/system/estimate/plot.gp $(BUILD)/timing.dat docs/timing.svg

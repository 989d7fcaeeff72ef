# SPDX-License-Identifier: GPL-2.0

$(BUILD)/tests/estimate/count: LIBS = -Wl,--wrap=kimap_present80,--wrap=kimap_present128
$(BUILD)/tests/estimate/count: $(call sanitized,tests/estimate/count.c $(CORE))
	$(link)

TEST_TOOLS += $(BUILD)/tests/estimate/count
NATIVE_TESTS += tests/estimate/estimate_test.py
GUEST_TESTS += tests/estimate/traffic_test.py

.PHONY: timing-plot

timing-plot:
	@tests/need build bench
	@$(MAKE) $(SUBMAKE_FLAGS) $(BUILD)/bin/kimapctl
	@PATH="$(abspath $(BUILD))/bin:$$PATH" tests/estimate/series >$(BUILD)/timing.dat
	@gnuplot -c tests/estimate/plot.gp $(BUILD)/timing.dat docs/timing.svg

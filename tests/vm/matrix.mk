# SPDX-License-Identifier: GPL-2.0
#
# make test-matrix [ON="TARGET..."] [ONLY="WORD..."]
#
# The selftests on other kernels, and the core's tests on other processors.
# The target module-armhf only builds the module, for 32-bit ARM. The target ynl
# gives the netlink spec to the newest kernel's own tools.

MATRIX_KERNELS := debian-6.1 debian-6.12 debian-backports debian-6.1-arm64 debian-6.12-arm64
# 32-bit, big-endian, and the one with NEON; named as qemu-user names them.
MATRIX_CPUS := arm s390x aarch64
MATRIX := $(MATRIX_CPUS) module-armhf ynl $(MATRIX_KERNELS)
ON := $(MATRIX)

TRIPLET_aarch64 := aarch64-linux-gnu
TRIPLET_arm := arm-linux-gnueabihf
TRIPLET_s390x := s390x-linux-gnu

matrix_cpus = $(filter $(MATRIX_CPUS),$(ON))
matrix_x86 = $(filter-out %-arm64,$(filter $(MATRIX_KERNELS),$(ON)))
matrix_arm64 = $(filter %-arm64,$(filter $(MATRIX_KERNELS),$(ON)))
matrix_armhf = $(if $(filter module-armhf,$(ON)),$(call chosen,tests/vm/armhf_test))
matrix_ynl = $(if $(filter ynl,$(ON)),$(call chosen,$(YNL_TEST)))
matrix_unknown = $(filter-out $(MATRIX),$(ON))

# $(call crossed,CPU,SUITES): where the chosen ones are when built for CPU.
crossed = $(patsubst $(BUILD)/%,$(BUILD)/cross/$(1)/%,$(call chosen,$(2)))

# $(call cross_make,CPU,SUITES). Static programs need no libraries of their
# architecture to run, and this form of UBSan needs no library at all.
cross_make = $(MAKE) $(SUBMAKE_FLAGS) BUILD=$(BUILD)/cross/$(1) LINUX=$(LINUX) \
	CC=$(TRIPLET_$(1))-gcc LDFLAGS=-static WERROR=1 \
	SANITIZE='-O2 -g -fsanitize=undefined -fsanitize-undefined-trap-on-error' \
	$(LINUX)/stamp $(call crossed,$(1),$(2))

.PHONY: test-matrix

test-matrix:
	$(if $(matrix_unknown),$(error ON takes some of: $(MATRIX)))
	@tests/need build fetch python $(if $(matrix_cpus),emulator $(matrix_cpus)) \
		$(if $(matrix_x86)$(matrix_ynl),vm) $(if $(matrix_arm64),aarch64) \
		$(if $(matrix_armhf),arm) $(if $(matrix_ynl),ynl)
	+@$(foreach cpu,$(matrix_cpus),$(call cross_make,$(cpu),$(CORE_TESTS)) &&) :
	+@$(if $(matrix_arm64),$(call cross_make,aarch64,$(SELFTESTS)))
	+@$(if $(matrix_x86),$(MAKE) $(SUBMAKE_FLAGS) $(LINUX)/stamp $(call chosen,$(SELFTESTS)))
	+@$(if $(matrix_ynl),$(MAKE) $(SUBMAKE_FLAGS) $(BUILD)/ynl/stamp)
	@tests/run --native $(matrix_armhf) --guest $(matrix_ynl) \
		$(foreach cpu,$(matrix_cpus), \
			--emulator qemu-$(cpu) $(call crossed,$(cpu),$(CORE_TESTS))) \
		$(foreach kernel,$(matrix_x86), \
			--kernel $(kernel) $(call chosen,$(SELFTESTS))) \
		$(foreach kernel,$(matrix_arm64), \
			--kernel $(kernel) $(call crossed,aarch64,$(SELFTESTS)))

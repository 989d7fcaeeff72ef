# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/uapi

obj-m := kimap.o

kimap-y := $(addprefix kmod/, \
	main.o registry.o server.o tag_context.o stack.o master.o seal.o \
	keytable.o table.o update.o simd.o search.o \
	exchange.o steps.o locator.o kimap128.o ntag424.o broadcast.o shuffle.o)

kimap-y += $(addprefix kmod/netlink/, \
	family.o access.o defer.o message.o namespace.o event.o \
	server.o record.o chip.o exchange.o tag.o)

kimap-y += $(addprefix kmod/core/, \
	base.o present.o hash.o suite.o paper.o kimap128.o tag.o apdu.o \
	search.o generic.o aes.o aes_generic.o ntag424.o)

# Its one large frame is its purpose. It calls nothing but memset().
CFLAGS_kmod/stack.o += -Wframe-larger-than=5120

# Only these files may use the vector unit. They hold nothing but the search.
kimap-$(CONFIG_X86_64) += kmod/core/vector/avx2.o kmod/core/vector/avx512.o
CFLAGS_kmod/core/vector/avx2.o += -mavx2
CFLAGS_kmod/core/vector/avx512.o += -mavx512f

# KASAN's calls would spill every vector register, making frames of 5 KiB. The
# unit tests run these files under ASan. Kernels differ in how they name an object.
$(foreach object,avx2.o avx512.o neon.o,$(eval KASAN_SANITIZE_$(object) := n) \
	$(eval KASAN_SANITIZE_kmod/core/vector/$(object) := n))

ifdef CONFIG_ARM64
kimap-$(CONFIG_KERNEL_MODE_NEON) += kmod/core/vector/neon.o
CFLAGS_REMOVE_kmod/core/vector/neon.o += -mgeneral-regs-only
endif

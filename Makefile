# SPDX-License-Identifier: GPL-2.0
#
# Each folder describes its own programs in a build.mk; this file holds the
# rules that they share. Kbuild describes the module.

VERSION := 0.4.0
BUILD := build
PKG_CONFIG ?= pkg-config

CFLAGS ?= -O2 -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong
WARNINGS := -Wall -Wextra -Wshadow -Wformat=2 -Wmissing-prototypes \
	    -Wstrict-prototypes -Wvla -Wno-unused-parameter $(if $(WERROR),-Werror)
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
# Both libnl and kmod/ have a netlink/, so no header in them may share a name.
BASE_CFLAGS = -std=gnu11 -D_GNU_SOURCE -DKIMAP_VERSION='"$(VERSION)"' -fPIC \
	      $(WARNINGS) $(PART_CFLAGS) -Iuapi -Ikmod -Ifirmware -Iuserspace
# Lazy binding saves vector registers, and any key in them, on the stack.
BASE_LDFLAGS := -Wl,-z,relro,-z,now

Q := $(if $(V),,@)
say = $(if $(V)$(findstring s,$(firstword -$(MAKEFLAGS))),@:,@printf '  %-7s %s\n' '$(1)' '$(2)')

# $(call objects,SOURCES) for a program, $(call sanitized,SOURCES) for a test.
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
sanitized = $(patsubst %.c,$(BUILD)/san/%.o,$(1))
libs = $(shell $(PKG_CONFIG) --libs $(1))

# The recipe of every program. Set LIBS on the target.
define link
	$(call say,LD,$@)
	@mkdir -p $(@D)
	$(Q)$(CC) $(if $(filter $(BUILD)/san/%,$^),$(SANITIZE),$(CFLAGS)) \
		$(BASE_LDFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(LIBS)
endef

.PHONY: all tools clean
.DELETE_ON_ERROR:
.SECONDARY:

all: tools module

# The parts that programs and tests are put together from.
# Only the module and its tests get this part: the simulator's chip must check it, not share it.
CORE_AES := $(wildcard kmod/core/aes*.c) kmod/core/ntag424.c
CORE := $(filter-out $(CORE_AES),$(wildcard kmod/core/*.c))
VECTOR_x86_64 := kmod/core/vector/avx2.c kmod/core/vector/avx512.c
VECTOR_aarch64 := kmod/core/vector/neon.c
VECTOR := $(VECTOR_$(firstword $(subst -, ,$(shell $(CC) -dumpmachine 2>/dev/null))))
JSON := userspace/common/json.c userspace/auth/history_json.c
SECCOMP := userspace/common/seccomp.c
COMMON := $(filter-out $(JSON) $(SECCOMP),$(wildcard userspace/common/*.c))
LIBKIMAP := $(wildcard userspace/libkimap/*.c)
MAILBOX := firmware/layout.c firmware/mailbox.c
# Both sides of the mailbox share its layout, which copies and wipes as the core does.
READER := $(wildcard userspace/reader/*.c userspace/reader/*/*.c) $(SECCOMP) \
	  firmware/layout.c kmod/core/base.c
STORE := $(wildcard userspace/store/*.c userspace/store/*/*.c)
CSV := $(wildcard userspace/csv/*.c)
SITE := $(wildcard userspace/site/*.c)
AUTH := $(filter-out $(JSON),$(wildcard userspace/auth/*.c userspace/auth/*/*.c \
	userspace/auth/*/*/*.c))

include $(wildcard kmod/build.mk)
include $(sort $(wildcard userspace/*/build.mk))
include $(wildcard userspace/build.mk firmware/build.mk debian/build.mk)
include $(sort $(wildcard tests/*/*.mk)) $(sort $(wildcard tests/*/*/build.mk))
include $(wildcard tests/build.mk)

tools: $(TOOLS)

# They hold the version.
$(call objects,$(wildcard userspace/*/main.c)): Makefile

%/vector/avx2.o: PART_CFLAGS += -mavx2
%/vector/avx512.o: PART_CFLAGS += -mavx512f

$(BUILD)/obj/%.o: %.c
	$(call say,CC,$<)
	@mkdir -p $(@D)
	$(Q)$(CC) $(BASE_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/san/%.o: %.c
	$(call say,CC,$< (sanitized))
	@mkdir -p $(@D)
	$(Q)$(CC) $(BASE_CFLAGS) $(SANITIZE) -MMD -MP -c -o $@ $<

clean:
	rm -rf $(BUILD) kimap.ko

-include $(shell find $(BUILD)/obj $(BUILD)/san -name '*.d' 2>/dev/null)

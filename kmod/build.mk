# SPDX-License-Identifier: GPL-2.0
#
# kbuild puts its objects beside the sources, so each kernel gets a folder of
# links to them. This file also works alone: make -f kmod/build.mk module

BUILD ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build
MODULE ?= kimap.ko
STAGE ?= $(BUILD)/kmod/$(firstword $(shell realpath -m '$(KDIR)' | cksum))
DKMSDIR ?= $(PREFIX)/src/kimap-$(VERSION)

MODULE_SOURCES = Kbuild $(shell find kmod uapi -name '*.[chS]' ! -name '*.mod.c')

.PHONY: module module-headers install-module install-dkms

module-headers:
	@test -f '$(KDIR)/Makefile' || { \
		echo 'No kernel headers in $(KDIR).'; \
		echo 'Install them (Debian: apt install linux-headers-$$(uname -r)), or name'; \
		echo 'a kernel build tree with KDIR=. "make tools" and "make demo" need neither.'; \
		exit 1; } >&2

# kbuild cannot work in a path with a space, a comma or the like. There the
# module is built in a temporary folder.
module: module-headers
	@set -e; mkdir -p '$(STAGE)'; stage=$$(realpath '$(STAGE)'); \
	case $$stage in *[!A-Za-z0-9_./+-]*) \
		stage=$$(mktemp -d /tmp/kimap.XXXXXX); trap 'rm -rf "$$stage"' EXIT;; \
	esac; \
	find "$$stage" -type l -delete; \
	for file in $(MODULE_SOURCES); do \
		mkdir -p "$$stage/$$(dirname $$file)"; \
		ln -s "$$PWD/$$file" "$$stage/$$file"; \
	done; \
	$(MAKE) --no-print-directory -C '$(KDIR)' M="$$stage" \
		$(if $(WERROR),KCFLAGS=-Werror) modules; \
	cp "$$stage/kimap.ko" '$(MODULE)'

# Once it is installed, the kernel loads it when a program first asks for it.
install-module: module
	@set -e; PATH=$$PATH:/usr/sbin:/sbin; \
	release=$$(modinfo -F vermagic '$(MODULE)' | cut -d ' ' -f 1); \
	install -v -D -m 644 '$(MODULE)' "$(DESTDIR)/lib/modules/$$release/extra/kimap.ko"; \
	$(if $(DESTDIR),,depmod "$$release")

# The module's sources, for "dkms install DIR".
install-dkms:
	$(call put,$(FILL) kmod/dkms.conf.in,$(DKMSDIR)/dkms.conf)
	$(Q)for file in $(MODULE_SOURCES); do \
		install -D -m 644 $$file '$(DESTDIR)$(DKMSDIR)'/$$file || exit; \
	done

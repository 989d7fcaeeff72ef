# SPDX-License-Identifier: GPL-2.0
#
# Installs what is neither a program nor a library.

SBINDIR ?= $(PREFIX)/sbin
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
# Any other prefix is private: nothing is written outside it.
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX:/=)),,$(PREFIX))/etc
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
COMPLETIONDIR ?= $(DATADIR)/bash-completion/completions

# Its --help goes into the manual. A cross build names one that runs here.
NATIVE_KIMAPCTL ?= $(BUILD)/bin/kimapctl

FILL = sed -e 's|@BINDIR@|$(BINDIR)|g; s|@SBINDIR@|$(SBINDIR)|g' \
	   -e 's|@SYSCONFDIR@|$(SYSCONFDIR)|g; s|@VERSION@|$(VERSION)|g'

# $(call put,COMMAND,FILE) installs what the command prints.
define put
	$(call say,INSTALL,$(DESTDIR)$(2))
	$(Q)text=$$($(1)) && printf '%s\n' "$$text" | install -D -m 644 /dev/stdin '$(DESTDIR)$(2)'
endef

# $(call offer,SOURCE,FILE) is for a file that the operator may have changed.
define offer
	$(Q)if [ -e '$(DESTDIR)$(2)' ] || [ -L '$(DESTDIR)$(2)' ]; then \
		echo 'Keeping $(DESTDIR)$(2)'; \
	else \
		install -D -m 644 $(1) '$(DESTDIR)$(2)'; \
	fi
endef

.PHONY: install install-service install-manual

install: install-service install-manual

install-service:
	$(call put,$(FILL) userspace/kimapd/service/kimapd.service.in,$(UNITDIR)/kimapd.service)
	$(call put,$(FILL) userspace/kimapd/service/udev.rules.in,$(UDEVDIR)/99-kimap.rules)
	$(call put,cat userspace/kimapd/service/sysusers.conf,$(PREFIX)/lib/sysusers.d/kimap.conf)
	$(call put,cat userspace/kimapd/service/tmpfiles.conf,$(PREFIX)/lib/tmpfiles.d/kimap.conf)
	$(call put,cat userspace/kimapd/service/polkit.rules,$(DATADIR)/polkit-1/rules.d/60-kimap.rules)
	$(call put,cat kmod/modules-load.conf,$(PREFIX)/lib/modules-load.d/kimap.conf)
	$(call offer,userspace/kimapd/kimapd.conf,$(SYSCONFDIR)/kimap/kimapd.conf)
	$(call offer,userspace/kimapd/service/logrotate.conf,$(SYSCONFDIR)/logrotate.d/kimap)

install-manual: $(NATIVE_KIMAPCTL)
	$(call put,$(FILL) userspace/kimapctl/man/kimapctl.1.in | \
		userspace/kimapctl/man/insert-help '$<',$(MANDIR)/man1/kimapctl.1)
	$(call put,$(FILL) userspace/kimapd/man/kimapd.conf.5.in,$(MANDIR)/man5/kimapd.conf.5)
	$(call put,$(FILL) userspace/kimapd/man/kimapd.8.in,$(MANDIR)/man8/kimapd.8)
	$(call put,cat userspace/kimapctl/completion.bash,$(COMPLETIONDIR)/kimapctl)
	$(Q)ln -sf kimapctl '$(DESTDIR)$(COMPLETIONDIR)/kimapd'

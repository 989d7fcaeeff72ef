# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/uapi

obj-m := kimap.o

kimap-y := $(addprefix kmod/, \
	main.o namespace.o registry.o server.o softtag.o \
	master.o seal.o keytable.o table.o update.o \
	exchange.o steps.o locator.o broadcast.o shuffle.o \
	netlink.o message.o nl_server.o nl_record.o nl_exchange.o nl_tag.o event.o)

kimap-y += $(addprefix kmod/core/, \
	base.o present.o hash.o suite.o paper.o kimap128.o tag.o apdu.o search.o)

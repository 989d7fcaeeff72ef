# SPDX-License-Identifier: GPL-2.0

GAMES_CONTROLS := $(BUILD)/tests/security/games/controls_test
GAMES_MODULE := $(BUILD)/tests/security/games/module_test
GAMES := $(addprefix tests/security/games/,adversary.c distribution.c experiment.c \
	 game.c oracle.c random.c report.c statistics.c) $(CORE)

# How many times the trials of "make test" are played by "make games".
GAMES_SCALE ?= 5

# Not sanitized: what counts here is the number of trials.
$(GAMES_CONTROLS): LIBS = -lm
$(GAMES_CONTROLS): $(call objects,tests/security/games/controls_test.c \
		tests/security/games/mock.c $(GAMES))
	$(link)

$(GAMES_MODULE): LIBS = -lm $(LIBKIMAP_LIBS)
$(GAMES_MODULE): $(call objects,tests/security/games/module_test.c \
		tests/security/games/module.c $(GAMES) $(LIBKIMAP))
	$(link)

NATIVE_TESTS += $(GAMES_CONTROLS)
GUEST_TESTS += $(GAMES_MODULE)

.PHONY: games
games:
	@tests/need build fetch vm
	@$(MAKE) $(SUBMAKE_FLAGS) $(GAMES_CONTROLS) $(GAMES_MODULE)
	@$(GAMES_CONTROLS) $(GAMES_SCALE)
	@tests/vm/run --timeout $$((600 * $(GAMES_SCALE))) $(GAMES_MODULE) $(GAMES_SCALE)

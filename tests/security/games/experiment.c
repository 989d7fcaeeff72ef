// SPDX-License-Identifier: GPL-2.0
/*
 * If a suite holds, Test's coin is independent of each guess, so the wins are
 * binomial with a chance of one half whatever the adversary has learnt.
 */

#include <stdio.h>
#include <string.h>

#include "experiment.h"
#include "oracle.h"
#include "random.h"
#include "report.h"
#include "statistics.h"

#define CONFIDENCE	0.99
#define CERTAIN_TRIALS	40

const char *suite_name(const struct kimap_suite *suite)
{
	static const char *const names[] = {
		[KIMAP_SUITE_PAPER64] = "paper64",
		[KIMAP_SUITE_PAPER128] = "paper128",
		[KIMAP_SUITE_KIMAP128] = "kimap128",
	};

	return names[suite->id];
}

const char *flaw_name(enum flaw flaw)
{
	static const char *const names[] = {
		[NO_FLAW] = "no flaw",
		[NO_NONCES] = "the paper's U*, without nonces",
		[UNSHUFFLED] = "an unshuffled broadcast",
		[BADLY_SHUFFLED] = "a biased shuffle",
		[KEPT_KEY] = "a tag that keeps its key",
		[BIASED_XT] = "a tag with biased random bits",
	};

	return names[flaw];
}

static void judge(const struct kimap_suite *suite, const struct adversary *adversary,
		  unsigned int wins, unsigned int trials, bool broken)
{
	const unsigned int alarm = binomial_threshold(trials, 0.5 + adversary->luck,
						      FALSE_ALARM / 2);
	const unsigned int losses = trials - wins;
	const double miss = (1 - CONFIDENCE) / 2;
	const bool found = wins >= alarm || losses >= alarm;

	if (alarm > trials)
		bail_out("with so few trials, no advantage could show");

	report(broken ? wins >= alarm : !found,
	       "%-9s %-16s %6u   %+.3f  %+.3f to %+.3f  %.3f  %s",
	       suite_name(suite), adversary->name, trials, (double)wins / trials - 0.5,
	       binomial_lower_limit(wins, trials, miss) - 0.5,
	       0.5 - binomial_lower_limit(losses, trials, miss),
	       (double)alarm / trials - 0.5, found ? "ADVERSARY WINS" : "none found");
}

static void run_suite(const struct experiment *experiment, const struct kimap_suite *suite,
		      unsigned int scale)
{
	static struct memory memories[ADVERSARIES_MAX];
	static struct view view;
	const struct adversary *const *adversaries = experiment->adversaries;
	const bool broken = experiment->broken & 1 << suite->id;
	unsigned int trials = experiment->trials * scale, wins[ADVERSARIES_MAX] = { };
	size_t count = 0;

	if (broken && experiment->certain)
		trials = CERTAIN_TRIALS * (1 + scale / 10);
	while (count < ADVERSARIES_MAX && adversaries[count])
		count++;
	memset(memories, 0, sizeof(memories));

	for (unsigned int trial = 0; trial < trials; trial++) {
		bool coin;

		view = (struct view){ .suite = suite };
		oracle_start(suite, experiment->flaw);
		experiment->game->play(&view, random_below(TAGS));
		coin = oracle_end();

		for (size_t i = 0; i < count; i++)
			wins[i] += adversaries[i]->guess(&view, &memories[i]) == coin;
	}

	for (size_t i = 0; i < count; i++)
		judge(suite, adversaries[i], wins[i], trials, broken);
}

void run_experiments(const struct experiment *experiments, size_t count,
		     unsigned int scale)
{
	printf("# The advantage is Pr[guess = coin] - 1/2, so 0.5 at most. It counts as found\n"
	       "# from the alarm level on. \"ok\" means as expected. There are %d tags, and\n"
	       "# \"a few bits\" are %d.\n", TAGS, SEARCH_BITS);

	for (const struct experiment *e = experiments; e < experiments + count; e++) {
		printf("#\n# %s\n", e->game->title);
		if (e->flaw != NO_FLAW)
			printf("# Control: %s\n", flaw_name(e->flaw));
		printf("#%9s %-9s %-16s trials advantage   %.0f%% interval   alarm\n", "",
		       "suite", "adversary", 100 * CONFIDENCE);

		for (unsigned int id = KIMAP_SUITE_PAPER64; id <= KIMAP_SUITE_KIMAP128; id++)
			if ((e->held | e->broken) & 1 << id)
				run_suite(e, kimap_suite_find(id), scale);
	}
}

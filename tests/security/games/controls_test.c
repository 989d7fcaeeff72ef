// SPDX-License-Identifier: GPL-2.0
/*
 * The same games and adversaries against a mock server. Each flaw has to lose,
 * and the mock without it has to hold, so that the flaw is what lost.
 *
 * The weakest winners, position and bit bias, have an advantage of over 0.2.
 * At these sizes each misses the alarm level less often than FALSE_ALARM.
 */

#include <math.h>
#include <stdio.h>

#include "common/macros.h"
#include "distribution.h"
#include "experiment.h"
#include "report.h"
#include "statistics.h"

static const struct experiment experiments[] = {
	{
		.game = &indistinguishability,
		.adversaries = { &repeated_values, &bit_bias },
		.held = ALL_SUITES, .trials = 400,
	}, {
		.game = &indistinguishability, .flaw = NO_NONCES,
		.adversaries = { &repeated_values },
		.broken = ALL_SUITES, .certain = true,
	}, {
		.game = &indistinguishability, .flaw = BIASED_XT,
		.adversaries = { &bit_bias },
		.broken = ALL_SUITES, .trials = 1200,
	}, {
		.game = &forward_security,
		.adversaries = { &key_chain },
		.held = ALL_SUITES, .trials = 200,
	}, {
		.game = &forward_security, .flaw = KEPT_KEY,
		.adversaries = { &key_chain },
		.broken = ALL_SUITES, .certain = true,
	}, {
		.game = &backward_security,
		.adversaries = { &key_chain },
		.held = ALL_SUITES, .trials = 200,
	}, {
		.game = &backward_security, .flaw = KEPT_KEY,
		.adversaries = { &key_chain },
		.broken = ALL_SUITES, .certain = true,
	}, {
		.game = &cut_offer,
		.adversaries = { &same_position },
		.held = ALL_SUITES, .trials = 400,
	}, {
		/* kimap128 has no broadcast. */
		.game = &cut_offer, .flaw = UNSHUFFLED,
		.adversaries = { &same_position },
		.broken = PAPER, .trials = 600,
	},
};

static bool near(double value, double expected)
{
	return fabs(value / expected - 1) < 0.0001;
}

/* Every verdict rests on these. The answers can be worked out by hand. */
static void check_statistics(void)
{
	report(near(binomial_tail(8, 10, 0.5), 56.0 / 1024) &&
	       near(binomial_tail(1, 3, 2.0 / 3), 26.0 / 27) &&
	       near(binomial_tail(39, 40, 0.5), ldexp(41, -40)) &&
	       binomial_threshold(40, 0.5, ldexp(42, -40)) == 39 &&
	       near(binomial_lower_limit(10, 10, 1.0 / 1024), 0.5),
	       "binomial tails and limits have their known values");
}

int main(int argc, char **argv)
{
	const unsigned int scale = report_start(argc, argv);

	puts("# Against a mock server");
	check_statistics();
	run_experiments(experiments, ARRAY_SIZE(experiments), scale);

	puts("#\n# The shuffle");
	check_order(NO_FLAW, 3, 2000 * scale);
	check_order(NO_FLAW, 5, 2000 * scale);
	check_order(UNSHUFFLED, 2, 100);
	check_order(BADLY_SHUFFLED, 3, 20000);

	puts("#\n# Each bit on the air, counted");
	check_bits(BIASED_XT, 1000);
	return report_end();
}

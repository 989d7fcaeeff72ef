// SPDX-License-Identifier: GPL-2.0
/*
 * The paper's games against the loaded module and the core's tags. Where a
 * suite really loses, that is what is expected. Evidence, and no proof.
 */

#include <stdio.h>

#include "common/macros.h"
#include "distribution.h"
#include "experiment.h"
#include "report.h"

static const struct experiment experiments[] = {
	{
		.game = &indistinguishability,
		.adversaries = { &repeated_values, &bit_bias },
		.held = ALL_SUITES, .trials = 100,
	}, {
		.game = &forward_security,
		.adversaries = { &repeated_values, &bit_bias, &key_chain },
		.held = ALL_SUITES, .trials = 100,
	}, {
		.game = &backward_security,
		.adversaries = { &repeated_values, &bit_bias, &key_chain },
		.held = ALL_SUITES, .trials = 100,
	}, {
		/* In kimap128 there is one pair, so nothing to cut. */
		.game = &cut_offer,
		.adversaries = { &same_position },
		.held = ALL_SUITES, .trials = 250,
	}, {
		.game = &thief_hears_all,
		.adversaries = { &key_chain },
		.broken = ALL_SUITES, .certain = true,
	}, {
		/* At full size: 2^33 in paper64 and 2^65 in paper128, times the pairs. */
		.game = &small_key,
		.adversaries = { &half_key_search },
		.held = KIMAP128, .broken = PAPER, .trials = 60, .certain = true,
	}, {
		/* At full size: 2^32 and 2^64, times the pairs. */
		.game = &small_old_key,
		.adversaries = { &old_half_search },
		.held = KIMAP128, .broken = PAPER, .trials = 60, .certain = true,
	}, {
		/* At full size: 2^128 in paper128, and 2^64 in the others. */
		.game = &small_xs,
		.adversaries = { &xs_search },
		.broken = ALL_SUITES, .certain = true,
	}, {
		/* A broadcast has the key's pair whoever is there; a HELLO names the tag. */
		.game = &interrupted_read,
		.adversaries = { &key_chain },
		.broken = ALL_SUITES, .certain = true,
	}, {
		/* Whoever has the key can act as the server, and the definition allows it. */
		.game = &thief_as_server,
		.adversaries = { &key_chain },
		.broken = ALL_SUITES, .certain = true,
	}, {
		/* The paper's recovery mends one lost CONFIRM, and a visit has two. */
		.game = &jammed_confirm,
		.adversaries = { &locked_out },
		.held = KIMAP128, .broken = PAPER, .trials = 100, .certain = true,
	},
};

int main(int argc, char **argv)
{
	static const size_t sizes[] = { 2, 3, 4, 5, TAGS_MAX };
	const unsigned int scale = report_start(argc, argv);

	puts("# Against the module");
	run_experiments(experiments, ARRAY_SIZE(experiments), scale);

	puts("#\n# The shuffle: each tag's place, the parity, and up to 5 tags the whole order");
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		check_order(NO_FLAW, sizes[i], (sizes[i] < TAGS_MAX ? 600 : 200) * scale);

	puts("#\n# Each bit on the air, counted");
	check_bits(NO_FLAW, 400 * scale);
	return report_end();
}

// SPDX-License-Identifier: GPL-2.0

#include <float.h>
#include <math.h>

#include "statistics.h"

double binomial_tail(unsigned int hits, unsigned int trials, double p)
{
	const double n = trials;
	double sum = 0, term;

	if (!hits)
		return 1;
	if (hits > trials)
		return 0;

	/* Terms only shrink away from the mean, so sum on that side. */
	if (hits < n * p)
		return 1 - binomial_tail(trials - hits + 1, trials, 1 - p);

	term = exp(lgamma(n + 1) - lgamma(hits + 1) - lgamma(n - hits + 1) +
		   hits * log(p) + (n - hits) * log1p(-p));
	for (unsigned int k = hits; term > sum * DBL_EPSILON; k++) {
		sum += term;
		term *= (n - k) / (k + 1) * p / (1 - p);
	}
	return sum;
}

unsigned int binomial_threshold(unsigned int trials, double p, double chance)
{
	unsigned int hits = trials * p;

	while (binomial_tail(hits, trials, p) > chance)
		hits++;
	return hits;
}

double binomial_lower_limit(unsigned int hits, unsigned int trials, double chance)
{
	double low = 0, high = 1;

	while (high - low > 0.000001) {
		const double p = (low + high) / 2;

		if (binomial_tail(hits, trials, p) < chance)
			low = p;
		else
			high = p;
	}
	return low;
}

double worst_cell_chance(const unsigned int *counts, size_t cells, unsigned int trials,
			 double p)
{
	double least = 1;

	for (size_t i = 0; i < cells; i++) {
		least = fmin(least, binomial_tail(counts[i], trials, p));
		least = fmin(least, binomial_tail(trials - counts[i], trials, 1 - p));
	}
	return fmin(1, least * 2 * cells);
}

/*
 * g is half the statistic of the G-test. Its moment generating function is at
 * most that of a gamma variable of shape cells - 1, at any number of trials
 * (Agrawal, 2020), and this is the Chernoff bound that follows.
 */
double unevenness_chance(const unsigned int *counts, size_t cells, unsigned int trials)
{
	const double shape = cells - 1;
	double g = 0;

	for (size_t i = 0; i < cells; i++)
		if (counts[i])
			g += counts[i] * log((double)counts[i] * cells / trials);
	return g > shape ? exp(shape - g + shape * log(g / shape)) : 1;
}

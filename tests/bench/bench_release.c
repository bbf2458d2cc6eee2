/* The whole of gh2 plan beside the first release's. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/bench/measure.h"

#define MOST_PAIRS 21

static const struct target {
	const char *name;
	struct workload workload;
	double least, most;
	int pairs;
	bool is_gain; /* the ratio is the release's time over ours */
	bool admits_all;
} targets[] = {
	{ "5500 mixed",
	  { .streams = 5500, .periods = PERIODS_MIXED },
	  5,
	  INFINITY,
	  3,
	  true,
	  false },
	{ "2000 any", { .streams = 2000, .periods = PERIODS_ANY }, 0, 4, 5, false, true },
	{ "2000 mixed",
	  { .streams = 2000, .periods = PERIODS_MIXED },
	  0,
	  2,
	  MOST_PAIRS,
	  false,
	  true },
};

/*
 * A shared machine changes its pace by the second, so each ratio is of two neighbouring runs, and
 * in processor time, which other programs take nothing from.
 */
static double compare(const struct target *target, const char *release, uint64_t seed)
{
	struct workload workload = target->workload;
	double ratios[MOST_PAIRS], old_ms = INFINITY, new_ms = INFINITY;
	uint32_t old_count = 0, new_count = 0;
	const char *file;

	workload.seed = seed;
	file = measure_file(&workload);
	for (int pair = 0; pair < target->pairs; pair++) {
		double before = measure_program(release, file, NULL, NULL).cpu_ms, after;

		old_count = measure_admitted();
		after = measure_process(file, NULL, NULL).cpu_ms;
		new_count = measure_admitted();
		ratios[pair] = target->is_gain ? before / after : after / before;
		old_ms = lesser(old_ms, before);
		new_ms = lesser(new_ms, after);
	}
	report(new_count >= (target->admits_all ? workload.streams : old_count),
	       "%s, seed %u: admits %u in %.0f ms; the first release %u in %.0f ms", target->name,
	       (unsigned int)seed, new_count, new_ms, old_count, old_ms);
	return median(ratios, (size_t)target->pairs);
}

void bench_release(void)
{
	const char *release = getenv("GH2_RELEASE");

	puts("\nThe whole of gh2 plan, beside the first release's, in processor time");
	if (!release || access(release, X_OK)) {
		puts("Skipped: make bench builds that release from git's history, which is "
		     "absent.");
		return;
	}
	for (const struct target *target = targets; target < targets + ARRAY_SIZE(targets);
	     target++) {
		double ratios[TIMED_SEEDS];

		for (int seed = 0; seed < TIMED_SEEDS; seed++)
			ratios[seed] = compare(target, release, (uint64_t)seed + 1);
		report_ratio(target->is_gain ? "(first release) / (this build)"
					     : "(this build) / (first release)",
			     ratios, target->least, target->most);
	}
}

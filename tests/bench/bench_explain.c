/* gh2 explain on an overloaded network. */
#include <stdio.h>

#include "tests/bench/measure.h"

#define MOST_SECONDS 10

void bench_explain(void)
{
	struct workload workload = {
		.streams = 500, .periods = PERIODS_SHORT, .phases = PHASES_FREE, .switches = 15
	};

	puts("\nThe whole of gh2 explain");
	for (workload.seed = 1; workload.seed <= TIMED_SEEDS; workload.seed++) {
		const char *file = measure_file(&workload);
		double plan_ms = measure_process(file, NULL, NULL).ms;
		uint32_t rejected = workload.streams - measure_admitted(), cured;
		double ms = measure_explaining(file, &cured);

		report(ms <= 1000 * MOST_SECONDS && cured == rejected,
		       "500 short, seed %u: cures for %u of %u in %.1f s (at most %d), the time of "
		       "%.0f plans",
		       (unsigned int)workload.seed, cured, rejected, ms / 1000, MOST_SECONDS,
		       ms / plan_ms);
	}
}

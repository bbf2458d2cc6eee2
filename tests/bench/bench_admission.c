/* How many streams are admitted, beside the best of the greedy baselines. */
#include <stdio.h>

#include "tests/bench/measure.h"

#define SEEDS 20
#define BALANCED_OBJECTIVE 0.43

static const struct target {
	const char *name;
	struct workload workload;
	uint32_t least; /* for each seed */
} targets[] = {
	{ "2000 line", { .streams = 2000 }, 2000 },
	{ "2000 ring", { .streams = 2000, .topology = TOPOLOGY_RING }, 2000 },
	{ "2000 tree", { .streams = 2000, .topology = TOPOLOGY_TREE }, 2000 },
	{ "4500", { .streams = 4500 }, 4500 },
	{ "2000 phases zero", { .streams = 2000, .phases = PHASES_ZERO }, 2000 },
	{ "3000 phases zero", { .streams = 3000, .phases = PHASES_ZERO }, 2950 },
	{ "2000 periods any", { .streams = 2000, .periods = PERIODS_ANY }, 2000 },
	{ "500 overload",
	  { .streams = 500, .periods = PERIODS_SHORT, .phases = PHASES_FREE, .switches = 15 },
	  0 },
};

static uint32_t best_baseline(const struct workload *workload)
{
	static const struct {
		enum goal_kind goal;
		enum flow_order order;
	} baselines[] = {
		{ GOAL_WEIGHTED, ORDER_LENGTH_DOWN }, { GOAL_LOCAL_PEAK, ORDER_LENGTH_DOWN },
		{ GOAL_LOCAL_PEAK, ORDER_PERIOD_UP }, { GOAL_LOCAL_PEAK, ORDER_COST_UP },
		{ GOAL_FIRST_FIT, ORDER_PERIOD_UP },  { GOAL_FIRST_FIT, ORDER_COST_UP },
	};
	struct planner_options options = measure_options();
	uint32_t best = 0;

	options.method = METHOD_FITS;
	for (size_t i = 0; i < ARRAY_SIZE(baselines) && best < workload->streams; i++) {
		options.gh2.goal.kind = baselines[i].goal;
		options.gh2.order = baselines[i].order;
		best = (uint32_t)max64(
			best, measure_quality(measure_network(workload), &options, NULL).admitted);
	}
	return best;
}

static void measure_target(const struct target *target)
{
	struct planner_options options = measure_options();
	struct workload workload = target->workload;
	uint32_t least = UINT32_MAX, sum = 0, baseline_sum = 0, seeds_met = 0;
	char baseline_mean[16] = "no table";

	for (workload.seed = 1; workload.seed <= SEEDS; workload.seed++) {
		uint32_t ours =
			measure_quality(measure_network(&workload), &options, NULL).admitted;
		uint32_t baseline = workload.periods == PERIODS_ANY ? 0 : best_baseline(&workload);

		least = (uint32_t)min64(least, ours);
		sum += ours;
		baseline_sum += baseline;
		seeds_met += ours >= baseline && ours >= target->least;
	}
	if (baseline_sum)
		snprintf(baseline_mean, sizeof(baseline_mean), "%.1f",
			 (double)baseline_sum / SEEDS);
	report(seeds_met == SEEDS, "%-20s %8.1f %8u %12s %8u %10u", target->name,
	       (double)sum / SEEDS, least, baseline_mean, target->least, seeds_met);
}

static void measure_balance(void)
{
	struct planner_options balanced = measure_options(), fits = measure_options();
	struct workload workload = { .streams = 2000 };
	double worst = 0, mean = 0, occupancy = 0, baseline = 0;

	balanced.balance = true;
	fits.method = METHOD_FITS;
	for (workload.seed = 1; workload.seed <= SEEDS; workload.seed++) {
		struct quality ours = measure_quality(measure_network(&workload), &balanced, NULL);

		worst = ours.objective > worst ? ours.objective : worst;
		mean += ours.objective / SEEDS;
		occupancy += ours.occupancy / SEEDS;
		baseline +=
			measure_quality(measure_network(&workload), &fits, NULL).objective / SEEDS;
	}
	report(worst <= BALANCED_OBJECTIVE,
	       "2000 --balance: objective %.3f, worst %.3f (at most %.2f; FITS %.3f), occupancy "
	       "%.3f",
	       mean, worst, BALANCED_OBJECTIVE, baseline, occupancy);
}

void bench_admission(void)
{
	printf("\nStreams admitted with no options, %d seeds\n", SEEDS);
	printf("%-20s %8s %8s %12s %8s %10s\n", "WORKLOAD", "MEAN", "LEAST", "BEST GREEDY",
	       "TARGET", "SEEDS MET");
	for (size_t i = 0; i < ARRAY_SIZE(targets); i++)
		measure_target(&targets[i]);
	measure_balance();
}

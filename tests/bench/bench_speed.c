/* Times as ratios. Each is the least of several runs, which take turns with what they are set
 * against. */
#include <math.h>
#include <stdio.h>

#include "tests/bench/measure.h"

#define TURNS 5
#define QUICK_RUNS 20

enum case_name {
	DECIMAL_FITS,
	DECIMAL,
	DECIMAL_SERIAL,
	ONE_ADDED,
	MIXED_FITS,
	MIXED,
	MIXED_SERIAL,
	SMOOTH,
	ANY_1000,
	ANY_2000,
	CASE_COUNT
};

static const struct timed_case {
	const char *name;
	uint32_t streams;
	enum workload_periods periods;
	enum planner_method method;
	bool is_serial, is_slow;
} cases[] = {
	[DECIMAL_FITS] = { "2000, FITS", 2000, PERIODS_DECIMAL, METHOD_FITS, false, false },
	[DECIMAL] = { "2000", 2000, PERIODS_DECIMAL, METHOD_AUTO, false, false },
	[DECIMAL_SERIAL] = { "2000, one thread", 2000, PERIODS_DECIMAL, METHOD_AUTO, true, false },
	[ONE_ADDED] = { "2001, from 2000", 2001, PERIODS_DECIMAL, METHOD_AUTO, false, false },
	[MIXED_FITS] = { "2000 mixed, FITS", 2000, PERIODS_MIXED, METHOD_FITS, false, true },
	[MIXED] = { "2000 mixed", 2000, PERIODS_MIXED, METHOD_AUTO, false, false },
	[MIXED_SERIAL] = { "2000 mixed, one thread", 2000, PERIODS_MIXED, METHOD_AUTO, true,
			   false },
	[SMOOTH] = { "2000 smooth", 2000, PERIODS_SMOOTH, METHOD_AUTO, false, false },
	[ANY_1000] = { "1000 any", 1000, PERIODS_ANY, METHOD_AUTO, false, false },
	[ANY_2000] = { "2000 any", 2000, PERIODS_ANY, METHOD_AUTO, false, true },
};

static const struct ratio {
	enum case_name above, below;
	double least, most;
} ratios[] = {
	{ MIXED_FITS, MIXED, 430, INFINITY },
	{ DECIMAL, DECIMAL_FITS, 0, 2 },
	{ SMOOTH, MIXED, 0, 3 },
	{ ANY_1000, MIXED, 0, 3 },
};

static void time_cases(uint64_t seed, double ms[CASE_COUNT])
{
	struct planner_options defaults = measure_options();
	struct network *networks[CASE_COUNT];
	struct plan *running;

	measure_quality(measure_network(&(struct workload){ .streams = 2000, .seed = seed }),
			&defaults, &running);
	for (int i = 0; i < CASE_COUNT; i++) {
		networks[i] = measure_network(&(struct workload){
			.streams = cases[i].streams, .periods = cases[i].periods, .seed = seed });
		ms[i] = INFINITY;
	}
	for (int turn = 0; turn < TURNS * CASE_COUNT; turn++) {
		int i = turn % CASE_COUNT;
		struct planner_options options = defaults;

		options.method = cases[i].method;
		options.threads = cases[i].is_serial ? 1 : defaults.threads;
		options.earlier = i == ONE_ADDED ? running : NULL;
		for (int run = cases[i].is_slow ? 1 : QUICK_RUNS; run; run--)
			ms[i] = lesser(ms[i], measure_scheduling(networks[i], &options));
	}
	for (int i = 0; i < CASE_COUNT; i++)
		network_destroy(networks[i]);
	plan_destroy(running);
}

void bench_speed(void)
{
	double ms[TIMED_SEEDS][CASE_COUNT], values[TIMED_SEEDS];
	char name[80];

	printf("\nScheduling in ms, for each of %d seeds\n", TIMED_SEEDS);
	for (int seed = 0; seed < TIMED_SEEDS; seed++)
		time_cases((uint64_t)seed + 1, ms[seed]);
	for (int i = 0; i < CASE_COUNT; i++) {
		printf("%-44s", cases[i].name);
		for (int seed = 0; seed < TIMED_SEEDS; seed++)
			printf(" %8.2f", ms[seed][i]);
		putchar('\n');
	}
	for (const struct ratio *ratio = ratios; ratio < ratios + ARRAY_SIZE(ratios); ratio++) {
		for (int seed = 0; seed < TIMED_SEEDS; seed++)
			values[seed] = ms[seed][ratio->above] / ms[seed][ratio->below];
		snprintf(name, sizeof(name), "(%s) / (%s)", cases[ratio->above].name,
			 cases[ratio->below].name);
		report_ratio(name, values, ratio->least, ratio->most);
	}
}

static struct process_cost least_cost(const char *file, const char *threads, int runs)
{
	struct process_cost least = { .ms = INFINITY };

	while (runs--) {
		struct process_cost cost =
			measure_process(file, threads ? "--threads" : NULL, threads);

		least = cost.ms < least.ms ? cost : least;
	}
	return least;
}

static void report_plant(const struct workload *plant, struct process_cost cost)
{
	struct network *network = measure_network(plant);
	struct planner_options options = measure_options();
	double scheduling_ms = INFINITY;

	for (int turn = 0; turn < TURNS; turn++)
		scheduling_ms = lesser(scheduling_ms, measure_scheduling(network, &options));
	printf("%u on %u switches, seed %u: %.0f ms, of which scheduling %.1f; %.0f MB\n",
	       plant->streams, plant->switches, (unsigned int)plant->seed, cost.ms, scheduling_ms,
	       cost.megabytes);
	network_destroy(network);
}

static void compare_plants(void)
{
	double values[TIMED_SEEDS], megabytes[TIMED_SEEDS], turns[TURNS];

	for (int seed = 0; seed < TIMED_SEEDS; seed++) {
		struct workload small = { .streams = 10000,
					  .switches = 40,
					  .seed = (uint64_t)seed + 1 };
		struct workload large = { .streams = 100000, .switches = 400, .seed = small.seed };
		struct process_cost least_small = { .ms = INFINITY }, least_large = least_small;

		for (int turn = 0; turn < TURNS; turn++) {
			struct process_cost one = measure_process(measure_file(&small), NULL, NULL);
			struct process_cost ten = measure_process(measure_file(&large), NULL, NULL);

			turns[turn] = ten.ms / one.ms;
			least_small = one.ms < least_small.ms ? one : least_small;
			least_large = ten.ms < least_large.ms ? ten : least_large;
		}
		report_plant(&small, least_small);
		report_plant(&large, least_large);
		values[seed] = median(turns, TURNS);
		megabytes[seed] = least_large.megabytes;
	}
	report_ratio("(ten times the plant) / (the plant)", values, 0, 13);
	report_ratio("MB for ten times the plant", megabytes, 0, 500);
}

/* gh2d plans on one thread as a host boots. */
static void measure_boot(void)
{
	for (enum workload_periods periods = PERIODS_DECIMAL; periods <= PERIODS_SHORT; periods++) {
		struct workload workload = { .streams = 1000, .periods = periods, .seed = 1 };
		struct process_cost cost = least_cost(measure_file(&workload), "1", TURNS);

		printf("1000 %s, one thread: %.1f ms, %.1f MB\n", workload_period_names[periods],
		       cost.ms, cost.megabytes);
	}
}

void bench_process(void)
{
	puts("\nThe whole of gh2 plan: reading, routing, scheduling, verifying and writing");
	compare_plants();
	measure_boot();
}

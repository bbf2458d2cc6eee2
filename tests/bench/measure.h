/* What the benchmark's sections share. Any failure ends the program. */
#ifndef TESTS_BENCH_MEASURE_H
#define TESTS_BENCH_MEASURE_H

#include "core/planner/planner.h"
#include "tests/support/workload.h"

#define TIMED_SEEDS 3

struct quality {
	uint32_t admitted;
	double occupancy;    /* of the fullest slot */
	double latency_rate; /* the mean of latency / deadline */
	double objective;    /* the paper's (8) with rho 0.5: the mean of the two */
};

struct process_cost {
	double ms;
	double megabytes; /* its greatest resident size */
	double cpu_ms;
};

/* A folder for files, until measure_end(). */
void measure_begin(void);
void measure_end(void);

/* What `gh2 plan` uses: the defaults, on every core. */
struct planner_options measure_options(void);

/* Writes the network file, with $GENERATOR if it is set and able. Valid until the next call. */
const char *measure_file(const struct workload *workload);
struct network *measure_network(const struct workload *workload);

/* Plans and verifies. It takes the network over; `kept` may be NULL. */
struct quality measure_quality(struct network *network, const struct planner_options *options,
			       struct plan **kept);

/*
 * From routed flows to offsets and every link's peak: one run, in ms of real time. If other
 * programs held it up, its processor time is less, and counts instead.
 */
double measure_scheduling(const struct network *network, const struct planner_options *options);

/* Runs `gh2 plan FILE -o OUTPUT` once, with up to two more arguments. */
struct process_cost measure_process(const char *file, const char *option, const char *value);

/* The same with another build of gh2. */
struct process_cost measure_program(const char *gh2, const char *file, const char *option,
				    const char *value);
/* Verifies the plan of the last of these runs, and counts its streams. */
uint32_t measure_admitted(void);

/* Runs `gh2 explain FILE` once. Returns its ms, and counts the streams that got a cure. */
double measure_explaining(const char *file, uint32_t *cured);

/* It sorts the values. */
double median(double *values, size_t count);

static inline double lesser(double a, double b)
{
	return a < b ? a : b;
}

/* Prints a line that ends with the verdict. */
void report(bool is_met, const char *format, ...) PRINTF_LIKE(2, 3);
void report_ratio(const char *name, const double values[TIMED_SEEDS], double least, double most);

void bench_admission(void);
void bench_speed(void);
void bench_release(void);
void bench_process(void);
void bench_explain(void);
void bench_paper(void);

#endif

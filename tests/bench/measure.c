#include "tests/bench/measure.h"

#include <fcntl.h>
#include <jansson.h>
#include <sched.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "agent/common/command.h"
#include "agent/common/files.h"
#include "agent/common/load.h"
#include "core/planner/carry_over.h"
#include "core/verify/verify.h"

#define PATH_BYTES 64

static char folder[] = "/tmp/gh2-bench.XXXXXX";
static char network_path[PATH_BYTES], plan_path[PATH_BYTES], memory_path[PATH_BYTES];

static void need(bool condition, const char *what, const struct diag *diag)
{
	if (condition)
		return;
	fprintf(stderr, "bench: cannot %s\n%s", what, diag ? text_string(&diag->errors) : "");
	measure_end();
	exit(EXIT_FAILED);
}

void measure_begin(void)
{
	need(mkdtemp(folder), "make a folder in /tmp", NULL);
	snprintf(network_path, sizeof(network_path), "%s/network.yaml", folder);
	snprintf(plan_path, sizeof(plan_path), "%s/plan.json", folder);
	snprintf(memory_path, sizeof(memory_path), "%s/memory", folder);
}

void measure_end(void)
{
	unlink(network_path);
	unlink(plan_path);
	unlink(memory_path);
	rmdir(folder);
}

static double clock_ms(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static double now_ms(void)
{
	return clock_ms(CLOCK_MONOTONIC);
}

static double children_cpu_ms(void)
{
	struct rusage usage;

	getrusage(RUSAGE_CHILDREN, &usage);
	return (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1e3 +
	       (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e3;
}

struct planner_options measure_options(void)
{
	struct planner_options options = planner_defaults();
	cpu_set_t cores;

	if (!sched_getaffinity(0, sizeof(cores), &cores))
		options.threads = (unsigned int)CPU_COUNT(&cores);
	return options;
}

/* Returns its exit status. */
static int spawn(const char *const *words, const char *output)
{
	posix_spawn_file_actions_t actions;
	int status = 0;
	pid_t child = 0;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output,
					 O_WRONLY | O_CREAT | O_TRUNC, 0600);
	if (posix_spawnp(&child, words[0], &actions, NULL, (char *const *)words, environ) ||
	    waitpid(child, &status, 0) != child || !WIFEXITED(status)) {
		fprintf(stderr, "bench: %s did not run to its end\n", words[0]);
		need(false, "go on", NULL);
	}
	posix_spawn_file_actions_destroy(&actions);
	return WEXITSTATUS(status);
}

static void generate_outside(const char *generator, const struct workload *workload)
{
	char streams[16], seed[32], longest[32], switches[32];
	const char *words[] = { generator,
				streams,
				seed,
				longest,
				switches,
				"--topology",
				workload_topology_names[workload->topology],
				"--periods",
				workload_period_names[workload->periods],
				"--phases",
				workload_phase_names[workload->phases],
				NULL };

	snprintf(streams, sizeof(streams), "%u", workload->streams);
	snprintf(seed, sizeof(seed), "--seed=%u", (unsigned int)workload->seed);
	snprintf(longest, sizeof(longest), "--longest=%u",
		 workload->longest_ms ? workload->longest_ms : 200);
	snprintf(switches, sizeof(switches), "--switches=%u",
		 workload->switches ? workload->switches : 8);
	need(spawn(words, network_path) == 0, "generate a network", NULL);
}

static const char *outside_generator(const struct workload *workload)
{
	const char *generator = getenv("GENERATOR");

	return generator && *generator && workload->periods != PERIODS_SHORT && !workload->slot_us
		       ? generator
		       : NULL;
}

const char *measure_file(const struct workload *workload)
{
	const char *generator = outside_generator(workload);
	struct text file = { 0 };
	struct diag diag = { 0 };

	if (generator) {
		generate_outside(generator, workload);
		return network_path;
	}
	workload_write(workload, &file);
	need(!file_replace(network_path, file.data, file.length, &diag), "write", &diag);
	text_release(&file);
	return network_path;
}

struct network *measure_network(const struct workload *workload)
{
	struct network *network = NULL;
	struct diag diag = { 0 };

	if (!outside_generator(workload))
		return workload_network(workload);
	need(!load_network(measure_file(workload), &network, &diag), "read a network", &diag);
	diag_release(&diag);
	return network;
}

static struct quality judge(const struct plan *plan)
{
	const struct network *network = plan->network;
	struct quality quality = { .admitted = network->stream_count - plan_rejected_count(plan) };

	for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
		const struct arc_load *load = &plan->loads[arc];
		double occupancy = (double)load->peak_bytes / (double)load->capacity_bytes;

		if (occupancy > quality.occupancy)
			quality.occupancy = occupancy;
	}
	for (uint32_t i = 0; i < network->stream_count; i++)
		if (!plan->placements[i].rejection)
			quality.latency_rate += (double)plan->placements[i].latency_ns /
						(double)network->streams[i].deadline_ns /
						quality.admitted;
	quality.objective = (quality.occupancy + quality.latency_rate) / 2;
	return quality;
}

struct quality measure_quality(struct network *network, const struct planner_options *options,
			       struct plan **kept)
{
	struct diag diag = { 0 };
	struct quality quality;
	struct plan *plan;

	need(!planner_run(network, options, &plan, &diag) && !plan_verify(plan, &diag),
	     "make a valid plan", &diag);
	diag_release(&diag);
	quality = judge(plan);
	if (kept)
		*kept = plan;
	else
		plan_destroy(plan);
	return quality;
}

double measure_scheduling(const struct network *network, const struct planner_options *options)
{
	struct planning planning;
	struct attempt *attempt;
	double start_ms, start_cpu_ms, ms;

	need(!planning_begin(&planning, network, options), "route", NULL);
	attempt = attempt_create(&planning, network->slot_ns);
	start_cpu_ms = clock_ms(CLOCK_PROCESS_CPUTIME_ID);
	start_ms = now_ms();
	need(attempt && !(options->earlier ? carry_over_run(attempt) : attempt_run(attempt)) &&
		     !attempt_finish(attempt),
	     "schedule", NULL);
	ms = now_ms() - start_ms;
	ms = lesser(ms, clock_ms(CLOCK_PROCESS_CPUTIME_ID) - start_cpu_ms);
	attempt_destroy(attempt);
	planning_release(&planning);
	return ms;
}

/*
 * Through time(1), because a child that this large process starts itself is charged with its
 * parent's memory.
 */
struct process_cost measure_program(const char *gh2, const char *file, const char *option,
				    const char *value)
{
	const char *words[] = { "time", "-qf%M", "-o",	    memory_path, gh2,	"plan",
				file,	"-o",	 plan_path, option,	 value, NULL };
	struct process_cost cost = { .ms = now_ms(), .cpu_ms = children_cpu_ms() };
	int status = spawn(words, "/dev/null");
	struct text kilobytes = { 0 };
	struct diag diag = { 0 };

	cost.ms = now_ms() - cost.ms;
	cost.cpu_ms = children_cpu_ms() - cost.cpu_ms;
	need(status == EXIT_DONE || status == EXIT_SOME_REJECTED, "run gh2 plan", NULL);
	need(!file_read(memory_path, PATH_BYTES, &kilobytes, &diag), "read", &diag);
	cost.megabytes = strtod(text_string(&kilobytes), NULL) * 1024 / 1e6;
	text_release(&kilobytes);
	return cost;
}

static const char *our_program(void)
{
	return getenv("GH2") ?: "gh2";
}

struct process_cost measure_process(const char *file, const char *option, const char *value)
{
	return measure_program(our_program(), file, option, value);
}

uint32_t measure_admitted(void)
{
	struct diag diag = { 0 };
	struct plan *plan;
	uint32_t admitted;

	need(!load_plan(plan_path, &plan, &diag), "read a valid plan", &diag);
	admitted = judge(plan).admitted;
	plan_destroy(plan);
	diag_release(&diag);
	return admitted;
}

double measure_explaining(const char *file, uint32_t *cured)
{
	double ms = now_ms();
	int status = spawn((const char *[]){ our_program(), "explain", file, "--json", NULL },
			   plan_path);
	json_t *result, *stream;
	size_t index;

	ms = now_ms() - ms;
	result = json_load_file(plan_path, 0, NULL);
	need(status == EXIT_DONE && result, "run gh2 explain", NULL);
	*cured = 0;
	json_array_foreach(json_object_get(result, "rejected"), index, stream)
		*cured += json_array_size(json_object_get(stream, "cures")) > 0;
	json_decref(result);
	return ms;
}

void report(bool is_met, const char *format, ...)
{
	va_list arguments;
	int length;

	va_start(arguments, format);
	length = vprintf(format, arguments);
	va_end(arguments);
	printf("%*s\n", length < 92 ? 99 - length : 7, is_met ? "met" : "MISSED");
}

void report_ratio(const char *name, const double values[TIMED_SEEDS], double least, double most)
{
	struct text line = { 0 };
	bool is_met = true;

	text_printf(&line, "%-44s", name);
	for (int seed = 0; seed < TIMED_SEEDS; seed++) {
		text_printf(&line, " %8.2f", values[seed]);
		is_met &= values[seed] >= least && values[seed] <= most;
	}
	report(is_met, "%s   at %s %g", text_string(&line), least > 0 ? "least" : "most",
	       least > 0 ? least : most);
	text_release(&line);
}

static int compare_values(const void *left, const void *right)
{
	double a = *(const double *)left, b = *(const double *)right;

	return (a > b) - (a < b);
}

double median(double *values, size_t count)
{
	qsort(values, count, sizeof(*values), compare_values);
	return values[count / 2];
}

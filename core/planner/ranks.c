#include "core/planner/ranks.h"

#include <stdlib.h>
#include <string.h>

/* Each costs a whole admission. Later ranks take the gaps that are left, in order. */
#define THOROUGH_RANKS 16

/* The flows up to one rank, as a problem of their own. */
struct tier {
	struct problem problem;
	const struct flow *untouched; /* the whole problem's flows, before any was tried */
	uint32_t *origins;	      /* each flow's index in the whole problem */
	bool persists;		      /* see admission_persist() */
	bool is_promising;	      /* persisting would have done something */
};

/* How far admission rank by rank has come. */
struct progress {
	int64_t rank; /* the last that was done, or -1 */
	int count;
};

static void select_tier(struct tier *tier, const struct problem *whole, uint32_t rank, bool afresh)
{
	tier->problem.flow_count = 0;
	for (uint32_t i = 0; i < whole->flow_count; i++) {
		const struct flow *flow = &whole->flows[i];
		struct flow *copy = &tier->problem.flows[tier->problem.flow_count];

		if (!flow->pinned && flow->rank > rank)
			continue;
		*copy = afresh ? tier->untouched[i] : *flow;
		copy->required |= copy->placed;
		tier->origins[tier->problem.flow_count++] = i;
	}
}

/* Takes the tier's result if it keeps all that the earlier ranks got, and admits more. */
static void adopt_if_better(const struct tier *tier, const struct problem *whole, uint32_t rank)
{
	int64_t gain = 0;

	for (uint32_t i = 0; i < tier->problem.flow_count; i++) {
		const struct flow *now = &whole->flows[tier->origins[i]];
		int change = tier->problem.flows[i].placed - now->placed;

		if (change < 0 && now->rank != rank)
			return;
		gain += change;
	}
	for (uint32_t i = 0; gain > 0 && i < tier->problem.flow_count; i++) {
		uint32_t origin = tier->origins[i];

		whole->flows[origin] = tier->problem.flows[i];
		whole->flows[origin].required = tier->untouched[origin].required;
	}
}

static void count_steps(const struct planning *planning, int64_t steps)
{
	if (planning->options->steps)
		*planning->options->steps += steps;
}

static int solve_tier(const struct planning *planning, const struct problem *whole,
		      struct tier *tier, uint32_t rank, bool afresh)
{
	struct admission_log log = { 0 };
	struct schedule *schedule;
	int error;

	select_tier(tier, whole, rank, afresh);
	schedule = schedule_create(&tier->problem);
	if (!schedule)
		return -ENOMEM;
	if (afresh)
		admission_run(planning, schedule, &log);
	else
		admission_extend(planning, schedule, &log);
	tier->is_promising |= admission_is_promising(&log);
	if (tier->persists)
		admission_persist(planning, schedule, &log);
	error = schedule_error(schedule);
	count_steps(planning, schedule->probe.steps);
	schedule_destroy(schedule);
	adopt_if_better(tier, whole, rank);
	return error;
}

/* The fresh start is what a network without the later ranks would get. */
static int admit_rank(const struct planning *planning, const struct problem *whole,
		      struct tier *tier, uint32_t rank, bool is_first)
{
	const struct problem *problem = &tier->problem;

	if (!is_first) {
		int error = solve_tier(planning, whole, tier, rank, false);

		if (error ||
		    flows_placed(problem->flows, problem->flow_count) == problem->flow_count)
			return error;
	}
	return solve_tier(planning, whole, tier, rank, true);
}

/* The least rank above `after` that a flow which is not pinned has, or -1. */
static int64_t next_rank(const struct problem *problem, int64_t after)
{
	int64_t next = INT64_MAX;

	for (uint32_t i = 0; i < problem->flow_count; i++)
		if (!problem->flows[i].pinned && problem->flows[i].rank > after)
			next = min64(next, problem->flows[i].rank);
	return next == INT64_MAX ? -1 : next;
}

static bool has_more_ranks_than(const struct problem *problem, int count)
{
	int64_t rank = next_rank(problem, -1);

	while (count-- && rank >= 0)
		rank = next_rank(problem, rank);
	return rank >= 0;
}

static bool is_whole_up_to(const struct problem *problem, int64_t rank)
{
	for (uint32_t i = 0; i < problem->flow_count; i++)
		if (!problem->flows[i].placed && problem->flows[i].rank <= rank)
			return false;
	return true;
}

/* Goes on from `start` and its flows, and moves both up to the last rank that left nothing over. */
static void admit_ranks_from(const struct planning *planning, struct schedule *schedule,
			     struct tier *tier, struct progress *start, struct flow *start_flows,
			     struct admission_log *log)
{
	const struct problem *whole = &schedule->problem;
	size_t size = whole->flow_count * sizeof(*start_flows);
	struct progress at = *start;

	memcpy(whole->flows, start_flows, size);
	while (at.count < THOROUGH_RANKS && !schedule_error(schedule) &&
	       (at.rank = next_rank(whole, at.rank)) >= 0) {
		if (admit_rank(planning, whole, tier, (uint32_t)at.rank, at.count++ == 0))
			schedule->probe.out_of_memory = true;
		if (is_whole_up_to(whole, at.rank)) {
			memcpy(start_flows, whole->flows, size);
			*start = at;
		}
	}
	schedule_reload(schedule);
	if (has_more_ranks_than(whole, THOROUGH_RANKS))
		admission_fill_gaps(planning, schedule, log);
}

static void admit_rank_by_rank(const struct planning *planning, struct schedule *schedule,
			       const struct flow *untouched, struct admission_log *log)
{
	const struct problem *whole = &schedule->problem;
	struct tier tier = { .problem = *whole, .untouched = untouched };
	struct flow *start_flows = calloc(whole->flow_count, sizeof(*start_flows));
	struct progress start = { -1, 0 };

	tier.origins = calloc(whole->flow_count, sizeof(*tier.origins));
	tier.problem.flows = calloc(whole->flow_count, sizeof(*tier.problem.flows));
	if (start_flows && tier.origins && tier.problem.flows) {
		memcpy(start_flows, untouched, whole->flow_count * sizeof(*start_flows));
		admit_ranks_from(planning, schedule, &tier, &start, start_flows, log);
		tier.persists = tier.is_promising && !is_whole_up_to(whole, RANK_MAX);
		if (tier.persists)
			admit_ranks_from(planning, schedule, &tier, &start, start_flows, log);
	} else {
		schedule->probe.out_of_memory = true;
	}
	free(tier.problem.flows);
	free(tier.origins);
	free(start_flows);
	log->by_rank = true;
}

void ranks_admit(const struct planning *planning, struct schedule *schedule,
		 struct admission_log *log)
{
	const struct problem *problem = &schedule->problem;
	struct flow *untouched = has_more_ranks_than(problem, 1) ? schedule_save(schedule) : NULL;
	int64_t first_step = schedule->probe.steps;

	admission_run(planning, schedule, log);
	if (!untouched)
		admission_persist(planning, schedule, log);
	else if (!is_whole_up_to(problem, RANK_MAX))
		admit_rank_by_rank(planning, schedule, untouched, log);
	count_steps(planning, schedule->probe.steps - first_step);
	free(untouched);
}

/* The placed flows of streams, by rank, to free(). */
static uint32_t *list_admitted(const struct problem *problem, uint32_t *count)
{
	uint32_t *indices = calloc((size_t)problem->flow_count + 1, sizeof(*indices));

	*count = 0;
	for (uint32_t i = 0; indices && i < problem->flow_count; i++)
		if (problem->flows[i].placed && problem->flows[i].stream != NO_INDEX)
			indices[(*count)++] = i;
	if (indices && flow_order_sort(problem->flows, ORDER_RANK, indices, *count)) {
		free(indices);
		return NULL;
	}
	return indices;
}

int ranks_compare(const struct problem *a, const struct problem *b, int *order)
{
	uint32_t a_count, b_count;
	uint32_t *in_a = list_admitted(a, &a_count), *in_b = list_admitted(b, &b_count);
	int error = in_a && in_b ? 0 : -ENOMEM;

	*order = (a_count > b_count) - (a_count < b_count);
	for (uint32_t i = 0; !error && i < a_count && i < b_count; i++) {
		if (a->flows[in_a[i]].rank != b->flows[in_b[i]].rank) {
			*order = a->flows[in_a[i]].rank < b->flows[in_b[i]].rank ? 1 : -1;
			break;
		}
	}
	free(in_a);
	free(in_b);
	return error;
}

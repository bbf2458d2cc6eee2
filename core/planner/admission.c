#include "core/planner/admission.h"

#include <stdlib.h>
#include <string.h>

#include "core/gh2/factored_pass.h"
#include "core/gh2/fits.h"
#include "core/gh2/hfg.h"
#include "core/gh2/subflow.h"
#include "core/planner/exchange.h"
#include "core/planner/repair.h"

/* Budgets, in steps for each flow that may move. */
#define STRAGGLER_STEPS 300
#define RECIPE_STEPS 500
#define EXCHANGE_STEPS 4000
#define PATIENT_STEPS 200000 /* about what a pass over long tables takes */
#define GAP_STEPS 500
/* Where no slot table would fit, every answer takes a search, and a step lasts longer. */
#define COSTLY_EXCHANGE_STEPS 1200
#define COSTLY_PLACING_STEPS 15000 /* for one offset */

/* The search goes on while a round gains one flow for this many that are left. */
#define GAINING_ONE_IN 6
/* With so few left, a round that gains nothing may just have been unlucky. */
#define FEW_LEFT 6
#define FRUITLESS_ROUNDS 2

/* Tables this short take memory in proportion to the network. */
#define SHORT_TABLE_SLOTS 65536

/* Serial greedy methods. A plan that rejects anything is at least as good as each. */
static const struct recipe recipes[] = {
	{ GOAL_FIRST_FIT, ORDER_PERIOD_UP, "first fit, shortest period first" },
	{ GOAL_LOCAL_PEAK, ORDER_FREEDOM_UP, "lowest local peak, hardest first" },
	{ GOAL_LOCAL_PEAK, ORDER_WINDOW_UP, "lowest local peak, fewest offsets first" },
	{ GOAL_LOCAL_PEAK, ORDER_COST_UP, "lowest local peak, cheapest first" },
	{ GOAL_LOCAL_PEAK, ORDER_PERIOD_UP, "lowest local peak, shortest period first" },
	{ GOAL_LOCAL_PEAK, ORDER_LENGTH_DOWN, "lowest local peak, longest frame first" },
	{ GOAL_FIRST_FIT, ORDER_COST_UP, "first fit, cheapest first" },
	{ GOAL_WEIGHTED, ORDER_LENGTH_DOWN, "the weighted goal, longest frame first" },
};

static uint32_t count_waiting(const struct schedule *schedule)
{
	return schedule->problem.flow_count -
	       flows_placed(schedule->flows, schedule->problem.flow_count);
}

static uint64_t score(const struct schedule *schedule)
{
	return flows_score(schedule->flows, schedule->problem.flow_count);
}

static uint32_t *list_waiting(struct schedule *schedule, enum flow_order order, uint32_t *count)
{
	uint32_t *waiting =
		flow_order_waiting(schedule->flows, schedule->problem.flow_count, order, count);

	if (!waiting || flow_order_sort(schedule->flows, ORDER_REQUIRED_FIRST, waiting, *count))
		schedule->probe.out_of_memory = true;
	return waiting;
}

static void place_waiting(struct schedule *schedule, const struct recipe *recipe)
{
	uint32_t count;
	uint32_t *waiting = list_waiting(schedule, recipe->order, &count);

	hfg_schedule(schedule, waiting, count, (struct goal){ recipe->goal, RHO_WHOLE / 2 });
	free(waiting);
}

void admission_start_afresh(struct schedule *schedule, const struct recipe *recipe)
{
	for (uint32_t i = 0; i < schedule->problem.flow_count; i++)
		schedule->flows[i].placed &= schedule->flows[i].pinned;
	schedule_reload(schedule);
	place_waiting(schedule, recipe);
}

static void run_gh2(const struct planning *planning, struct schedule *schedule,
		    struct admission_log *log)
{
	struct link_synthesis *links = calloc(schedule->problem.arc_count + 1, sizeof(*links));
	struct gh2_options options = planning->options->gh2;

	if (!links) {
		schedule->probe.out_of_memory = true;
		return;
	}
	/* Partitions would not see the pinned flows. */
	if (planning->options->method == METHOD_HFG || schedule->used_count)
		options.partition_size = 0;
	planning_announce(planning, "GH2");
	gh2_schedule(schedule, &options, links, &log->gh2);
	if (log->gh2.overflowing)
		repair_overflow(schedule, links);
	log->left_by_gh2 = count_waiting(schedule);
	free(links);
}

static int64_t count_movable(const struct schedule *schedule)
{
	int64_t movable = 0;

	for (uint32_t i = 0; i < schedule->problem.flow_count; i++)
		movable += !schedule->flows[i].pinned;
	return movable;
}

/* Small problems get more than their share, as that costs next to nothing. */
static int64_t budget(const struct planning *planning, const struct schedule *schedule,
		      int64_t steps_per_flow)
{
	return steps_per_flow * (count_movable(schedule) + 100) * planning->options->effort;
}

/* Whether the greedy methods could be run over slot tables, as the baselines are. */
static bool tables_would_fit(const struct schedule *schedule)
{
	int64_t long_tables = 0;

	for (uint32_t arc = 0; arc < schedule->problem.arc_count; arc++)
		if (schedule->loads[arc].hyperperiod > SHORT_TABLE_SLOTS)
			long_tables += min64(schedule->loads[arc].hyperperiod, FITS_MAX_SLOTS);
	return long_tables <= FITS_MAX_SLOTS / 4;
}

static bool has_claims(const struct schedule *schedule)
{
	for (uint32_t i = 0; i < schedule->problem.flow_count; i++)
		if (schedule->flows[i].pinned || schedule->flows[i].required)
			return true;
	return false;
}

/* False if the tables are too long after all. */
static bool follow_over_tables(struct schedule *schedule, const struct recipe *recipe)
{
	int error;

	for (uint32_t i = 0; i < schedule->problem.flow_count; i++) {
		schedule->flows[i].placed = false;
		schedule->flows[i].piece_count = 0;
	}
	error = fits_schedule(&schedule->problem, recipe->order,
			      (struct goal){ recipe->goal, RHO_WHOLE / 2 }, NULL);
	schedule->probe.out_of_memory |= error == -ENOMEM;
	schedule_reload(schedule);
	return !error;
}

/* False if it had to settle for bounds or give up searches. */
static bool follow_patiently(struct schedule *schedule, const struct recipe *recipe)
{
	bool used_bound = schedule->probe.used_bound, is_exact;
	int64_t pass_steps = schedule->pass_steps;

	schedule->was_cut_short = schedule->probe.used_bound = false;
	schedule->pass_steps = PATIENT_STEPS;
	schedule->placing_steps = INT32_MAX;
	schedule->last_step = schedule->probe.steps +
			      PATIENT_STEPS * ((int64_t)schedule->problem.flow_count + 100);
	admission_start_afresh(schedule, recipe);
	is_exact = !schedule->was_cut_short && !schedule->probe.used_bound;
	schedule->pass_steps = pass_steps;
	schedule->placing_steps = PLACING_MOST_STEPS;
	schedule->last_step = INT64_MAX;
	schedule->probe.used_bound |= used_bound;
	return is_exact;
}

static bool has_one_rank(const struct schedule *schedule)
{
	for (uint32_t i = 1; i < schedule->problem.flow_count; i++)
		if (schedule->flows[i].rank != schedule->flows[0].rank)
			return false;
	return true;
}

/*
 * Only an exact pass is a match for the baseline. Whole tables are the last resort: they are large.
 * They also take the ranks in order, so only with one rank do all ways give the same offsets.
 */
static void follow_exactly(struct schedule *schedule, const struct recipe *recipe, bool *by_search)
{
	if (schedule->problem.way == PEAK_AUTO && has_one_rank(schedule) &&
	    factored_pass_run(schedule, recipe->order,
			      (struct goal){ recipe->goal, RHO_WHOLE / 2 }))
		return;
	*by_search = *by_search && follow_patiently(schedule, recipe);
	if (!*by_search && !follow_over_tables(schedule, recipe))
		admission_start_afresh(schedule, recipe);
}

static void limit_placing(const struct planning *planning, struct schedule *schedule)
{
	if (!tables_would_fit(schedule))
		schedule->placing_steps = COSTLY_PLACING_STEPS * (int64_t)planning->options->effort;
}

static void try_recipes(const struct planning *planning, struct schedule *schedule,
			struct admission_log *log)
{
	size_t size = schedule->problem.flow_count * sizeof(struct flow);
	uint32_t waiting_before = count_waiting(schedule);
	uint64_t best_score = score(schedule);
	bool may_use_tables = tables_would_fit(schedule) && !has_claims(schedule);
	bool by_search = true;
	struct flow *best = schedule_save(schedule);

	if (!best)
		return;
	if (!tables_would_fit(schedule))
		schedule->last_step =
			schedule->probe.steps + budget(planning, schedule, RECIPE_STEPS);
	for (const struct recipe *recipe = recipes;
	     recipe < recipes + ARRAY_SIZE(recipes) && count_waiting(schedule) &&
	     schedule->probe.steps < schedule->last_step;
	     recipe++) {
		planning_announce(planning, recipe->description);
		if (may_use_tables)
			follow_exactly(schedule, recipe, &by_search);
		else
			admission_start_afresh(schedule, recipe);
		if (score(schedule) > best_score) {
			best_score = score(schedule);
			memcpy(best, schedule->flows, size);
			log->fresh_start = recipe;
		}
	}
	schedule->last_step = INT64_MAX;
	schedule_restore(schedule, best);
	log->gained_afresh = (uint32_t)max64((int64_t)waiting_before - count_waiting(schedule), 0);
	free(best);
}

void admission_fill_gaps(const struct planning *planning, struct schedule *schedule,
			 struct admission_log *log)
{
	int64_t last_step = schedule->probe.steps + budget(planning, schedule, GAP_STEPS);
	uint32_t count;
	uint32_t *waiting = list_waiting(schedule, ORDER_COST_UP, &count);

	schedule_begin_pass(schedule, count);
	if (flow_order_sort(schedule->flows, ORDER_RANK, waiting, count))
		schedule->probe.out_of_memory = true;
	for (uint32_t i = 0; i < count; i++) {
		if (repair_seat(schedule, waiting[i]))
			log->exchanged++;
		else if (schedule->probe.steps > last_step)
			continue;
		else if (subflow_scatter(schedule, waiting[i]))
			log->split++;
		else if (repair_detour(planning, schedule, waiting[i]))
			log->rerouted++;
	}
	free(waiting);
}

static void exchange(const struct planning *planning, struct schedule *schedule, int64_t steps,
		     uint32_t round, struct admission_log *log)
{
	uint32_t waiting = count_waiting(schedule);

	if (!waiting)
		return;
	planning_announce(planning, "moving streams aside");
	exchange_run(planning, schedule, steps, round);
	log->exchanged += waiting - count_waiting(schedule);
}

static void move_whole(struct schedule *schedule, struct admission_log *log)
{
	static const struct recipe first_fit = { GOAL_FIRST_FIT, ORDER_PERIOD_UP, NULL };
	uint32_t waiting = count_waiting(schedule);

	place_waiting(schedule, &first_fit);
	log->moved_whole += waiting - count_waiting(schedule);
}

static void record_gain(const struct schedule *schedule, uint32_t waiting_before,
			struct admission_log *log)
{
	log->left = count_waiting(schedule);
	log->last_gain = waiting_before - log->left;
}

static void improve(const struct planning *planning, struct schedule *schedule,
		    struct admission_log *log)
{
	int64_t steps_per_flow =
		tables_would_fit(schedule) ? EXCHANGE_STEPS : COSTLY_EXCHANGE_STEPS;
	uint32_t waiting = count_waiting(schedule);

	exchange(planning, schedule, budget(planning, schedule, steps_per_flow), 0, log);
	admission_fill_gaps(planning, schedule, log);
	record_gain(schedule, waiting, log);
}

bool admission_is_promising(const struct admission_log *log)
{
	return log->left && (log->left <= FEW_LEFT || GAINING_ONE_IN * log->last_gain >= log->left);
}

void admission_extend(const struct planning *planning, struct schedule *schedule,
		      struct admission_log *log)
{
	static const struct recipe cheapest = { GOAL_LOCAL_PEAK, ORDER_COST_UP, NULL };

	limit_placing(planning, schedule);
	place_waiting(schedule, &cheapest);
	if (planning->options->method == METHOD_AUTO)
		improve(planning, schedule, log);
}

void admission_run(const struct planning *planning, struct schedule *schedule,
		   struct admission_log *log)
{
	*log = (struct admission_log){ 0 };
	run_gh2(planning, schedule, log);
	if (!log->left_by_gh2 || planning->options->method != METHOD_AUTO)
		return;
	limit_placing(planning, schedule);
	move_whole(schedule, log);
	/* A few stragglers are placed sooner than everything is placed afresh. */
	if (count_waiting(schedule) <= schedule->problem.flow_count / 64)
		exchange(planning, schedule, budget(planning, schedule, STRAGGLER_STEPS), 0, log);
	if (!count_waiting(schedule))
		return;
	try_recipes(planning, schedule, log);
	improve(planning, schedule, log);
}

void admission_persist(const struct planning *planning, struct schedule *schedule,
		       struct admission_log *log)
{
	int64_t steps = EXCHANGE_STEPS * count_movable(schedule) * planning->options->effort;
	uint32_t fruitless = 0;

	schedule->probe.keeps_recent_cliques = true;
	for (uint32_t round = 1; admission_is_promising(log) && fruitless < FRUITLESS_ROUNDS;
	     round++) {
		uint32_t waiting = count_waiting(schedule);

		exchange(planning, schedule, steps, round, log);
		record_gain(schedule, waiting, log);
		fruitless += !log->last_gain;
	}
	schedule->probe.keeps_recent_cliques = false;
}

static void describe_gain(struct diag *diag, uint32_t count, const char *means)
{
	if (count)
		diag_note(diag, "  %u placed by %s", count, means);
}

void admission_describe(const struct admission_log *log, const struct planner_options *options,
			struct diag *diag)
{
	const struct gh2_outcome *gh2 = &log->gh2;

	if (log->by_rank)
		diag_note(diag,
			  "Not all streams fit together, so they were admitted rank by rank.");
	if (log->made_way)
		diag_note(diag, "Streams placed by disturbing running ones: %u.", log->made_way);
	if (log->by_rank || !gh2->partitions)
		return;
	diag_note(diag, "%s: %u partition%s, %u fine-tuning move%s; %s.",
		  options->method == METHOD_HFG ? "HFG" : "GH2", gh2->partitions,
		  gh2->partitions == 1 ? "" : "s", gh2->moves, gh2->moves == 1 ? "" : "s",
		  log->left_by_gh2 ? "some streams found no room" : "nothing more was needed");
	describe_gain(diag, log->moved_whole, "moving them whole");
	if (log->fresh_start)
		diag_note(diag, "  %u placed by starting afresh with %s", log->gained_afresh,
			  log->fresh_start->description);
	describe_gain(diag, log->exchanged, "moving others aside");
	describe_gain(diag, log->split, "splitting them into sub-flows");
	describe_gain(diag, log->rerouted, "giving them another route");
	if (log->left && log->last_gain)
		diag_note(diag,
			  "The search stopped when a round gained %u with %u left; --effort "
			  "lengthens its rounds.",
			  log->last_gain, log->left);
}

#include "core/planner/balance.h"

#include <stdlib.h>
#include <string.h>

#include "core/planner/admission.h"
#include "core/planner/exchange.h"
#include "core/planner/repair.h"

/* The search ends when it knows the least share to one part in this many. */
#define SHARE_PARTS 512
#define EXCHANGE_STEPS_PER_FLOW 2000

struct balance {
	const struct planning *planning;
	const struct problem *whole;
	struct problem trial; /* the placed flows, under lowered capacities */
	int64_t *capacities;
	struct flow *best;
	struct link_synthesis *links;
};

static bool is_complete(const struct schedule *schedule)
{
	return flows_placed(schedule->flows, schedule->problem.flow_count) ==
	       schedule->problem.flow_count;
}

static bool complete_by_exchange(const struct balance *balance, struct schedule *schedule)
{
	exchange_run(balance->planning, schedule,
		     EXCHANGE_STEPS_PER_FLOW * max64(schedule->problem.flow_count, 100) *
			     balance->planning->options->effort,
		     0);
	return is_complete(schedule);
}

static bool squeeze(const struct balance *balance, struct schedule *schedule)
{
	static const struct recipe afresh = { GOAL_FIRST_FIT, ORDER_PERIOD_UP, NULL };
	struct gh2_outcome outcome = { 0 };

	memset(balance->links, 0, schedule->problem.arc_count * sizeof(*balance->links));
	gh2_fine_tune(schedule, balance->planning->options->gh2.rounds, balance->links, &outcome);
	if (!repair_overflow(schedule, balance->links))
		return false;
	for (uint32_t i = 0; i < schedule->problem.flow_count; i++)
		if (!schedule->flows[i].placed)
			repair_seat(schedule, i);
	if (complete_by_exchange(balance, schedule))
		return true;
	admission_start_afresh(schedule, &afresh);
	return complete_by_exchange(balance, schedule);
}

/* Also joins sub-flows up again where that is no later. */
static void send_earlier(struct schedule *schedule)
{
	schedule_begin_pass(schedule, schedule->problem.flow_count);
	for (uint32_t i = 0; i < schedule->problem.flow_count; i++) {
		struct flow before = schedule->flows[i];
		uint32_t latest = 0;

		if (before.pinned)
			continue;
		for (uint32_t j = 0; j < flow_piece_count(&before); j++)
			latest = (uint32_t)max64(latest, flow_piece(&before, j).offset);
		schedule_lift(schedule, i);
		if (!repair_seat_within(schedule, i, 0, latest + 1))
			schedule_put(schedule, i);
	}
}

/* Keeps the result if every flow fits. */
static int try_share(struct balance *balance, int64_t share, bool *fits)
{
	size_t size = balance->trial.flow_count * sizeof(struct flow);
	struct schedule *schedule;
	int error;

	for (uint32_t arc = 0; arc < balance->trial.arc_count; arc++)
		balance->capacities[arc] = balance->whole->capacities[arc] * share / SHARE_PARTS;
	memcpy(balance->trial.flows, balance->best, size);
	schedule = schedule_create(&balance->trial);
	if (!schedule)
		return -ENOMEM;
	*fits = squeeze(balance, schedule);
	if (*fits) {
		send_earlier(schedule);
		memcpy(balance->best, balance->trial.flows, size);
	}
	error = schedule_error(schedule);
	schedule_destroy(schedule);
	return error;
}

static int bisect(struct balance *balance)
{
	const struct problem *whole = balance->whole;
	int64_t too_little = 0, enough = SHARE_PARTS;
	int error = 0;

	for (uint32_t i = 0; i < whole->flow_count; i++)
		if (whole->flows[i].placed)
			balance->best[balance->trial.flow_count++] = whole->flows[i];
	while (!error && enough - too_little > 1) {
		int64_t share = (too_little + enough) / 2;
		bool fits = false;

		error = try_share(balance, share, &fits);
		*(fits ? &enough : &too_little) = share;
	}
	for (uint32_t i = 0, next = 0; i < whole->flow_count; i++)
		if (whole->flows[i].placed)
			whole->flows[i] = balance->best[next++];
	return error;
}

void balance_run(const struct planning *planning, struct schedule *schedule)
{
	const struct problem *whole = &schedule->problem;
	struct balance balance = { .planning = planning, .whole = whole, .trial = *whole };
	struct arena scratch = { 0 };

	planning_announce(planning, "lowering the peak");
	balance.capacities = arena_alloc(&scratch, whole->arc_count, sizeof(*balance.capacities));
	balance.links = arena_alloc(&scratch, whole->arc_count, sizeof(*balance.links));
	balance.best = arena_alloc(&scratch, whole->flow_count, sizeof(struct flow));
	balance.trial.flows = arena_alloc(&scratch, whole->flow_count, sizeof(struct flow));
	balance.trial.flow_count = 0;
	balance.trial.capacities = balance.capacities;
	if (!balance.capacities || !balance.links || !balance.best || !balance.trial.flows ||
	    bisect(&balance))
		schedule->probe.out_of_memory = true;
	arena_release(&scratch);
	schedule_reload(schedule);
}

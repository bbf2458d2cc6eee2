#include "core/planner/carry_over.h"

#include <stdlib.h>
#include <string.h>

#include "core/planner/earlier_plan.h"
#include "core/planner/make_way.h"
#include "core/planner/ranks.h"

/* After this many steps, streams that still wait are no longer made way for. */
#define MAKING_WAY_MOST_STEPS (INT64_C(1) << 28)

struct carry {
	struct attempt *attempt;
	struct demand *demand;
	struct earlier_plan earlier_plan;
	uint32_t flow_count; /* without retired flows */
	/* For each earlier stream: its flow, and its retired flow among the flows; or NO_INDEX. */
	uint32_t *heirs, *retired_flows;
	struct flow *settled; /* the flows, once those with a right have their places */
};

static int open_schedule(struct carry *carry)
{
	struct problem problem = demand_problem(carry->demand);

	schedule_destroy(carry->attempt->schedule);
	carry->attempt->schedule = schedule_create(&problem);
	return carry->attempt->schedule ? 0 : -ENOMEM;
}

/* Marks the links that can no longer hold all that they held. */
static void mark_shrunk(const struct carry *carry, bool *arcs)
{
	const struct plan *earlier = carry->earlier_plan.earlier;

	for (uint32_t old = 0; old < network_arc_count(earlier->network); old++) {
		uint32_t arc = carry->earlier_plan.arcs[old];

		if (arc != NO_INDEX)
			arcs[arc] = carry->demand->capacities[arc] < earlier->loads[old].peak_bytes;
	}
}

static bool crosses_any(const struct flow *flow, const bool *arcs)
{
	for (uint32_t i = 0; i < flow->route.hop_count; i++)
		if (arcs[flow->route.hops[i].arc])
			return true;
	return false;
}

/* Puts the waiting flows with this claim in their old send slots, where there is room. */
static void grant(struct carry *carry, enum claim claim)
{
	struct schedule *schedule = carry->attempt->schedule;
	uint32_t count;
	uint32_t *waiting =
		flow_order_waiting(schedule->flows, carry->flow_count, ORDER_RANK, &count);

	schedule->probe.out_of_memory |= !waiting;
	schedule_begin_pass(schedule, count);
	for (uint32_t i = 0; waiting && i < count; i++) {
		const struct old_place *old_place = &carry->earlier_plan.old_places[waiting[i]];
		uint32_t retired_flow;

		if (old_place->claim != claim)
			continue;
		/* In the same send slots, a stream's old frames and its new ones are the same. */
		retired_flow = carry->retired_flows[old_place->old_index];
		if (retired_flow != NO_INDEX)
			schedule_lift(schedule, retired_flow);
		if (schedule_fits_flow(schedule, &old_place->flow))
			schedule_set(schedule, waiting[i], &old_place->flow);
		if (retired_flow == NO_INDEX)
			continue;
		if (schedule->flows[waiting[i]].placed)
			earlier_plan_trim_retired_flow(&schedule->flows[retired_flow],
						       &old_place->flow);
		schedule_put(schedule, retired_flow);
	}
	free(waiting);
}

/* What fitted before fits still, so only flows on links that have shrunk are checked. */
static int settle_rights(struct carry *carry)
{
	struct flow *flows = carry->demand->flows;
	bool *shrunk = carry->attempt->stale;
	int error;

	mark_shrunk(carry, shrunk);
	for (uint32_t i = 0; i < carry->flow_count; i++) {
		const struct old_place *old_place = &carry->earlier_plan.old_places[i];

		if (old_place->claim == CLAIM_NONE)
			continue;
		carry->heirs[old_place->old_index] = i;
		flows[i].required = true;
		if (old_place->claim == CLAIM_RIGHT && !crosses_any(&old_place->flow, shrunk))
			flows[i] = old_place->flow;
	}
	error = open_schedule(carry);
	if (!error)
		grant(carry, CLAIM_RIGHT);
	return error ? error : schedule_error(carry->attempt->schedule);
}

static bool lives_on(const struct carry *carry, uint32_t old_index)
{
	uint32_t successor = carry->heirs[old_index];

	return successor != NO_INDEX &&
	       earlier_plan_is_untouched(&carry->earlier_plan,
					 &carry->earlier_plan.old_places[successor],
					 &carry->demand->flows[successor]);
}

static uint32_t count_retired(const struct carry *carry)
{
	const struct plan *earlier = carry->earlier_plan.earlier;
	uint32_t count = 0;

	for (uint32_t i = 0; i < earlier->network->stream_count; i++)
		count += !earlier->placements[i].rejection && !lives_on(carry, i);
	return count;
}

/* Ghosts hold the room that the change frees, as hosts on the earlier plan go on using it. */
static int add_retired_flows(struct carry *carry, uint32_t most)
{
	const struct plan *earlier = carry->earlier_plan.earlier;
	struct demand *demand = carry->demand;

	carry->settled = demand->flows;
	demand->flows = arena_alloc(&demand->arena, carry->flow_count + most, sizeof(struct flow));
	if (!demand->flows)
		return -ENOMEM;
	memcpy(demand->flows, carry->settled, carry->flow_count * sizeof(struct flow));
	for (uint32_t i = 0; i < earlier->network->stream_count; i++) {
		struct flow *retired_flow = &demand->flows[demand->flow_count];
		uint32_t successor = carry->heirs[i];

		if (earlier->placements[i].rejection || lives_on(carry, i))
			continue;
		if (earlier_plan_retired_flow(&carry->earlier_plan, i, retired_flow))
			return -ENOMEM;
		if (successor != NO_INDEX && demand->flows[successor].placed)
			earlier_plan_trim_retired_flow(retired_flow, &demand->flows[successor]);
		if (retired_flow->route.hop_count)
			carry->retired_flows[i] = demand->flow_count++;
	}
	return open_schedule(carry);
}

static int place_the_rest(struct carry *carry)
{
	struct attempt *attempt = carry->attempt;

	grant(carry, CLAIM_WISH);
	ranks_admit(carry->demand->planning, attempt->schedule, &attempt->log);
	return schedule_error(attempt->schedule);
}

static bool is_complete(const struct carry *carry)
{
	return flows_placed(carry->demand->flows, carry->flow_count) == carry->flow_count;
}

/* Tries again with the freed room, and keeps that result only if it admits more. */
static int use_freed_room(struct carry *carry)
{
	struct demand *demand = carry->demand;
	struct problem cautious = demand_problem(demand), bold;
	struct admission_log cautious_log = carry->attempt->log;
	int order = 0, error;

	demand->flows = carry->settled;
	bold = demand_problem(demand);
	error = open_schedule(carry);
	if (!error)
		error = place_the_rest(carry);
	if (!error)
		error = ranks_compare(&bold, &cautious, &order);
	if (order <= 0) {
		demand->flows = cautious.flows;
		carry->attempt->log = cautious_log;
	}
	return error;
}

static int place_around_retired_flows(struct carry *carry, uint32_t retired)
{
	int error = add_retired_flows(carry, retired);

	if (!error)
		error = place_the_rest(carry);
	carry->demand->flow_count = carry->flow_count;
	for (uint32_t i = 0; i < carry->earlier_plan.earlier->network->stream_count; i++)
		carry->retired_flows[i] = NO_INDEX;
	if (!error && !is_complete(carry))
		error = use_freed_room(carry);
	return error ? error : open_schedule(carry);
}

static void disturb_running(struct carry *carry, bool may_drop)
{
	const struct planning *planning = carry->demand->planning;
	struct schedule *schedule = carry->attempt->schedule;
	int64_t last_step =
		schedule->probe.steps + MAKING_WAY_MOST_STEPS * planning->options->effort;
	uint32_t count;
	uint32_t *waiting =
		flow_order_waiting(schedule->flows, carry->flow_count, ORDER_RANK, &count);

	schedule->probe.out_of_memory |= !waiting;
	schedule->probe.thrift_step = INT64_MAX;
	planning_announce(planning, "moving running streams");
	for (uint32_t i = 0; waiting && i < count && schedule->probe.steps < last_step; i++)
		carry->attempt->log.made_way += make_way(planning, schedule, waiting[i], may_drop);
	free(waiting);
}

/* Later moves can undo the need for earlier ones. */
static void send_old_place(struct carry *carry)
{
	struct schedule *schedule = carry->attempt->schedule;

	for (uint32_t i = 0; i < carry->flow_count; i++) {
		const struct old_place *old_place = &carry->earlier_plan.old_places[i];
		struct flow away = schedule->flows[i];

		if (old_place->claim != CLAIM_RIGHT ||
		    (earlier_plan_is_on_time(old_place, &away) &&
		     away.route.hops == old_place->flow.route.hops))
			continue;
		schedule_lift(schedule, i);
		schedule_set(schedule, i,
			     schedule_fits_flow(schedule, &old_place->flow) ? &old_place->flow
									    : &away);
	}
}

/* Only links whose traffic has changed need their peak found again. */
static void inherit_peaks(const struct carry *carry)
{
	const struct earlier_plan *earlier_plan = &carry->earlier_plan;
	const struct plan *earlier = earlier_plan->earlier;
	struct attempt *attempt = carry->attempt;

	for (uint32_t old = 0; old < network_arc_count(earlier->network); old++)
		if (earlier_plan->arcs[old] != NO_INDEX)
			attempt->loads[earlier_plan->arcs[old]] = earlier->loads[old];
	for (uint32_t i = 0; i < earlier->network->stream_count; i++) {
		const struct placement *old = &earlier->placements[i];

		if (old->rejection || lives_on(carry, i))
			continue;
		for (uint32_t j = 0; j < old->hop_count; j++)
			if (earlier_plan->arcs[old->hops[j].arc] != NO_INDEX)
				attempt->stale[earlier_plan->arcs[old->hops[j].arc]] = true;
	}
	for (uint32_t i = 0; i < carry->flow_count; i++) {
		const struct flow *flow = &carry->demand->flows[i];

		if (!flow->placed ||
		    earlier_plan_is_untouched(earlier_plan, &earlier_plan->old_places[i], flow))
			continue;
		for (uint32_t j = 0; j < flow->route.hop_count; j++)
			attempt->stale[flow->route.hops[j].arc] = true;
	}
}

static int prepare(struct carry *carry, const struct plan *earlier)
{
	struct arena *arena = &carry->demand->arena;
	size_t count = earlier->network->stream_count;

	carry->heirs = arena_alloc(arena, count, sizeof(*carry->heirs));
	carry->retired_flows = arena_alloc(arena, count, sizeof(*carry->retired_flows));
	carry->attempt->stale = arena_alloc(
		arena, network_arc_count(carry->demand->planning->network), sizeof(bool));
	if (!carry->heirs || !carry->retired_flows || !carry->attempt->stale)
		return -ENOMEM;
	for (size_t i = 0; i < count; i++)
		carry->heirs[i] = carry->retired_flows[i] = NO_INDEX;
	return earlier_plan_trace(&carry->earlier_plan, carry->demand, earlier);
}

int carry_over_run(struct attempt *attempt)
{
	const struct planner_options *options = attempt->demand.planning->options;
	struct carry carry = { .attempt = attempt,
			       .demand = &attempt->demand,
			       .flow_count = attempt->demand.flow_count };
	int error = prepare(&carry, options->earlier);

	if (!error)
		error = settle_rights(&carry);
	if (!error && !is_complete(&carry)) {
		uint32_t retired = count_retired(&carry);

		error = retired ? place_around_retired_flows(&carry, retired)
				: place_the_rest(&carry);
	}
	if (error)
		return error;
	if ((options->allow_move || options->allow_drop) && !is_complete(&carry)) {
		disturb_running(&carry, false);
		if (options->allow_drop)
			disturb_running(&carry, true);
		send_old_place(&carry);
	}
	inherit_peaks(&carry);
	attempt->old_places = carry.earlier_plan.old_places;
	return schedule_error(attempt->schedule);
}

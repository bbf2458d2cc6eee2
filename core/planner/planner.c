#include "core/planner/planner.h"

#include "core/base/human.h"
#include "core/change/lineage.h"
#include "core/model/digest.h"
#include "core/planner/address.h"
#include "core/planner/carry_over.h"
#include "core/planner/placement.h"
#include "core/planner/rejection.h"
#include "core/planner/reservation_search.h"
#include "core/planner/slot_choice.h"

struct planner_options planner_defaults(void)
{
	return (struct planner_options){ .threads = 1, .gh2 = gh2_defaults(), .effort = 1 };
}

/* `flow` is the stream's, or NULL if it has none. */
static int reject(struct plan *plan, struct attempt *attempt, uint32_t stream,
		  const struct flow *flow)
{
	struct text reason = { 0 };

	if (flow)
		rejection_explain_crowding(&attempt->demand, attempt->schedule, flow, &reason);
	else
		rejection_explain_obstacle(&attempt->demand, stream, &reason);
	if (!reason.failed)
		plan->placements[stream].rejection = arena_strdup(&plan->arena, reason.data);
	text_release(&reason);
	return plan->placements[stream].rejection ? 0 : -ENOMEM;
}

static int admit(struct plan *plan, const struct attempt *attempt, const struct flow *flow)
{
	const struct demand *demand = &attempt->demand;
	const struct old_place *old_place =
		attempt->old_places ? &attempt->old_places[flow - demand->flows] : NULL;
	int error = placement_from_flow(plan, demand, flow);

	/* A later route can be too long for the old phase. */
	if (error || !old_place || !old_place->keeps_phase ||
	    !earlier_plan_is_on_time(old_place, flow) ||
	    flow->route.hops != old_place->flow.route.hops)
		return error;
	return placement_keep_timing(
		plan, flow->stream,
		&demand->planning->options->earlier->placements[old_place->old_index]);
}

static int write_placements(struct plan *plan, struct attempt *attempt)
{
	const struct demand *demand = &attempt->demand;
	int error = 0;

	if (attempt->schedule)
		schedule_begin_pass(attempt->schedule, demand->flow_count / 4);
	for (uint32_t stream = 0; stream < plan->network->stream_count && !error; stream++) {
		uint32_t index = demand->flow_of[stream];
		const struct flow *flow = index == NO_INDEX ? NULL : &demand->flows[index];

		error = flow && flow->placed ? admit(plan, attempt, flow)
					     : reject(plan, attempt, stream, flow);
	}
	return error;
}

static void write_loads(struct plan *plan, const struct attempt *attempt, struct diag *diag)
{
	uint32_t bounds = 0;

	for (uint32_t arc = 0; arc < network_arc_count(plan->network); arc++) {
		plan->loads[arc].peak_bytes = attempt->loads[arc].peak_bytes;
		plan->loads[arc].peak_is_bound = attempt->loads[arc].peak_is_bound;
		bounds += plan->loads[arc].peak_is_bound;
	}
	if (bounds || (attempt->schedule && attempt->schedule->probe.used_bound))
		diag_note(diag, "Some exact peaks would have taken too long to find, so safe upper "
				"bounds were used.");
}

static int schedule_network(const struct planning *planning, struct attempt **attempt,
			    struct diag *diag)
{
	const struct plan *earlier = planning->options->earlier;
	int64_t slot_ns = planning->network->slot_ns;

	if (slot_ns == NOT_GIVEN && !earlier)
		return slot_choice_run(planning, attempt, diag);
	*attempt = attempt_create(planning, slot_ns == NOT_GIVEN ? earlier->slot_ns : slot_ns);
	if (!*attempt)
		return -ENOMEM;
	if (earlier && earlier->slot_ns == (*attempt)->demand.slot_ns)
		return reservation_search(attempt, carry_over_run);
	if (earlier)
		diag_note(diag,
			  "The slot changes from %s to %s, so every stream is planned afresh and "
			  "will be interrupted.",
			  human_ns(earlier->slot_ns).text, human_ns(slot_ns).text);
	return reservation_search(attempt, attempt_run);
}

static int fill_plan(struct plan *plan, struct attempt *attempt, struct diag *diag)
{
	const struct planner_options *options = attempt->demand.planning->options;
	int error = attempt_finish(attempt);

	if (!error)
		error = write_placements(plan, attempt);
	if (!error)
		error = address_assign(plan, options->earlier);
	if (error)
		return error;
	admission_describe(&attempt->log, options, diag);
	write_loads(plan, attempt, diag);
	plan->planner_revision = PLANNER_REVISION;
	plan_digest(plan, plan->digest);
	return options->earlier ? lineage_record(options->earlier, plan) : 0;
}

int planner_run(struct network *network, const struct planner_options *options, struct plan **plan,
		struct diag *diag)
{
	struct attempt *attempt = NULL;
	struct planning planning;
	int error = planning_begin(&planning, network, options);

	*plan = NULL;
	if (!error)
		error = schedule_network(&planning, &attempt, diag);
	if (error) {
		network_destroy(network);
	} else {
		*plan = plan_create(network, attempt->demand.slot_ns);
		error = *plan ? fill_plan(*plan, attempt, diag) : -ENOMEM;
	}
	if (!error && options->inspect)
		error = options->inspect(options->inspect_context, attempt);
	attempt_destroy(attempt);
	planning_release(&planning);
	if (!error)
		return 0;
	plan_destroy(*plan);
	*plan = NULL;
	if (error == -E2BIG)
		return diag_error(diag, -EINVAL,
				  "the periods have too long a common multiple for slot tables; "
				  "use another method than fits");
	return error;
}

#include "core/planner/earlier_plan.h"

#include <stdlib.h>
#include <string.h>

#include "core/model/ports.h"

static int map_arcs(struct earlier_plan *earlier_plan)
{
	struct ports before = { 0 }, now = { 0 };
	int error = ports_init(&before, earlier_plan->earlier->network);

	if (!error)
		error = ports_init(&now, earlier_plan->demand->planning->network);
	for (uint32_t arc = 0; !error && arc < before.count; arc++)
		earlier_plan->arcs[arc] =
			ports_find_arc(&now, before.names[arc], before.names[arc_reverse(arc)]);
	ports_release(&before);
	ports_release(&now);
	return error;
}

/* Turns sub-flows, of which the first that matches counts, into pieces that do not overlap. */
struct cutter {
	const struct placement *placement;
	int64_t first_slot, periods_late;
	struct piece *pieces; /* NULL to count them only */
	uint32_t count;
	int64_t earliest, latest, round;
};

static uint32_t least_factor(uint32_t number)
{
	uint32_t factor = 2;

	while (number % factor)
		factor++;
	return factor;
}

static void cut(struct cutter *cutter, uint32_t every, uint32_t at, uint32_t first_subflow)
{
	const struct placement *placement = cutter->placement;
	int64_t send_slot = placement->send_slot;

	for (uint32_t i = first_subflow; i < placement->subflow_count; i++) {
		const struct subflow *subflow = &placement->subflows[i];
		uint32_t common = (uint32_t)gcd64(every, subflow->every), factor;

		if (at % common != subflow->at % common)
			continue;
		if (common == subflow->every) {
			send_slot = subflow->send_slot;
			break;
		}
		factor = least_factor(subflow->every / common);
		for (uint32_t part = 0; part < factor; part++)
			cut(cutter, every * factor, at + part * every, i);
		return;
	}
	cutter->earliest = min64(cutter->earliest, send_slot);
	cutter->latest = max64(cutter->latest, send_slot);
	cutter->round = max64(cutter->round, every);
	if (cutter->pieces)
		cutter->pieces[cutter->count] =
			(struct piece){ every, (uint32_t)((at + cutter->periods_late) % every),
					(uint32_t)(send_slot - cutter->first_slot) };
	cutter->count++;
}

static struct cutter measure(const struct placement *placement)
{
	struct cutter cutter = { .placement = placement, .earliest = INT64_MAX, .round = 1 };

	cut(&cutter, 1, 0, 0);
	return cutter;
}

/* Gives the flow the send slots that were measured; offset 0 stands for first_slot. */
static int take_timing(struct flow *flow, struct cutter cutter, int64_t first_slot,
		       struct arena *arena)
{
	flow->offset = (uint32_t)(cutter.earliest - first_slot);
	if (cutter.earliest == cutter.latest)
		return 0;
	cutter.pieces = arena_alloc(arena, cutter.count, sizeof(*cutter.pieces));
	if (!cutter.pieces)
		return -ENOMEM;
	cutter.first_slot = first_slot;
	cutter.periods_late = first_slot / flow->period;
	cutter.count = 0;
	cut(&cutter, 1, 0, 0);
	flow->pieces = cutter.pieces;
	flow->piece_count = cutter.count;
	return 0;
}

struct old_route {
	const struct earlier_plan *earlier_plan;
	const struct placement *placement;
};

static bool was_on_route(void *context, struct hop hop)
{
	const struct old_route *old = context;

	for (uint32_t i = 0; i < old->placement->hop_count; i++)
		if (old->earlier_plan->arcs[old->placement->hops[i].arc] == hop.arc)
			return old->placement->hops[i].depth == hop.depth;
	return false;
}

static bool lies_within(struct old_route *old, const struct route *route)
{
	for (uint32_t i = 0; i < route->hop_count; i++)
		if (!was_on_route(old, route->hops[i]))
			return false;
	return true;
}

/* Moves the flow onto its old route, if that still reaches its listeners in time. */
static int take_route(const struct earlier_plan *earlier_plan, const struct placement *placement,
		      struct flow *flow, bool *taken)
{
	const struct planning *planning = earlier_plan->demand->planning;
	struct old_route old = { earlier_plan, placement };
	struct arc_filter filter = { was_on_route, &old };
	struct route route;
	struct flow over_old;

	*taken = lies_within(&old, &flow->route);
	if (*taken ||
	    router_find(planning->router, &planning->network->streams[flow->stream], &filter,
			&route) != NO_INDEX ||
	    demand_flow_over(earlier_plan->demand, flow->stream, route, &over_old) != OBSTACLE_NONE)
		return 0;
	*taken = true;
	*flow = over_old;
	return route_keep(&flow->route, &earlier_plan->demand->arena);
}

static bool suits_phase(const struct demand *demand, const struct flow *flow,
			const struct cutter *slots, int64_t phase_ns)
{
	const struct network *network = demand->planning->network;
	int64_t last_slot = slots->latest + route_depth(&flow->route);

	return slots->earliest * demand->slot_ns >= phase_ns + network->lead_ns &&
	       (last_slot + 1) * demand->slot_ns - phase_ns <=
		       network->streams[flow->stream].deadline_ns;
}

static int trace_old_place(const struct earlier_plan *earlier_plan, struct old_place *old_place)
{
	struct demand *demand = earlier_plan->demand;
	const struct stream *stream = &demand->planning->network->streams[old_place->flow.stream];
	const struct network *before = earlier_plan->earlier->network;
	const struct placement *old = &earlier_plan->earlier->placements[old_place->old_index];
	int64_t first_slot = demand_first_slot(demand, old_place->flow.stream);
	struct cutter slots = measure(old);
	struct flow *flow = &old_place->flow;
	bool same_route;

	old_place->claim = CLAIM_LOST;
	if (stream->period_ns != before->streams[old_place->old_index].period_ns ||
	    stream->asynchronous != before->streams[old_place->old_index].asynchronous)
		return 0;
	if (take_route(earlier_plan, old, flow, &same_route))
		return -ENOMEM;
	if (flow->period * demand->slot_ns !=
	    plan_interval_ns(earlier_plan->earlier, old_place->old_index))
		return 0;
	old_place->keeps_phase =
		stream->asynchronous || ((flow->free_phase || stream->phase_ns == old->phase_ns) &&
					 suits_phase(demand, flow, &slots, old->phase_ns));
	if (slots.latest - slots.earliest > flow_spread(flow) ||
	    slots.round * flow->period > PERIOD_MAX || slots.latest - first_slot > INT32_MAX ||
	    (!old_place->keeps_phase &&
	     (slots.earliest < first_slot || slots.latest - first_slot >= flow_window(flow))))
		return 0;
	old_place->claim = same_route && flow->bytes <= plan_interval_bytes(earlier_plan->earlier,
									    old_place->old_index)
				   ? CLAIM_RIGHT
				   : CLAIM_WISH;
	flow->placed = flow->pinned = flow->required = true;
	return take_timing(flow, slots, first_slot, &demand->arena);
}

int earlier_plan_trace(struct earlier_plan *earlier_plan, struct demand *demand,
		       const struct plan *earlier)
{
	const struct network *before = earlier->network, *network = demand->planning->network;
	uint32_t old_index = 0;
	int error;

	*earlier_plan = (struct earlier_plan){ .demand = demand, .earlier = earlier };
	earlier_plan->arcs =
		arena_alloc(&demand->arena, network_arc_count(before), sizeof(uint32_t));
	earlier_plan->old_places =
		arena_alloc(&demand->arena, demand->flow_count, sizeof(struct old_place));
	error = earlier_plan->arcs && earlier_plan->old_places ? map_arcs(earlier_plan) : -ENOMEM;
	/* Both lists are sorted by name. */
	for (uint32_t stream = 0; stream < network->stream_count && !error; stream++) {
		const char *name = network->streams[stream].name;
		uint32_t i = demand->flow_of[stream];
		int order = 1;

		while (old_index < before->stream_count &&
		       (order = strcmp(before->streams[old_index].name, name)) < 0)
			old_index++;
		if (order || i == NO_INDEX || earlier->placements[old_index].rejection)
			continue;
		earlier_plan->old_places[i] =
			(struct old_place){ .old_index = old_index++, .flow = demand->flows[i] };
		error = trace_old_place(earlier_plan, &earlier_plan->old_places[i]);
	}
	return error;
}

int earlier_plan_retired_flow(const struct earlier_plan *earlier_plan, uint32_t old_index,
			      struct flow *retired_flow)
{
	const struct placement *old = &earlier_plan->earlier->placements[old_index];
	int64_t period =
		plan_interval_ns(earlier_plan->earlier, old_index) / earlier_plan->earlier->slot_ns;
	struct arena *arena = &earlier_plan->demand->arena;
	struct cutter slots = measure(old);

	*retired_flow = (struct flow){ .stream = NO_INDEX, .placed = true, .pinned = true };
	if (period > PERIOD_MAX / slots.round)
		return 0;
	retired_flow->bytes = (uint32_t)plan_interval_bytes(earlier_plan->earlier, old_index);
	retired_flow->period = (uint32_t)period;
	retired_flow->release = (uint32_t)(slots.earliest % period);
	retired_flow->route.hops = arena_alloc(arena, old->hop_count, sizeof(struct hop));
	if (!retired_flow->route.hops)
		return -ENOMEM;
	for (uint32_t i = 0; i < old->hop_count; i++)
		if (earlier_plan->arcs[old->hops[i].arc] != NO_INDEX)
			retired_flow->route.hops[retired_flow->route.hop_count++] =
				(struct hop){ earlier_plan->arcs[old->hops[i].arc],
					      old->hops[i].depth };
	return take_timing(retired_flow, slots, slots.earliest, arena);
}

bool earlier_plan_is_on_time(const struct old_place *old_place, const struct flow *flow)
{
	return old_place->claim >= CLAIM_WISH && flow->placed &&
	       flow->piece_count == old_place->flow.piece_count &&
	       (flow->piece_count ? flow->pieces == old_place->flow.pieces
				  : flow->offset == old_place->flow.offset);
}

bool earlier_plan_is_untouched(const struct earlier_plan *earlier_plan,
			       const struct old_place *old_place, const struct flow *flow)
{
	return old_place->claim == CLAIM_RIGHT && earlier_plan_is_on_time(old_place, flow) &&
	       flow->route.hops == old_place->flow.route.hops &&
	       flow->route.hop_count ==
		       earlier_plan->earlier->placements[old_place->old_index].hop_count &&
	       flow->bytes == plan_interval_bytes(earlier_plan->earlier, old_place->old_index);
}

void earlier_plan_trim_retired_flow(struct flow *retired_flow, const struct flow *successor)
{
	uint32_t kept = 0;

	if (successor->bytes < retired_flow->bytes)
		return;
	for (uint32_t i = 0; i < retired_flow->route.hop_count; i++) {
		struct hop hop = retired_flow->route.hops[i];
		bool is_shared = false;

		for (uint32_t j = 0; j < successor->route.hop_count; j++)
			is_shared |= successor->route.hops[j].arc == hop.arc &&
				     successor->route.hops[j].depth == hop.depth;
		if (!is_shared)
			retired_flow->route.hops[kept++] = hop;
	}
	retired_flow->route.hop_count = kept;
}

#include "core/planner/demand.h"

#include "core/change/stream_change.h"

struct size_limit {
	const int64_t *capacities;
	int64_t bytes;
};

static bool can_hold(void *context, struct hop hop)
{
	const struct size_limit *limit = context;

	return limit->capacities[hop.arc] >= limit->bytes;
}

static uint32_t clamp_slots(int64_t slots)
{
	return (uint32_t)min64(max64(slots, 0), INT32_MAX);
}

int64_t demand_first_slot(const struct demand *demand, uint32_t stream)
{
	const struct network *network = demand->planning->network;

	if (network->streams[stream].asynchronous)
		return 0;
	return ceil_div(max64(network->streams[stream].phase_ns, 0) + network->lead_ns,
			demand->slot_ns);
}

static int64_t frame_bytes(const struct demand *demand, uint32_t index)
{
	const struct network *network = demand->planning->network;

	return network->streams[index].size_bytes + network->overhead_bytes;
}

/* The slots that an asynchronous stream's deadline leaves after the lead. */
static int64_t slots_to_deadline(const struct demand *demand, const struct stream *stream)
{
	return floor_div(stream->deadline_ns - demand->planning->network->lead_ns, demand->slot_ns);
}

/* Strictly less than a period, so that a sender whose clock runs fast builds no backlog. */
static int64_t slots_within_period(const struct demand *demand, const struct stream *stream)
{
	return (stream->period_ns - 1) / demand->slot_ns;
}

static struct reservation_limits limits_over(const struct demand *demand, uint32_t index,
					     struct route route)
{
	const struct stream *stream = &demand->planning->network->streams[index];
	struct reservation_limits limits = {
		.message_frames = stream->frames,
		.slot_frames = stream->frames,
		.span = min64(slots_within_period(demand, stream),
			      slots_to_deadline(demand, stream) - route_depth(&route) - 1),
		.interval = PERIOD_MAX,
	};

	for (uint32_t i = 0; i < route.hop_count; i++)
		limits.slot_frames =
			min64(limits.slot_frames,
			      demand->capacities[route.hops[i].arc] / frame_bytes(demand, index));
	if (stream->jitter_ns != NOT_GIVEN)
		limits.interval = min64(PERIOD_MAX, stream->jitter_ns / demand->slot_ns - 2);
	return limits;
}

struct demand_needs demand_needs(const struct demand *demand, uint32_t index, struct route route)
{
	const struct network *network = demand->planning->network;
	const struct stream *stream = &network->streams[index];
	int64_t turns =
		ceil_div(stream->frames, max64(1, limits_over(demand, index, route).slot_frames));

	return (struct demand_needs){
		.slot_bytes =
			ceil_div(stream->frames, max64(1, slots_within_period(demand, stream))) *
			frame_bytes(demand, index),
		.latency_ns =
			network->lead_ns + (turns + route_depth(&route) + 1) * demand->slot_ns,
		.jitter_ns = 3 * demand->slot_ns,
	};
}

static enum obstacle reservation_obstacle(const struct demand *demand, uint32_t index,
					  struct route route)
{
	const struct stream *stream = &demand->planning->network->streams[index];
	struct demand_needs needs = demand_needs(demand, index, route);
	struct size_limit limit = { demand->capacities, needs.slot_bytes };

	if (stream->period_ns <= demand->slot_ns)
		return OBSTACLE_PERIOD_TOO_SHORT;
	for (uint32_t i = 0; i < route.hop_count; i++)
		if (!can_hold(&limit, route.hops[i]))
			return OBSTACLE_LINK_TOO_SMALL;
	return stream->deadline_ns < needs.latency_ns ? OBSTACLE_DEADLINE : OBSTACLE_JITTER;
}

/* A running stream keeps its reservation for as long as that serves. No frames if it has none. */
static struct reservation running_reservation(const struct demand *demand,
					      const struct stream *stream)
{
	const struct plan *earlier = demand->planning->options->earlier;
	uint32_t old = earlier ? plan_find_admitted(earlier, stream->name) : NO_INDEX;

	if (old == NO_INDEX || earlier->slot_ns != demand->slot_ns ||
	    earlier->network->streams[old].frames != stream->frames ||
	    earlier->network->streams[old].period_ns != stream->period_ns)
		return (struct reservation){ 0 };
	return (struct reservation){ earlier->placements[old].interval_frames,
				     earlier->placements[old].interval_ns / demand->slot_ns };
}

/* Any slot of the interval will do, as for a free phase. */
static enum obstacle reserve(const struct demand *demand, uint32_t index, struct flow *flow)
{
	const struct stream *stream = &demand->planning->network->streams[index];
	struct reservation_limits limits = limits_over(demand, index, flow->route);
	struct reservation chosen = running_reservation(demand, stream);

	if (!chosen.frames || !reservation_suits(chosen, &limits))
		chosen = reservation_choose(&limits, demand->style);
	if (!chosen.frames)
		return reservation_obstacle(demand, index, flow->route);
	flow->bytes = (uint32_t)(chosen.frames * frame_bytes(demand, index));
	flow->period = (uint32_t)chosen.interval;
	flow->deadline = clamp_slots(slots_to_deadline(demand, stream) -
				     ceil_div(stream->frames, chosen.frames) * chosen.interval);
	flow->jitter =
		stream->jitter_ns == NOT_GIVEN
			? INT32_MAX
			: clamp_slots(stream->jitter_ns / demand->slot_ns - 2 - chosen.interval);
	return OBSTACLE_NONE;
}

enum obstacle demand_flow_over(const struct demand *demand, uint32_t index, struct route route,
			       struct flow *flow)
{
	const struct network *network = demand->planning->network;
	const struct stream *stream = &network->streams[index];
	struct size_limit limit = { demand->capacities, stream_load_bytes(network, stream) };
	int64_t slot_ns = demand->slot_ns, first = demand_first_slot(demand, index);
	bool free_phase = stream->phase_ns == NOT_GIVEN;
	int64_t phase_ns = free_phase ? first * slot_ns - network->lead_ns : stream->phase_ns;

	*flow = (struct flow){
		.route = route, .stream = index, .rank = stream->rank, .free_phase = free_phase
	};
	if (!route.hop_count)
		return OBSTACLE_NO_ROUTE;
	if (stream->asynchronous)
		return reserve(demand, index, flow);
	if (stream->period_ns % slot_ns)
		return OBSTACLE_PERIOD_UNEVEN;
	if (stream->period_ns / slot_ns > PERIOD_MAX)
		return OBSTACLE_PERIOD_TOO_LONG;
	for (uint32_t i = 0; i < route.hop_count; i++)
		if (!can_hold(&limit, route.hops[i]))
			return OBSTACLE_LINK_TOO_SMALL;
	flow->bytes = (uint32_t)limit.bytes;
	flow->period = (uint32_t)(stream->period_ns / slot_ns);
	flow->release = (uint32_t)(first % flow->period);
	flow->deadline = clamp_slots((stream->deadline_ns + phase_ns) / slot_ns - first);
	flow->jitter = stream->jitter_ns == NOT_GIVEN
			       ? INT32_MAX
			       : clamp_slots(stream->jitter_ns / slot_ns - 2);
	if (!flow_window(flow))
		return OBSTACLE_DEADLINE;
	if (stream->jitter_ns != NOT_GIVEN && stream->jitter_ns < 2 * slot_ns)
		return OBSTACLE_JITTER;
	return OBSTACLE_NONE;
}

/* What each link must hold for the stream to get round the obstacle; 0 if no route can help. */
static int64_t bytes_to_pass(const struct demand *demand, uint32_t index, enum obstacle obstacle)
{
	const struct planning *planning = demand->planning;
	const struct stream *stream = &planning->network->streams[index];
	int64_t span;

	if (!stream->asynchronous)
		return obstacle == OBSTACLE_LINK_TOO_SMALL
			       ? stream_load_bytes(planning->network, stream)
			       : 0;
	if (obstacle != OBSTACLE_LINK_TOO_SMALL && obstacle != OBSTACLE_DEADLINE)
		return 0;
	span = limits_over(demand, index, planning->routes[index]).span;
	return span > 0 ? ceil_div(stream->frames, span) * frame_bytes(demand, index) : 0;
}

enum obstacle demand_flow(const struct demand *demand, uint32_t index, struct flow *flow)
{
	const struct planning *planning = demand->planning;
	enum obstacle obstacle = demand_flow_over(demand, index, planning->routes[index], flow);
	struct size_limit limit = { demand->capacities, bytes_to_pass(demand, index, obstacle) };
	struct arc_filter filter = { can_hold, &limit };
	struct route route;

	if (limit.bytes && router_has_choices(planning->router) &&
	    router_find(planning->router, &planning->network->streams[index], &filter, &route) ==
		    NO_INDEX)
		return demand_flow_over(demand, index, route, flow);
	return obstacle;
}

int demand_make(struct demand *demand, const struct planning *planning, int64_t slot_ns)
{
	const struct network *network = planning->network;

	*demand = (struct demand){ .planning = planning, .slot_ns = slot_ns };
	demand->capacities =
		arena_alloc(&demand->arena, network_arc_count(network), sizeof(int64_t));
	demand->flows = arena_alloc(&demand->arena, network->stream_count, sizeof(struct flow));
	demand->flow_of = arena_alloc(&demand->arena, network->stream_count, sizeof(uint32_t));
	if (!demand->capacities || !demand->flows || !demand->flow_of)
		return -ENOMEM;
	for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
		demand->capacities[arc] =
			min64(link_capacity(arc_link(network, arc), slot_ns), CAPACITY_MAX);
	for (uint32_t i = 0; i < network->stream_count; i++) {
		struct flow *flow = &demand->flows[demand->flow_count];
		uint32_t stream = planning->order[i];

		demand->flow_of[stream] = NO_INDEX;
		if (demand_flow(demand, stream, flow) != OBSTACLE_NONE)
			continue;
		if (flow->route.hops != planning->routes[stream].hops &&
		    route_keep(&flow->route, &demand->arena))
			return -ENOMEM;
		demand->flow_of[stream] = demand->flow_count++;
		demand->has_reservations |= network->streams[stream].asynchronous;
	}
	return 0;
}

bool demand_restyle(struct demand *demand, enum reservation_style style)
{
	bool differs = false;

	for (struct flow *flow = demand->flows; flow < demand->flows + demand->flow_count; flow++) {
		struct flow before = *flow;

		if (!demand->planning->network->streams[flow->stream].asynchronous)
			continue;
		demand->style = style - 1;
		reserve(demand, flow->stream, &before);
		demand->style = style;
		reserve(demand, flow->stream, flow);
		differs |= flow->bytes != before.bytes || flow->period != before.period;
	}
	return differs;
}

void demand_release(struct demand *demand)
{
	arena_release(&demand->arena);
	*demand = (struct demand){ 0 };
}

struct problem demand_problem(struct demand *demand)
{
	const struct planning *planning = demand->planning;

	return (struct problem){
		.flows = demand->flows,
		.flow_count = demand->flow_count,
		.capacities = demand->capacities,
		.arc_count = network_arc_count(planning->network),
		.way = planning->options->way,
		.threads = planning->options->threads,
		.effort = planning->options->effort,
		.arena = &demand->arena,
	};
}

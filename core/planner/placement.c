#include "core/planner/placement.h"

#include "core/gh2/subflow.h"

/* The offset that leaves the fewest sub-flows to be listed. */
static uint32_t commonest_offset(const struct flow *flow)
{
	uint32_t best = flow_piece(flow, 0).offset, most = 0;

	for (uint32_t i = 0; i < flow->piece_count && i < SUBFLOW_ROUND_LIMIT; i++) {
		uint32_t count = 0;

		for (uint32_t j = i; j < flow->piece_count; j++)
			count += flow->pieces[j].offset == flow->pieces[i].offset;
		if (count > most) {
			most = count;
			best = flow->pieces[i].offset;
		}
	}
	return best;
}

static int list_subflows(struct plan *plan, const struct flow *flow, int64_t first_slot)
{
	struct placement *placement = &plan->placements[flow->stream];
	/* A flow counts its frames from a release within the first period. */
	int64_t periods_late = first_slot / flow->period;

	placement->subflows = arena_alloc(&plan->arena, flow->piece_count, sizeof(struct subflow));
	if (!placement->subflows)
		return -ENOMEM;
	for (uint32_t i = 0; i < flow->piece_count; i++) {
		struct piece piece = flow->pieces[i];

		if (first_slot + piece.offset != placement->send_slot)
			placement->subflows[placement->subflow_count++] = (struct subflow){
				.every = piece.every,
				.at = (uint32_t)floor_mod(piece.at - periods_late, piece.every),
				.send_slot = first_slot + piece.offset,
			};
	}
	return 0;
}

static int64_t offset_of(const struct plan *plan, const struct placement *placement)
{
	if (placement->interval_ns)
		return placement->send_slot;
	return placement->send_slot -
	       ceil_div(placement->phase_ns + plan->network->lead_ns, plan->slot_ns);
}

static void write_reservation(struct plan *plan, const struct flow *flow, int64_t spread)
{
	const struct network *network = plan->network;
	const struct stream *stream = &network->streams[flow->stream];
	struct placement *placement = &plan->placements[flow->stream];

	placement->interval_ns = flow->period * plan->slot_ns;
	placement->interval_frames =
		(uint32_t)(flow->bytes / (stream->size_bytes + network->overhead_bytes));
	placement->latency_ns =
		network->lead_ns +
		ceil_div(stream->frames, placement->interval_frames) * placement->interval_ns +
		(spread + route_depth(&flow->route) + 1) * plan->slot_ns;
}

int placement_from_flow(struct plan *plan, const struct demand *demand, const struct flow *flow)
{
	const struct network *network = plan->network;
	struct placement *placement = &plan->placements[flow->stream];
	int64_t first_slot = demand_first_slot(demand, flow->stream), slot_ns = plan->slot_ns;
	int64_t earliest = INT64_MAX, latest = 0;
	struct route route = flow->route;

	if (route_keep(&route, &plan->arena))
		return -ENOMEM;
	for (uint32_t i = 0; i < flow_piece_count(flow); i++) {
		earliest = min64(earliest, first_slot + flow_piece(flow, i).offset);
		latest = max64(latest, first_slot + flow_piece(flow, i).offset);
	}
	placement->hops = route.hops;
	placement->hop_count = route.hop_count;
	if (network->streams[flow->stream].asynchronous) {
		write_reservation(plan, flow, latest - earliest);
	} else {
		placement->phase_ns = flow->free_phase ? earliest * slot_ns - network->lead_ns
						       : network->streams[flow->stream].phase_ns;
		placement->latency_ns =
			(latest + route_depth(&route) + 1) * slot_ns - placement->phase_ns;
	}
	placement->send_slot = first_slot + commonest_offset(flow);
	placement->offset = offset_of(plan, placement);
	return flow->piece_count ? list_subflows(plan, flow, first_slot) : 0;
}

int placement_keep_timing(struct plan *plan, uint32_t stream, const struct placement *old)
{
	struct placement *placement = &plan->placements[stream];

	placement->latency_ns += placement->phase_ns - old->phase_ns;
	placement->phase_ns = old->phase_ns;
	placement->send_slot = old->send_slot;
	placement->offset = offset_of(plan, placement);
	placement->subflow_count = old->subflow_count;
	if (!old->subflow_count)
		return 0;
	placement->subflows =
		arena_copy(&plan->arena, old->subflows, old->subflow_count, sizeof(*old->subflows));
	return placement->subflows ? 0 : -ENOMEM;
}

#include "core/explain/diagnosis.h"

#include <inttypes.h>
#include <stdlib.h>

#include "core/gh2/slot_position.h"
#include "core/planner/rejection.h"

#define FILLERS_NAMED 4

static int compare_weights(const void *left, const void *right)
{
	const struct occupant *a = left, *b = right;

	if (a->bytes != b->bytes)
		return a->bytes > b->bytes ? -1 : 1;
	return (a->flow > b->flow) - (a->flow < b->flow);
}

static void name_slot(const struct crowd *crowd, struct sequence own, struct text *out)
{
	struct hyperflow clique[CROWD_MAX + 1] = { { .sequence = own } };
	struct confluence confluence;

	for (uint32_t i = 0; i < crowd->count; i++)
		clique[i + 1].sequence = crowd->members[i].sequence;
	if (!slot_position_find(clique, crowd->count + 1, &confluence))
		text_puts(out, "A slot in which many periods meet");
	else if (confluence.period == 1)
		text_puts(out, "Every slot");
	else
		text_printf(out, "Slot %" PRId64 " of every %" PRId64, confluence.first,
			    confluence.period);
}

static void name_fillers(const struct attempt *attempt, struct crowd *crowd, struct text *out)
{
	const struct stream *streams = attempt->demand.planning->network->streams;
	uint32_t named = (uint32_t)min64(crowd->count, FILLERS_NAMED);

	qsort(crowd->members, crowd->count, sizeof(crowd->members[0]), compare_weights);
	for (uint32_t i = 0; i < named; i++)
		text_printf(out, "%s%s (%u B)",
			    !i			   ? ""
			    : i + 1 < crowd->count ? ", "
						   : " and ",
			    streams[attempt->demand.flows[crowd->members[i].flow].stream].name,
			    crowd->members[i].bytes);
	if (named < crowd->count)
		text_printf(out, " and %u more", crowd->count - named);
}

static void describe_crowd(struct attempt *attempt, const struct flow *flow, struct hop hop,
			   uint32_t offset, int64_t peak, struct text *out)
{
	struct schedule *schedule = attempt->schedule;
	struct sequence sequence =
		schedule_sequence(schedule, flow, (struct piece){ 1, 0, offset }, hop.depth);
	struct crowd crowd;

	if (!link_load_find_crowd(&schedule->loads[hop.arc], &schedule->probe, &sequence, peak - 1,
				  &crowd) ||
	    !crowd.count)
		return;
	name_slot(&crowd, sequence, out);
	text_printf(out, " has %" PRId64 " B there from ", crowd.bytes);
	name_fillers(attempt, &crowd, out);
	text_printf(out, ". The link holds %" PRId64 " B, ", attempt->demand.capacities[hop.arc]);
	rejection_explain_capacity(arc_link(attempt->demand.planning->network, hop.arc),
				   attempt->demand.slot_ns, out);
	text_puts(out, ".");
}

static void find_deadlines(struct attempt *attempt, const struct flow *flow,
			   struct diagnosis *diagnosis)
{
	const struct demand *demand = &attempt->demand;
	struct piece piece = { 1, 0, flow_window(flow) };
	int64_t phase_ns = demand->planning->network->streams[flow->stream].phase_ns;
	int64_t least_ns = (demand_first_slot(demand, flow->stream) + route_depth(&flow->route) +
			    1) * demand->slot_ns -
			   phase_ns;

	diagnosis->has_few_offsets = flow_window(flow) < flow->period;
	diagnosis->ample_deadline_ns = least_ns + (flow->period - 1) * demand->slot_ns;
	if (schedule_first_fit(attempt->schedule, flow, &piece, flow->period))
		diagnosis->roomy_deadline_ns = least_ns + piece.offset * demand->slot_ns;
}

static int diagnose_crowding(struct attempt *attempt, const struct flow *flow, struct arena *arena,
			     struct diagnosis *diagnosis)
{
	struct schedule *schedule = attempt->schedule;
	struct shortfall least = rejection_least_shortfall(schedule, flow);
	struct text crowd = { 0 };
	bool failed;

	for (uint32_t i = 0; i < flow->route.hop_count; i++) {
		struct hop hop = flow->route.hops[i];
		struct sequence sequence = schedule_sequence(
			schedule, flow, (struct piece){ 1, 0, least.offset }, hop.depth);
		int64_t room = attempt->demand.capacities[hop.arc] - flow->bytes;
		int64_t peak =
			link_load_peak_along(&schedule->loads[hop.arc], &schedule->probe, &sequence,
					     (struct interest){ room, INT64_MAX });

		diagnosis->lacks[i].bytes = min64(max64(peak - room, 0), flow->bytes);
		if (hop.arc == least.arc && peak > room)
			describe_crowd(attempt, flow, hop, least.offset, peak, &crowd);
	}
	find_deadlines(attempt, flow, diagnosis);
	if (crowd.length)
		diagnosis->crowd = arena_strdup(arena, crowd.data);
	failed = crowd.failed || (crowd.length && !diagnosis->crowd);
	text_release(&crowd);
	return failed ? -ENOMEM : schedule_error(schedule);
}

/* The least that each link must hold for the stream alone. */
static int64_t bytes_needed(const struct demand *demand, const struct flow *flow)
{
	const struct network *network = demand->planning->network;
	const struct stream *stream = &network->streams[flow->stream];

	if (stream->asynchronous && flow->route.hop_count)
		return demand_needs(demand, flow->stream, flow->route).slot_bytes;
	return stream_load_bytes(network, stream);
}

int diagnosis_make(struct attempt *attempt, uint32_t stream, struct arena *arena,
		   struct diagnosis *diagnosis)
{
	const struct demand *demand = &attempt->demand;
	struct flow flow;

	*diagnosis = (struct diagnosis){ .stream = stream };
	if (demand->flow_of[stream] == NO_INDEX)
		diagnosis->obstacle = demand_flow(demand, stream, &flow);
	else
		flow = demand->flows[demand->flow_of[stream]];
	diagnosis->hop_count = flow.route.hop_count;
	diagnosis->lacks = arena_alloc(arena, flow.route.hop_count, sizeof(*diagnosis->lacks));
	if (!diagnosis->lacks)
		return -ENOMEM;
	for (uint32_t i = 0; i < flow.route.hop_count; i++) {
		uint32_t arc = flow.route.hops[i].arc;

		diagnosis->lacks[i] = (struct lack){
			arc / 2, max64(bytes_needed(demand, &flow) - demand->capacities[arc], 0)
		};
	}
	if (diagnosis->obstacle != OBSTACLE_NONE)
		return 0;
	schedule_begin_pass(attempt->schedule, 1);
	return diagnose_crowding(attempt, &flow, arena, diagnosis);
}

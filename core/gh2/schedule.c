#include "core/gh2/schedule.h"

#include <stdlib.h>
#include <string.h>

#define LANES_MAX 16
#define SEARCH_MOST_STEPS (1 << 17)

static uint32_t count_lanes(const struct problem *problem)
{
	uint32_t common = 0, lanes = LANES_MAX;

	for (uint32_t i = 0; i < problem->flow_count; i++)
		if (!common || problem->flows[i].period % common)
			common = (uint32_t)gcd64(problem->flows[i].period, common);
	while (common % lanes)
		lanes--;
	return lanes;
}

static struct schedule *create_empty(const struct problem *problem, struct period_table *periods,
				     uint32_t lane_count)
{
	struct schedule *schedule = calloc(1, sizeof(*schedule));

	if (!schedule)
		return NULL;
	schedule->problem = *problem;
	schedule->flows = problem->flows;
	schedule->placing_steps = PLACING_MOST_STEPS;
	schedule->pass_steps = (int64_t)PASS_STEPS_PER_FLOW * problem->effort;
	schedule->last_step = schedule->probe.thrift_step = INT64_MAX;
	schedule->probe.periods = periods;
	schedule->probe.lane_count = lane_count;
	schedule->probe.way = problem->way;
	schedule->probe.search_steps = SEARCH_MOST_STEPS;
	schedule->loads = calloc((size_t)problem->arc_count + 1, sizeof(*schedule->loads));
	schedule->used_arcs = calloc((size_t)problem->arc_count + 1, sizeof(*schedule->used_arcs));
	schedule->spares =
		reallocarray(NULL, (size_t)problem->arc_count + 1, sizeof(*schedule->spares));
	if (!schedule->loads || !schedule->used_arcs || !schedule->spares) {
		schedule_destroy(schedule);
		return NULL;
	}
	return schedule;
}

struct schedule *schedule_create(const struct problem *problem)
{
	struct period_table *periods = period_table_create();
	struct schedule *schedule =
		periods ? create_empty(problem, periods, count_lanes(problem)) : NULL;

	if (!schedule) {
		free(periods);
		return NULL;
	}
	schedule->owns_periods = true;
	for (uint32_t i = 0; i < problem->flow_count; i++)
		period_kind(periods, problem->flows[i].period);
	schedule->own_kinds = periods->count;
	schedule_reload(schedule);
	return schedule;
}

struct schedule *schedule_create_sibling(const struct schedule *schedule)
{
	return create_empty(&schedule->problem, schedule->probe.periods,
			    schedule->probe.lane_count);
}

void schedule_destroy(struct schedule *schedule)
{
	if (!schedule)
		return;
	for (uint32_t arc = 0; schedule->loads && arc < schedule->problem.arc_count; arc++)
		link_load_release(&schedule->loads[arc], &schedule->probe);
	while (schedule->spare_count)
		link_load_release(&schedule->spares[--schedule->spare_count], &schedule->probe);
	slot_table_release(&schedule->probe.spare_table);
	free(schedule->spares);
	if (schedule->owns_periods)
		free(schedule->probe.periods);
	free(schedule->loads);
	free(schedule->used_arcs);
	free(schedule);
}

void schedule_clear(struct schedule *schedule)
{
	while (schedule->used_count) {
		struct link_load *load =
			&schedule->loads[schedule->used_arcs[--schedule->used_count]];

		link_load_clear(load, &schedule->probe);
		schedule->spares[schedule->spare_count++] = *load;
		*load = (struct link_load){ 0 };
	}
}

void schedule_reload(struct schedule *schedule)
{
	schedule_clear(schedule);
	for (uint32_t i = 0; i < schedule->problem.flow_count; i++)
		if (schedule->flows[i].placed)
			schedule_put(schedule, i);
}

struct flow *schedule_save(struct schedule *schedule)
{
	struct flow *saved = calloc((size_t)schedule->problem.flow_count + 1, sizeof(*saved));

	if (saved)
		memcpy(saved, schedule->flows, schedule->problem.flow_count * sizeof(*saved));
	else
		schedule->probe.out_of_memory = true;
	return saved;
}

void schedule_restore(struct schedule *schedule, const struct flow *saved)
{
	memcpy(schedule->flows, saved, schedule->problem.flow_count * sizeof(*saved));
	schedule_reload(schedule);
}

struct sequence schedule_sequence(struct schedule *schedule, const struct flow *flow,
				  struct piece piece, uint32_t depth)
{
	uint32_t period = flow->period * piece.every;

	return (struct sequence){ piece_slot(flow, piece, depth), period,
				  period_kind(schedule->probe.periods, period) };
}

static void add_to_arc(struct schedule *schedule, uint32_t arc, const struct occupant *occupant)
{
	struct link_load *load = &schedule->loads[arc];
	bool was_unused = !load->hyperperiod;

	if (was_unused && schedule->spare_count && !load->lanes && !load->table.bytes)
		*load = schedule->spares[--schedule->spare_count];
	link_load_add(load, &schedule->probe, occupant);
	if (was_unused && load->hyperperiod)
		schedule->used_arcs[schedule->used_count++] = arc;
}

static void set_placed(struct schedule *schedule, uint32_t index, bool placed)
{
	struct flow *flow = &schedule->flows[index];

	for (uint32_t i = 0; i < flow_piece_count(flow); i++) {
		struct piece piece = flow_piece(flow, i);
		struct occupant occupant = { schedule_sequence(schedule, flow, piece, 0),
					     flow->bytes, index };

		for (uint32_t j = 0; j < flow->route.hop_count; j++) {
			struct hop hop = flow->route.hops[j];

			occupant.sequence.slot = piece_slot(flow, piece, hop.depth);
			if (placed)
				add_to_arc(schedule, hop.arc, &occupant);
			else
				link_load_remove(&schedule->loads[hop.arc], &schedule->probe,
						 &occupant);
		}
	}
	flow->placed = placed;
}

void schedule_put(struct schedule *schedule, uint32_t flow)
{
	set_placed(schedule, flow, true);
}

void schedule_lift(struct schedule *schedule, uint32_t flow)
{
	if (schedule->flows[flow].placed)
		set_placed(schedule, flow, false);
}

void schedule_set(struct schedule *schedule, uint32_t flow, const struct flow *snapshot)
{
	schedule_lift(schedule, flow);
	schedule->flows[flow] = *snapshot;
	if (snapshot->placed)
		schedule_put(schedule, flow);
}

void schedule_put_whole(struct schedule *schedule, uint32_t flow, uint32_t offset)
{
	schedule_lift(schedule, flow);
	schedule->flows[flow].piece_count = 0;
	schedule->flows[flow].offset = offset;
	schedule_put(schedule, flow);
}

static bool has_room(struct schedule *schedule, uint32_t arc, const struct sequence *sequence,
		     uint32_t bytes)
{
	int64_t room = schedule->problem.capacities[arc] - bytes;

	return room >= 0 && link_load_peak_along(&schedule->loads[arc], &schedule->probe, sequence,
						 (struct interest){ room, room }) <= room;
}

bool schedule_fits_hop(struct schedule *schedule, const struct flow *flow, struct piece piece,
		       struct hop hop)
{
	struct sequence sequence = schedule_sequence(schedule, flow, piece, hop.depth);

	return has_room(schedule, hop.arc, &sequence, flow->bytes);
}

static bool is_known_full(struct schedule *schedule, const struct flow *flow, struct piece piece,
			  struct sequence sequence, uint32_t *at)
{
	for (uint32_t left = flow->route.hop_count; left; left--) {
		struct hop hop = flow->route.hops[*at];
		int64_t room = schedule->problem.capacities[hop.arc] - flow->bytes;

		sequence.slot = piece_slot(flow, piece, hop.depth);
		if (link_load_recall_peak(&schedule->loads[hop.arc], &schedule->probe, &sequence,
					  room) > room)
			return true;
		*at = *at + 1 < flow->route.hop_count ? *at + 1 : 0;
	}
	return false;
}

bool schedule_first_fit(struct schedule *schedule, const struct flow *flow, struct piece *piece,
			uint32_t end)
{
	struct sequence sequence = schedule_sequence(schedule, flow, *piece, 0);
	int64_t last_step = schedule_last_step(schedule);
	uint32_t at = 0, passed = 0, count = flow->route.hop_count;

	/* The hop that was full at one offset is asked first at the next. */
	while (piece->offset < end) {
		bool is_full = !passed && schedule->probe.keeps_recent_cliques &&
			       is_known_full(schedule, flow, *piece, sequence, &at);
		struct hop hop = flow->route.hops[at];

		sequence.slot = piece_slot(flow, *piece, hop.depth);
		if (!is_full && has_room(schedule, hop.arc, &sequence, flow->bytes)) {
			if (++passed == count)
				return true;
			at = at + 1 < count ? at + 1 : 0;
			continue;
		}
		if (++schedule->probe.steps > last_step)
			break;
		passed = 0;
		piece->offset++;
	}
	return false;
}

bool schedule_fits(struct schedule *schedule, const struct flow *flow, struct piece piece)
{
	return schedule_first_fit(schedule, flow, &piece, piece.offset + 1);
}

bool schedule_fits_flow(struct schedule *schedule, const struct flow *flow)
{
	for (uint32_t i = 0; i < flow_piece_count(flow); i++)
		if (!schedule_fits(schedule, flow, flow_piece(flow, i)))
			return false;
	return true;
}

uint32_t flows_placed(const struct flow *flows, uint32_t count)
{
	uint32_t placed = 0;

	for (uint32_t i = 0; i < count; i++)
		placed += flows[i].placed;
	return placed;
}

uint64_t flows_score(const struct flow *flows, uint32_t count)
{
	uint64_t score = 0;

	for (uint32_t i = 0; i < count; i++)
		if (flows[i].placed)
			score += flows[i].required ? UINT64_C(1) << 32 : 1;
	return score;
}

#include "core/gh2/factored_pass.h"

#include <stdlib.h>

#include "core/gh2/factored_table.h"

#define ALL_TABLES_ENTRIES (1 << 25)
#define NO_ROOM INT64_MAX
/* A table's entries are this much cheaper than a step. */
#define ENTRIES_PER_STEP 64

struct pass {
	struct schedule *schedule;
	struct factoring factoring;
	int32_t *tables;      /* one for each arc, and two of scratch */
	int64_t *occupancies; /* for each offset of one flow */
};

static int32_t *table_of(const struct pass *pass, uint32_t arc)
{
	return pass->tables + (size_t)arc * pass->factoring.entries;
}

static void weigh_hop(struct pass *pass, const struct flow *flow, struct hop hop)
{
	struct schedule *schedule = pass->schedule;
	struct sequence sequence =
		schedule_sequence(schedule, flow, (struct piece){ .every = 1 }, hop.depth);
	const int32_t *peaks =
		factored_table_profile(&pass->factoring, table_of(pass, hop.arc), flow->period,
				       sequence.kind, table_of(pass, schedule->problem.arc_count));
	int64_t capacity = schedule->problem.capacities[hop.arc];
	int64_t per_byte = occupancy_per_byte(capacity);
	uint32_t slot = sequence.slot, window = flow_window(flow);

	for (uint32_t offset = 0; offset < window; offset++) {
		int64_t bytes = (int64_t)peaks[slot] + flow->bytes;

		pass->occupancies[offset] = max64(pass->occupancies[offset],
						  bytes > capacity ? NO_ROOM : bytes * per_byte);
		slot = slot + 1 < flow->period ? slot + 1 : 0;
	}
	schedule->probe.steps += window / 8 + pass->factoring.entries / ENTRIES_PER_STEP;
}

/* Returns the occupancy at the offset that it sets, but at least `floor`; or NO_ROOM. */
static int64_t choose_offset(struct pass *pass, struct flow *flow, int64_t price, int64_t floor)
{
	int64_t best_value = INT64_MAX, best = NO_ROOM;
	uint32_t window = flow_window(flow);

	for (uint32_t offset = 0; offset < window; offset++)
		pass->occupancies[offset] = floor;
	for (uint32_t i = 0; i < flow->route.hop_count; i++)
		weigh_hop(pass, flow, flow->route.hops[i]);
	for (uint32_t offset = 0; offset < window && offset * price + floor < best_value;
	     offset++) {
		if (pass->occupancies[offset] >= best_value - offset * price)
			continue;
		best = pass->occupancies[offset];
		best_value = offset * price + best;
		flow->offset = offset;
	}
	return best;
}

static void place(struct pass *pass, struct flow *flow)
{
	for (uint32_t i = 0; i < flow->route.hop_count; i++) {
		struct hop hop = flow->route.hops[i];
		struct sequence sequence =
			schedule_sequence(pass->schedule, flow, flow_piece(flow, 0), hop.depth);

		factored_table_add(&pass->factoring, table_of(pass, hop.arc), &sequence,
				   (int32_t)flow->bytes);
	}
	flow->placed = true;
}

static void place_all(struct pass *pass, const uint32_t *order, uint32_t count, struct goal goal)
{
	bool first_fit = goal_is_first_fit(goal);
	int64_t floor = first_fit ? OCCUPANCY_WHOLE : 0;
	uint32_t number = 1;

	for (const uint32_t *index = order; index < order + count; index++) {
		struct flow *flow = &pass->schedule->flows[*index];
		int64_t occupancy = choose_offset(
			pass, flow, first_fit ? 0 : goal_offset_price(goal, flow, number), floor);

		if (occupancy == NO_ROOM)
			continue;
		place(pass, flow);
		number++;
		floor = goal.kind == GOAL_WEIGHTED ? occupancy : floor;
	}
}

bool factored_pass_run(struct schedule *schedule, enum flow_order order, struct goal goal)
{
	const struct problem *problem = &schedule->problem;
	struct pass pass = { .schedule = schedule };
	uint32_t *waiting, count;

	if (!factoring_make(&pass.factoring, schedule->probe.periods, schedule->own_kinds) ||
	    problem->arc_count > ALL_TABLES_ENTRIES / pass.factoring.entries)
		return false;
	for (uint32_t i = 0; i < problem->flow_count; i++) {
		schedule->flows[i].placed = false;
		schedule->flows[i].piece_count = 0;
	}
	waiting = flow_order_waiting(schedule->flows, problem->flow_count, order, &count);
	pass.tables = calloc((size_t)problem->arc_count + 2,
			     pass.factoring.entries * sizeof(*pass.tables));
	pass.occupancies = calloc(pass.factoring.entries, sizeof(*pass.occupancies));
	if (waiting && pass.tables && pass.occupancies)
		place_all(&pass, waiting, count, goal);
	else
		schedule->probe.out_of_memory = true;
	free(pass.occupancies);
	free(pass.tables);
	free(waiting);
	return true;
}

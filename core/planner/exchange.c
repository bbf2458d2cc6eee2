#include "core/planner/exchange.h"

#include <stdlib.h>

#include "core/gh2/prng.h"
#include "core/gh2/subflow.h"
#include "core/planner/journal.h"
#include "core/planner/repair.h"

#define MOST_CHANGES 16
#define MEMBERS_TRIED 10
#define OFFSETS_COMPARED 8
#define OFFSETS_SCANNED 64
#define SCATTER_ONE_IN 32
#define FEW_LEFT 8
#define STEPS_PER_TRY 32
/* A flow may be traded for one that costs up to this many 256ths more. */
#define COST_SLACK 384

struct exchange {
	const struct planning *planning;
	struct schedule *schedule;
	uint64_t random;
	uint32_t newcomer, dropped;
	uint32_t last_entrant; /* in later rounds: who came in last, and so is not traded next */
	bool ignores_cost, is_later_round;
	struct journal journal;
	struct crowd crowd;
};

/* From a random offset on, as the earliest are the most sought after. */
static bool seat_anywhere(struct exchange *exchange, uint32_t index)
{
	uint32_t window = flow_window(&exchange->schedule->flows[index]);
	uint32_t span = (uint32_t)min64(window, OFFSETS_SCANNED);
	uint32_t first = prng_below(&exchange->random, window - span + 1);
	uint32_t middle = first + prng_below(&exchange->random, span);

	return repair_seat_within(exchange->schedule, index, middle, first + span) ||
	       repair_seat_within(exchange->schedule, index, first, middle);
}

static bool move_aside(struct exchange *exchange, int64_t excess)
{
	const struct crowd *crowd = &exchange->crowd;
	uint32_t start = prng_below(&exchange->random, crowd->count), tries = 0;

	/* Those whose leaving is enough come first. */
	for (uint32_t i = 0; crowd->count && i < 2 * crowd->count && tries < MEMBERS_TRIED; i++) {
		const struct occupant *member = &crowd->members[(start + i) % crowd->count];
		const struct flow *flow = &exchange->schedule->flows[member->flow];

		if ((member->bytes >= excess) != (i < crowd->count) || flow->pinned ||
		    member->flow == exchange->newcomer || flow_window(flow) < 2)
			continue;
		tries++;
		journal_note(&exchange->journal, exchange->schedule, member->flow);
		if (seat_anywhere(exchange, member->flow))
			return true;
		exchange->journal.count--;
	}
	return false;
}

/* Sub-flows take long to try and seldom help, so they are tried now and then. */
static bool tries_subflows(struct exchange *exchange)
{
	return !prng_below(&exchange->random, SCATTER_ONE_IN);
}

static bool split_one(struct exchange *exchange)
{
	struct schedule *schedule = exchange->schedule;
	uint32_t index =
		exchange->crowd.members[prng_below(&exchange->random, exchange->crowd.count)].flow;

	if (index == exchange->newcomer || schedule->flows[index].pinned)
		return false;
	journal_note(&exchange->journal, schedule, index);
	schedule_lift(schedule, index);
	if (subflow_scatter(schedule, index))
		return true;
	journal_undo(&exchange->journal, schedule, exchange->journal.count - 1);
	return false;
}

/* Drops the costliest, give or take chance, if that is not much cheaper than the newcomer. */
static bool drop_one(struct exchange *exchange, int64_t excess)
{
	struct flow *flows = exchange->schedule->flows;
	const struct flow *newcomer = &flows[exchange->newcomer];
	uint64_t best = newcomer->required || exchange->ignores_cost ? 0 : flow_cost(newcomer);
	uint32_t victim = NO_INDEX;

	for (uint32_t i = 0; i < exchange->crowd.count; i++) {
		uint32_t index = exchange->crowd.members[i].flow;
		uint64_t cost = exchange->ignores_cost ? 256 : flow_cost(&flows[index]);

		cost += (cost >> 8) * prng_below(&exchange->random, COST_SLACK);
		if (index == exchange->newcomer || flows[index].pinned || flows[index].required ||
		    index == exchange->last_entrant || flows[index].bytes < excess || cost < best)
			continue;
		best = cost;
		victim = index;
	}
	if (victim == NO_INDEX)
		return false;
	journal_note(&exchange->journal, exchange->schedule, victim);
	schedule_lift(exchange->schedule, victim);
	exchange->dropped = victim;
	return true;
}

static bool clear_overflow(struct exchange *exchange)
{
	struct schedule *schedule = exchange->schedule;
	uint32_t arc;

	while ((arc = repair_find_overflow(schedule, exchange->newcomer, &exchange->crowd)) !=
	       NO_INDEX) {
		int64_t excess = exchange->crowd.bytes - schedule->problem.capacities[arc];

		if (exchange->journal.count == MOST_CHANGES || excess <= 0)
			return false;
		if (!move_aside(exchange, excess) &&
		    !(tries_subflows(exchange) && split_one(exchange)) &&
		    (exchange->dropped != NO_INDEX || !drop_one(exchange, excess)))
			return false;
	}
	return true;
}

static uint32_t count_full_hops(struct schedule *schedule, const struct flow *flow, uint32_t offset,
				int64_t enough)
{
	uint32_t full = 0;

	for (uint32_t i = 0; i < flow->route.hop_count && full < enough; i++)
		full += !schedule_fits_hop(schedule, flow, (struct piece){ 1, 0, offset },
					   flow->route.hops[i]);
	return full;
}

/* At least this many bytes would have to give way. */
static int64_t recall_excess(struct schedule *schedule, const struct flow *flow, uint32_t offset)
{
	int64_t excess = 0;

	for (uint32_t i = 0; i < flow->route.hop_count; i++) {
		struct hop hop = flow->route.hops[i];
		struct sequence sequence = schedule_sequence(
			schedule, flow, (struct piece){ 1, 0, offset }, hop.depth);
		int64_t peak = link_load_recall_peak(&schedule->loads[hop.arc], &schedule->probe,
						     &sequence, INT64_MAX);

		excess += max64(peak + flow->bytes - schedule->problem.capacities[hop.arc], 0);
	}
	return excess;
}

/* Of a few offsets, the one with the fewest full links, or in later rounds the least excess. */
static uint32_t choose_offset(struct exchange *exchange, const struct flow *flow)
{
	uint32_t window = flow_window(flow), start = prng_below(&exchange->random, window);
	uint32_t best = start;
	int64_t least = INT64_MAX;

	for (uint32_t i = 0; i < min64(window, OFFSETS_COMPARED) && least; i++) {
		uint32_t offset = (start + i) % window;
		int64_t cost = exchange->is_later_round
				       ? recall_excess(exchange->schedule, flow, offset)
				       : count_full_hops(exchange->schedule, flow, offset, least);

		if (cost < least) {
			least = cost;
			best = offset;
		}
	}
	return best;
}

static bool find_room(struct exchange *exchange, uint32_t index)
{
	return seat_anywhere(exchange, index) ||
	       repair_detour(exchange->planning, exchange->schedule, index) ||
	       (tries_subflows(exchange) && subflow_scatter(exchange->schedule, index));
}

/* Returns the flow that waits in its stead: itself, another, or NO_INDEX. */
static uint32_t force_in(struct exchange *exchange, uint32_t index)
{
	struct schedule *schedule = exchange->schedule;

	exchange->newcomer = index;
	exchange->dropped = NO_INDEX;
	exchange->journal.count = 0;
	journal_note(&exchange->journal, schedule, index);
	schedule_put_whole(schedule, index, choose_offset(exchange, &schedule->flows[index]));
	if (!clear_overflow(exchange)) {
		/* Moves that led nowhere stay: they give the next try something new to work with.
		 */
		if (exchange->dropped == NO_INDEX)
			schedule_lift(schedule, index);
		else
			journal_undo(&exchange->journal, schedule, 0);
		return index;
	}
	if (exchange->is_later_round)
		exchange->last_entrant = index;
	return exchange->dropped == NO_INDEX || find_room(exchange, exchange->dropped)
		       ? NO_INDEX
		       : exchange->dropped;
}

/* The cheaper of two. */
static uint32_t pick_waiting(struct exchange *exchange, const uint32_t *waiting, uint32_t count)
{
	const struct flow *flows = exchange->schedule->flows;
	uint32_t a = prng_below(&exchange->random, count);
	uint32_t b = prng_below(&exchange->random, count);

	return flow_cost(&flows[waiting[b]]) < flow_cost(&flows[waiting[a]]) ? b : a;
}

static void search(struct exchange *exchange, uint32_t *waiting, uint32_t count, int64_t most_steps)
{
	struct probe *probe = &exchange->schedule->probe;
	int64_t last_step = probe->steps + most_steps, last_gain = probe->steps;

	while (count && probe->steps < min64(last_step, last_gain + most_steps / 2) &&
	       !probe->out_of_memory) {
		uint32_t pick = pick_waiting(exchange, waiting, count);

		probe->steps += STEPS_PER_TRY;
		/* With few left, room is not short but awkward, and any trade may lead to it. */
		exchange->ignores_cost = prng_below(&exchange->random, count) < FEW_LEFT;
		waiting[pick] = force_in(exchange, waiting[pick]);
		if (waiting[pick] == NO_INDEX) {
			waiting[pick] = waiting[--count];
			last_gain = probe->steps;
		}
	}
}

void exchange_run(const struct planning *planning, struct schedule *schedule, int64_t most_steps,
		  uint32_t round)
{
	struct exchange exchange = { .planning = planning,
				     .schedule = schedule,
				     .random = round,
				     .last_entrant = NO_INDEX,
				     .is_later_round = round > 0 };
	uint32_t count;
	uint32_t *waiting = flow_order_waiting(schedule->flows, schedule->problem.flow_count,
					       ORDER_COST_UP, &count);
	struct flow *before = count ? schedule_save(schedule) : NULL;

	schedule->probe.out_of_memory |= !waiting;
	if (before) {
		schedule->probe.thrift_step = INT64_MAX;
		search(&exchange, waiting, count, most_steps);
		/* A search that gains nothing has only added latency. */
		if (flows_score(schedule->flows, schedule->problem.flow_count) ==
		    flows_score(before, schedule->problem.flow_count))
			schedule_restore(schedule, before);
	}
	free(before);
	free(waiting);
}

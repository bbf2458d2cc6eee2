/* GH2's phases on whole networks, against plain slot tables. */
#include <stdlib.h>
#include <string.h>

#include "core/gh2/factored_pass.h"
#include "core/gh2/fits.h"
#include "core/gh2/hfg.h"
#include "core/planner/demand.h"
#include "tests/support/dice.h"
#include "tests/support/random_plant.h"
#include "tests/support/unit.h"
#include "tests/support/workload.h"

struct fixture {
	struct network *network;
	struct planner_options options;
	struct planning planning;
	struct demand demand;
	struct problem problem;
};

static int64_t slots[2 * PLANT_MAX_LINKS][PLANT_HYPERPERIOD];

static void open_fixture(struct fixture *fixture, struct network *network)
{
	fixture->network = network;
	fixture->options = planner_defaults();
	assert_int_equal(planning_begin(&fixture->planning, network, &fixture->options), 0);
	assert_int_equal(demand_make(&fixture->demand, &fixture->planning, network->slot_ns), 0);
	fixture->problem = demand_problem(&fixture->demand);
}

static void open_random(struct fixture *fixture, uint32_t most_streams)
{
	struct plant plant;

	plant_draw(&plant, dice(most_streams / 3, most_streams), 1);
	open_fixture(fixture, plant_network(&plant));
}

static void close_fixture(struct fixture *fixture)
{
	demand_release(&fixture->demand);
	planning_release(&fixture->planning);
	network_destroy(fixture->network);
}

static struct problem copy_of(const struct problem *problem)
{
	struct problem copy = *problem;

	copy.flows = arena_copy(problem->arena, problem->flows, problem->flow_count,
				sizeof(struct flow));
	return copy;
}

static void expect_same_offsets(const struct problem *a, const struct problem *b)
{
	for (uint32_t i = 0; i < a->flow_count; i++) {
		assert_int_equal(a->flows[i].placed, b->flows[i].placed);
		if (a->flows[i].placed)
			assert_int_equal(a->flows[i].offset, b->flows[i].offset);
	}
}

/* Adds bytes to the flow's slots. Returns their highest occupancy, or -1 if one overflows. */
static int64_t lay(const struct problem *problem, const struct flow *flow, uint32_t offset,
		   int64_t bytes)
{
	int64_t occupancy = 0;
	bool overflows = false;

	for (uint32_t i = 0; i < flow->route.hop_count; i++) {
		struct hop hop = flow->route.hops[i];
		int64_t capacity = problem->capacities[hop.arc];

		for (uint32_t slot = (flow->release + offset + hop.depth) % flow->period;
		     slot < PLANT_HYPERPERIOD; slot += flow->period) {
			slots[hop.arc][slot] += bytes;
			overflows |= slots[hop.arc][slot] > capacity;
			occupancy = max64(occupancy,
					  slots[hop.arc][slot] * occupancy_per_byte(capacity));
		}
	}
	return overflows ? -1 : occupancy;
}

/* The goal at every offset, with no early break and no cleverness. */
static void schedule_plainly(const struct problem *problem, const uint32_t *order, uint32_t count,
			     struct goal goal)
{
	int64_t peak = 0;
	uint32_t number = 1;

	memset(slots, 0, sizeof(slots));
	for (const uint32_t *index = order; index < order + count; index++) {
		struct flow *flow = &problem->flows[*index];
		int64_t best = INT64_MAX;

		for (uint32_t offset = 0; offset < flow_window(flow); offset++) {
			int64_t occupancy = lay(problem, flow, offset, flow->bytes), value = offset;

			lay(problem, flow, offset, -(int64_t)flow->bytes);
			if (goal.kind == GOAL_LOCAL_PEAK)
				value = occupancy;
			else if (!goal_is_first_fit(goal))
				value = offset * goal_offset_price(goal, flow, number) +
					max64(occupancy, peak);
			if (occupancy >= 0 && value < best) {
				best = value;
				flow->offset = offset;
			}
		}
		flow->placed = best != INT64_MAX;
		if (flow->placed) {
			peak = max64(peak, lay(problem, flow, flow->offset, flow->bytes));
			number++;
		}
	}
}

static struct gh2_options draw_options(void)
{
	static const uint32_t rhos[] = { 0, 1, 100, 500, 500, 900, RHO_WHOLE };
	struct gh2_options options = gh2_defaults();

	options.goal.kind = dice_chance(70) ? GOAL_WEIGHTED : (enum goal_kind)dice(1, 2);
	options.goal.rho = DICE_PICK(rhos);
	options.order = (enum flow_order)dice(ORDER_LENGTH_DOWN, ORDER_RANDOM);
	options.partition_by = (enum flow_order)dice(ORDER_LENGTH_DOWN, ORDER_RANDOM);
	options.partition_size = 0;
	return options;
}

static struct gh2_outcome run_gh2(const struct problem *problem, const struct gh2_options *options,
				  struct link_synthesis *links)
{
	struct schedule *schedule = schedule_create(problem);
	struct gh2_outcome outcome;

	memset(links, 0, problem->arc_count * sizeof(*links));
	gh2_schedule(schedule, options, links, &outcome);
	assert_int_equal(schedule_error(schedule), 0);
	schedule_destroy(schedule);
	return outcome;
}

static void expect_factored_equals_fits(const struct problem *problem,
					const struct gh2_options *options,
					const struct problem *fits)
{
	struct problem factored = copy_of(problem);
	struct schedule *schedule = schedule_create(&factored);

	assert_true(factored_pass_run(schedule, options->order, options->goal) ||
		    !problem->flow_count);
	expect_same_offsets(&factored, fits);
	schedule_destroy(schedule);
}

static void expect_every_way_equals_fits(const struct problem *problem,
					 const struct gh2_options *options, struct problem *fits)
{
	struct link_synthesis links[2 * PLANT_MAX_LINKS];
	struct arc_load loads[2 * PLANT_MAX_LINKS];

	*fits = copy_of(problem);
	assert_int_equal(fits_schedule(fits, options->order, options->goal, loads), 0);
	expect_factored_equals_fits(problem, options, fits);
	for (enum peak_way way = PEAK_AUTO; way <= PEAK_SEARCH; way++) {
		struct problem hfg = copy_of(problem);

		hfg.way = way;
		run_gh2(&hfg, options, links);
		expect_same_offsets(&hfg, fits);
	}
}

static void hfg_on_one_partition_gives_the_offsets_of_a_slot_table(void **state)
{
	(void)state;
	for (uint32_t round = dice_rounds(150); round--;) {
		struct gh2_options options = draw_options();
		struct fixture fixture;
		struct problem fits;
		uint32_t count, *order;

		open_random(&fixture, 90);
		expect_every_way_equals_fits(&fixture.problem, &options, &fits);
		order = flow_order_waiting(fixture.problem.flows, fixture.problem.flow_count,
					   options.order, &count);
		schedule_plainly(&fixture.problem, order, count, options.goal);
		expect_same_offsets(&fixture.problem, &fits);
		free(order);
		close_fixture(&fixture);
	}
}

static void so_it_does_on_the_papers_workload(void **state)
{
	static const struct workload workloads[] = {
		{ .streams = 2000, .topology = TOPOLOGY_RING },
		{ .streams = 1000, .phases = PHASES_ZERO },
		{ .streams = 150, .periods = PERIODS_MIXED, .switches = 2 },
	};
	struct gh2_options options = gh2_defaults();

	(void)state;
	options.partition_size = 0;
	for (size_t i = 0; i < ARRAY_SIZE(workloads); i++) {
		struct workload workload = workloads[i];
		struct fixture fixture;
		struct problem fits;

		workload.seed = dice(1, 1000000);
		open_fixture(&fixture, workload_network(&workload));
		expect_every_way_equals_fits(&fixture.problem, &options, &fits);
		close_fixture(&fixture);
	}
}

/* (1 - rho) * o / (n * d) + rho * occupancy, with rho 0.2, n 4 and d 10: o is worth a tenth. */
static void an_offset_is_priced_as_in_equation_11(void **state)
{
	struct flow flow = { .deadline = 10 };

	(void)state;
	assert_int_equal(goal_offset_price((struct goal){ GOAL_WEIGHTED, 200 }, &flow, 4),
			 OCCUPANCY_WHOLE / 10);
}

static void partitions_are_slices_by_period_and_do_not_see_each_other(void **state)
{
	(void)state;
	for (uint32_t round = dice_rounds(30); round--;) {
		struct goal goal = gh2_defaults().goal;
		struct division division;
		struct fixture fixture;
		struct problem parallel;
		struct schedule *schedule;
		const struct flow *flows;
		uint32_t size = dice(3, 25), longest = 0, floor = 0;

		open_random(&fixture, 120);
		flows = fixture.problem.flows;
		parallel = copy_of(&fixture.problem);
		parallel.threads = dice(1, 4);
		assert_int_equal(division_make(&division, flows, parallel.flow_count, size,
					       ORDER_PERIOD_UP, ORDER_LENGTH_DOWN),
				 0);
		assert_int_equal(division.flow_count, parallel.flow_count);
		for (uint32_t i = 0; i < division.flow_count; i++) {
			const struct flow *flow = &flows[division.flows[i]];

			if (i % size == 0) {
				floor = longest;
				schedule_plainly(&fixture.problem, division.flows + i,
						 (uint32_t)min64(size, division.flow_count - i),
						 goal);
			} else {
				assert_true(flow->bytes <= flows[division.flows[i - 1]].bytes);
			}
			assert_true(flow->period >= floor);
			longest = (uint32_t)max64(longest, flow->period);
		}
		schedule = schedule_create(&parallel);
		hfg_conquer(schedule, &division, goal);
		expect_same_offsets(&parallel, &fixture.problem);
		schedule_destroy(schedule);
		division_release(&division);
		close_fixture(&fixture);
	}
}

/* Lays out every frame, and checks that the flow's pieces cover each once and within limits. */
static void lay_frames(const struct flow *flow)
{
	uint32_t earliest = UINT32_MAX, latest = 0;

	for (uint32_t k = 0; k < PLANT_HYPERPERIOD / flow->period; k++) {
		uint32_t covered = 0, offset = 0;

		for (uint32_t i = 0; i < flow_piece_count(flow); i++) {
			if (k % flow_piece(flow, i).every == flow_piece(flow, i).at) {
				offset = flow_piece(flow, i).offset;
				covered++;
			}
		}
		assert_int_equal(covered, 1);
		earliest = (uint32_t)min64(earliest, offset);
		latest = (uint32_t)max64(latest, offset);
		for (uint32_t i = 0; i < flow->route.hop_count; i++)
			slots[flow->route.hops[i].arc][(k * flow->period + flow->release + offset +
							flow->route.hops[i].depth) %
						       PLANT_HYPERPERIOD] += flow->bytes;
	}
	assert_true(latest < flow_window(flow));
	assert_true(latest - earliest <= flow->jitter);
}

/* The bytes beyond capacity in each slot of each link. Sub-flows keep within the hyperperiod. */
static void find_excess(const struct problem *problem, int64_t excess[][PLANT_HYPERPERIOD])
{
	memset(slots, 0, sizeof(slots));
	for (uint32_t i = 0; i < problem->flow_count; i++)
		if (problem->flows[i].placed)
			lay_frames(&problem->flows[i]);
	for (uint32_t arc = 0; arc < problem->arc_count; arc++)
		for (uint32_t slot = 0; slot < PLANT_HYPERPERIOD; slot++)
			excess[arc][slot] = max64(slots[arc][slot] - problem->capacities[arc], 0);
}

static void fine_tuning_only_lowers_overflow_and_synthesis_finds_what_is_left(void **state)
{
	static int64_t before[2 * PLANT_MAX_LINKS][PLANT_HYPERPERIOD];
	static int64_t after[2 * PLANT_MAX_LINKS][PLANT_HYPERPERIOD];
	struct link_synthesis links[2 * PLANT_MAX_LINKS];
	uint32_t cured = 0, split = 0;

	(void)state;
	for (uint32_t round = dice_rounds(300); round--;) {
		struct gh2_options options = gh2_defaults();
		struct fixture fixture;
		struct problem tuned;
		uint32_t overflowing;

		open_random(&fixture, 45);
		options.partition_size = 3;
		fixture.problem.way = (enum peak_way)dice(PEAK_AUTO, PEAK_SEARCH);
		tuned = copy_of(&fixture.problem);
		options.rounds = 0;
		overflowing = run_gh2(&fixture.problem, &options, links).overflowing;
		find_excess(&fixture.problem, before);
		options.rounds = dice(1, 4);
		cured += !run_gh2(&tuned, &options, links).overflowing && overflowing;
		find_excess(&tuned, after);
		for (uint32_t arc = 0; arc < tuned.arc_count && tuned.flow_count > 3; arc++) {
			bool overflows = false;

			for (uint32_t slot = 0; slot < PLANT_HYPERPERIOD; slot++) {
				assert_true(after[arc][slot] <= before[arc][slot]);
				overflows |= after[arc][slot] > 0;
			}
			assert_int_equal(links[arc].is_sound, !overflows);
		}
		for (uint32_t i = 0; i < tuned.flow_count; i++)
			split += tuned.flows[i].piece_count > 0;
		close_fixture(&fixture);
	}
	assert_true(cured > 0);
	assert_true(split > 0);
}

/*
 * Each of two flows with one prime period meets each of three with another: six maximal cliques in
 * one lane, of which the four without the light flow overflow. A search for the peak finds but one.
 */
static void synthesis_lists_every_overflowing_maximal_clique(void **state)
{
	static const uint32_t periods[] = { 1009, 1009, 1013, 1013, 1013 };
	static const uint32_t bytes[] = { 600, 700, 600, 700, 100 };
	struct hop hop = { 0, 0 };
	struct flow flows[ARRAY_SIZE(periods)];
	struct problem problem = { flows, ARRAY_SIZE(flows), &(int64_t){ 1000 }, 1, PEAK_AUTO, 1, 1,
				   NULL };
	struct link_synthesis link = { 0 };
	struct schedule *schedule;
	uint32_t seen = 0;

	(void)state;
	for (uint32_t i = 0; i < ARRAY_SIZE(flows); i++)
		flows[i] = (struct flow){ .route = { &hop, 1 },
					  .offset = i,
					  .bytes = bytes[i],
					  .period = periods[i],
					  .placed = true };
	schedule = schedule_create(&problem);
	assert_int_equal(synthesis_find_overflow(schedule, &link), 1);
	for (const struct overflow_clique *clique = link.cliques; clique; clique = clique->next) {
		assert_int_equal(clique->count, 2);
		seen |= 1U << ((1U << clique->nodes[0].slot) + (1U << clique->nodes[1].slot));
	}
	/* A bit for each set of flows: {0, 2}, {1, 2}, {0, 3} and {1, 3}. */
	assert_int_equal(seen, 1 << 0x5 | 1 << 0x6 | 1 << 0x9 | 1 << 0xa);
	synthesis_release_cliques(&link, 1);
	schedule_destroy(schedule);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		DICE_TEST(hfg_on_one_partition_gives_the_offsets_of_a_slot_table),
		DICE_TEST(so_it_does_on_the_papers_workload),
		DICE_TEST(an_offset_is_priced_as_in_equation_11),
		DICE_TEST(partitions_are_slices_by_period_and_do_not_see_each_other),
		DICE_TEST(fine_tuning_only_lowers_overflow_and_synthesis_finds_what_is_left),
		cmocka_unit_test(synthesis_lists_every_overflowing_maximal_clique),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

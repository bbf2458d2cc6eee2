/* Each way of finding a peak against a plain array of slots, as flows come and go. */
#include <stdlib.h>

#include "core/gh2/link_load.h"
#include "tests/support/dice.h"
#include "tests/support/unit.h"

#define LANES 2
#define HYPERPERIOD (LANES * 2520)
#define MOST_FLOWS 2000

struct bench {
	struct probe probe;
	struct link_load load;
	int64_t slots[HYPERPERIOD];
	struct occupant flows[MOST_FLOWS];
	uint32_t count, next_flow, recalled;
};

static struct bench *bench_create(enum peak_way way)
{
	struct bench *bench = calloc(1, sizeof(*bench));

	assert_non_null(bench);
	bench->probe.periods = period_table_create();
	bench->probe.lane_count = LANES;
	bench->probe.way = way;
	bench->probe.keeps_recent_cliques = true;
	bench->probe.search_steps = INT32_MAX;
	bench->probe.thrift_step = INT64_MAX;
	return bench;
}

static void bench_destroy(struct bench *bench)
{
	link_load_release(&bench->load, &bench->probe);
	slot_table_release(&bench->probe.spare_table);
	free(bench->probe.periods);
	free(bench);
}

static struct sequence draw_sequence(struct bench *bench, uint32_t longest)
{
	uint32_t period;

	do
		period = LANES * dice(1, longest);
	while (HYPERPERIOD % period);
	return (struct sequence){ dice(0, period - 1), period,
				  period_kind(bench->probe.periods, period) };
}

static void lay(struct bench *bench, const struct occupant *flow, int sign)
{
	for (uint32_t slot = flow->sequence.slot; slot < HYPERPERIOD; slot += flow->sequence.period)
		bench->slots[slot] += sign * (int64_t)flow->bytes;
}

static void add_flow(struct bench *bench, uint32_t longest, uint32_t heaviest)
{
	struct occupant *flow = &bench->flows[bench->count++];

	flow->sequence = draw_sequence(bench, longest);
	flow->bytes = dice(1, heaviest);
	flow->flow = bench->next_flow++;
	link_load_add(&bench->load, &bench->probe, flow);
	lay(bench, flow, 1);
}

static void remove_flow(struct bench *bench)
{
	struct occupant *flow = &bench->flows[dice(0, bench->count - 1)];

	link_load_remove(&bench->load, &bench->probe, flow);
	lay(bench, flow, -1);
	*flow = bench->flows[--bench->count];
}

static int64_t true_peak(const struct bench *bench, const struct sequence *sequence)
{
	int64_t peak = 0;

	for (uint32_t slot = sequence->slot; slot < HYPERPERIOD; slot += sequence->period)
		peak = max64(peak, bench->slots[slot]);
	return peak;
}

static void expect_crowd(struct bench *bench, const struct sequence *sequence, int64_t peak)
{
	bool share = false;
	struct crowd crowd;

	assert_false(link_load_find_crowd(&bench->load, &bench->probe, sequence, peak, &crowd));
	if (!peak)
		return;
	assert_true(link_load_find_crowd(&bench->load, &bench->probe, sequence, peak - 1, &crowd));
	assert_int_equal(crowd.bytes, peak);
	for (uint32_t slot = sequence->slot; slot < HYPERPERIOD && !share;
	     slot += sequence->period) {
		share = true;
		for (uint32_t i = 0; i < crowd.count && share; i++)
			share = slot % crowd.members[i].sequence.period ==
				crowd.members[i].sequence.slot;
	}
	assert_true(share);
}

static void ask(struct bench *bench)
{
	struct sequence sequence = draw_sequence(bench, 100);
	int64_t peak = true_peak(bench, &sequence), answer;
	struct interest interest = { .floor = peak * dice(0, 150) / 100 };

	interest.ceiling = interest.floor + peak * dice(0, 50) / 100;
	answer = link_load_peak_along(&bench->load, &bench->probe, &sequence, interest);
	if (peak <= interest.floor)
		assert_true(answer <= interest.floor);
	else if (peak > interest.ceiling)
		assert_true(answer > interest.ceiling);
	else
		assert_int_equal(answer, peak);
	assert_int_equal(
		link_load_peak_along(&bench->load, &bench->probe, &sequence, INTEREST_EXACT), peak);
	expect_crowd(bench, &sequence, peak);
	answer = link_load_recall_peak(&bench->load, &bench->probe, &sequence, INT64_MAX);
	assert_true(answer <= peak);
	bench->recalled += answer == peak && peak && !bench->load.has_table;
}

static void every_way_gives_the_true_peak(void **state)
{
	(void)state;
	for (uint32_t round = dice_rounds(48); round--;) {
		struct bench *bench = bench_create((enum peak_way)(round % 4));
		/* The heavier kind passes what a table's 32 bits can hold. */
		uint32_t longest = dice(4, 100), heaviest = round % 3 ? 1500 : 1 << 28;

		for (uint32_t step = 0; step < 120; step++) {
			if (step > 60 && bench->count && dice_chance(40))
				remove_flow(bench);
			else
				add_flow(bench, longest, heaviest);
			ask(bench);
		}
		assert_false(bench->probe.used_bound);
		assert_true(bench->recalled > 0 || bench->probe.way != PEAK_SEARCH);
		bench_destroy(bench);
	}
}

static void a_lane_too_large_for_one_graph_gets_its_peak_or_a_marked_bound(void **state)
{
	struct bench *bench = bench_create(PEAK_SEARCH);
	struct sequence lane = { 0, LANES, period_kind(bench->probe.periods, LANES) };

	(void)state;
	while (bench->count < MOST_FLOWS)
		add_flow(bench, 2520, 1500);
	assert_false(lane_build_graph(&bench->load.lanes[0], &bench->probe));
	assert_true(lane_peak(&bench->load.lanes[0], &bench->probe, INTEREST_EXACT) ==
			    true_peak(bench, &lane) ||
		    bench->probe.used_bound);
	assert_true(lane_peak(&bench->load.lanes[0], &bench->probe, INTEREST_EXACT) >=
		    true_peak(bench, &lane));

	bench->probe.used_bound = false;
	assert_true(link_load_peak_along(&bench->load, &bench->probe, &lane, INTEREST_EXACT) >=
		    true_peak(bench, &lane));
	assert_true(bench->probe.used_bound);

	bench->probe.thrift_step = 0;
	for (int i = 0; i < 20; i++) {
		struct sequence sequence = draw_sequence(bench, 2520);

		assert_true(link_load_peak_along(&bench->load, &bench->probe, &sequence,
						 INTEREST_EXACT) >= true_peak(bench, &sequence));
	}
	bench_destroy(bench);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		DICE_TEST(every_way_gives_the_true_peak),
		DICE_TEST(a_lane_too_large_for_one_graph_gets_its_peak_or_a_marked_bound),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

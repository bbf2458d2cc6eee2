/* Asynchronous streams in random networks, held against a simulated sender and an exhaustive
 * search. */
#include "core/change/compare.h"
#include "tests/support/dice.h"
#include "tests/support/random_plant.h"
#include "tests/support/unit.h"

#define MOST_PERIOD_SLOTS 150

/* Kept apart from the plant, so that it can be planned twice. */
struct senders {
	struct stream of[PLANT_MAX_STREAMS];
};

static void draw_senders(struct senders *senders, uint32_t percent)
{
	for (struct stream *stream = senders->of; stream < senders->of + PLANT_MAX_STREAMS;
	     stream++) {
		*stream = (struct stream){ .asynchronous = dice_chance(percent) };
		stream->frames = dice_chance(50) ? dice(1, 3) : dice(1, 60);
		stream->period_ns = dice(PLANT_SLOT_NS - 1000, MOST_PERIOD_SLOTS * PLANT_SLOT_NS);
		if (dice_chance(30))
			stream->period_ns =
				ceil_div(stream->period_ns, PLANT_SLOT_NS) * PLANT_SLOT_NS;
		stream->deadline_ns = dice(1, 2 * (uint32_t)stream->period_ns);
		stream->jitter_ns = dice_chance(70) ? NOT_GIVEN : dice(1, 12 * PLANT_SLOT_NS);
	}
}

static struct plan *plan_with(const struct plant *plant, const struct senders *senders,
			      const struct planner_options *options)
{
	struct network *network = plant_network(plant);

	for (uint32_t i = 0; i < network->stream_count; i++) {
		struct stream *stream = &network->streams[i];

		if (!senders->of[i].asynchronous)
			continue;
		stream->asynchronous = true;
		stream->phase_ns = NOT_GIVEN;
		stream->frames = senders->of[i].frames;
		stream->period_ns = senders->of[i].period_ns;
		stream->deadline_ns = senders->of[i].deadline_ns;
		stream->jitter_ns = senders->of[i].jitter_ns;
	}
	return plan_verified(network, options, NULL);
}

/* Messages come as fast as they may, and each frame takes the first place that it can reach. */
static void expect_on_time(const struct plan *plan, uint32_t index)
{
	const struct stream *stream = &plan->network->streams[index];
	const struct placement *placement = &plan->placements[index];
	int64_t at_ns = NS_PER_S + dice(0, 100000000), k = 0, slot_ns = 0;
	uint32_t used = 0;

	for (int message = 0; message < 100; message++, at_ns += stream->period_ns) {
		for (uint32_t frame = 0; frame < stream->frames; frame++, used++)
			for (;; k++, used = 0) {
				slot_ns = k * placement->interval_ns +
					  placement_send_slot(placement, k) * plan->slot_ns;
				if (used < placement->interval_frames &&
				    slot_ns >= at_ns + plan->network->lead_ns)
					break;
			}
		assert_true(slot_ns + (placement_depth(placement) + 1) * plan->slot_ns - at_ns <=
			    placement->latency_ns);
	}
}

static void every_message_arrives_within_its_latency(void **state)
{
	uint32_t spread = 0, split = 0;

	(void)state;
	for (uint32_t round = dice_rounds(40); round--;) {
		struct planner_options options = planner_defaults();
		struct senders senders;
		struct plant plant;
		struct plan *plan;

		options.balance = dice_chance(10);
		plant_draw(&plant, dice(1, 60), dice(1, 2));
		draw_senders(&senders, 50);
		plan = plan_with(&plant, &senders, &options);
		for (uint32_t i = 0; i < plant.stream_count; i++) {
			if (!senders.of[i].asynchronous || plan->placements[i].rejection)
				continue;
			expect_on_time(plan, i);
			spread += plan->placements[i].interval_frames < senders.of[i].frames;
			split += plan->placements[i].interval_frames > 1;
		}
		plan_destroy(plan);
	}
	assert_true(spread > 0 && split > 0);
}

static bool is_allowed(const struct plan *plan, int64_t frames, int64_t interval_ns)
{
	const struct network *network = plan->network;
	const struct stream *stream = &network->streams[0];
	int64_t span_ns = ceil_div(stream->frames, frames) * interval_ns;

	return frames * (stream->size_bytes + network->overhead_bytes) <=
		       plan->loads[0].capacity_bytes &&
	       span_ns < stream->period_ns &&
	       network->lead_ns + span_ns + plan->slot_ns <= stream->deadline_ns &&
	       (stream->jitter_ns == NOT_GIVEN ||
		interval_ns + 2 * plan->slot_ns <= stream->jitter_ns);
}

static void a_stream_alone_gets_the_cheapest_reservation_if_there_is_any(void **state)
{
	struct planner_options options = planner_defaults();
	uint32_t admitted = 0, rejected = 0;

	(void)state;
	for (uint32_t round = dice_rounds(1000); round--;) {
		struct plant plant = { .switch_count = 1,
				       .node_count = 2,
				       .link_count = 1,
				       .stream_count = 1,
				       .rank_count = 1,
				       .lead_ns = dice(0, 400000) };
		const struct placement *placement;
		struct senders senders;
		struct plan *plan;

		plant.links[0] = (struct plant_link){ { 0, 1 }, .queue_bytes = dice(500, 12000) };
		plant_draw_stream(&plant, &plant.streams[0]);
		draw_senders(&senders, 100);
		plan = plan_with(&plant, &senders, &options);
		placement = &plan->placements[0];
		for (int64_t frames = 1; frames <= senders.of[0].frames; frames++)
			for (int64_t slots = 1; slots <= MOST_PERIOD_SLOTS; slots++) {
				if (!is_allowed(plan, frames, slots * PLANT_SLOT_NS))
					continue;
				assert_null(placement->rejection);
				assert_true(placement->interval_frames * slots * PLANT_SLOT_NS <=
					    frames * placement->interval_ns);
			}
		*(placement->rejection ? &rejected : &admitted) += 1;
		plan_destroy(plan);
	}
	assert_true(admitted > 0 && rejected > 0);
}

static void a_change_leaves_running_reservations_alone(void **state)
{
	uint32_t kept = 0;

	(void)state;
	for (uint32_t round = dice_rounds(30); round--;) {
		struct planner_options options = planner_defaults();
		struct plan *before, *after;
		struct plan_change change;
		struct senders senders;
		struct plant plant;
		uint32_t altered;

		plant_draw(&plant, dice(2, 40), 1);
		draw_senders(&senders, 50);
		before = plan_with(&plant, &senders, &options);
		altered = dice(0, plant.stream_count - 1);
		if (dice_chance(50))
			senders.of[altered].asynchronous = !senders.of[altered].asynchronous;
		else
			senders.of[altered].deadline_ns = senders.of[altered].deadline_ns / 2 + 1;
		for (uint32_t more = dice(0, 10); more; more--)
			plant_draw_stream(&plant, &plant.streams[plant.stream_count++]);
		options.earlier = before;
		after = plan_with(&plant, &senders, &options);
		assert_int_equal(plan_compare(before, after, &change), 0);
		for (const struct stream_change *each = change.streams;
		     each < change.streams + change.stream_count; each++) {
			if (each->before == NO_INDEX || each->before == altered)
				continue;
			assert_int_equal(each->kind, STREAM_UNTOUCHED);
			kept += senders.of[each->before].asynchronous;
		}
		plan_change_release(&change);
		plan_destroy(before);
		plan_destroy(after);
	}
	assert_true(kept > 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		DICE_TEST(every_message_arrives_within_its_latency),
		DICE_TEST(a_stream_alone_gets_the_cheapest_reservation_if_there_is_any),
		DICE_TEST(a_change_leaves_running_reservations_alone),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "tests/support/unit.h"

#include <stdlib.h>

#include "core/base/arith.h"
#include "core/base/text.h"
#include "core/gates/packing.h"
#include "tests/support/sketch.h"

#define STREAMS 14
#define SLOT_NS 125000
/* Of periods up to 6 slots, with sub-flows of every 2 to 4 frames. */
#define HYPERPERIOD 720
#define ROUNDS 150

static struct plan *random_plan(uint64_t *random)
{
	struct text file = { 0 };
	struct plan *plan;

	text_puts(&file, "slot: 125us\nhosts: [a, b]\nlinks: [[a:e0, b:e0]]\nstreams:\n");
	for (int i = 0; i < STREAMS; i++) {
		uint32_t size = 64 + sketch_draw(random, 1400), frames = 1 + sketch_draw(random, 2);

		text_printf(&file,
			    "- {name: s%02d, talker: a, listeners: b, size: %u, frames: %u, "
			    "period: %uus}\n",
			    i, size, frames, 125 * (2 + sketch_draw(random, 5)));
	}
	plan = sketch_plan(text_string(&file));
	text_release(&file);
	for (uint32_t i = 0; i < STREAMS; i++) {
		const struct stream *stream = &plan->network->streams[i];
		uint32_t period = (uint32_t)(stream->period_ns / SLOT_NS),
			 first = 3 + sketch_draw(random, 6);
		struct placement *placement = sketch_place(
			plan, stream->name, first + sketch_draw(random, period), "a b");

		/* They may overlap, and then the first that matches counts. */
		for (uint32_t left = sketch_draw(random, 4); left; left--) {
			struct subflow subflow = { .every = 2 + sketch_draw(random, 3) };

			subflow.at = sketch_draw(random, subflow.every);
			subflow.send_slot = first + sketch_draw(random, period);
			sketch_subflow(plan, placement, subflow);
		}
	}
	return plan;
}

static bool is_in_slot(const struct plan *plan, uint32_t stream, int64_t slot)
{
	int64_t period = plan->network->streams[stream].period_ns / SLOT_NS;

	for (int64_t k = slot / period - 16; k <= slot / period; k++)
		if (k * period + placement_send_slot(&plan->placements[stream], k) == slot)
			return true;
	return false;
}

/* Returns how many streams share the slot. */
static int check_slot(const struct plan *plan, const struct packing *packings,
		      const struct launch_window *window, int64_t slot)
{
	int64_t starts[STREAMS], ends[STREAMS];
	int count = 0;

	for (uint32_t i = 0; i < STREAMS; i++) {
		const struct stream *stream = &plan->network->streams[i];
		int64_t wire_ns = (stream->size_bytes + 20) * 8;

		if (!is_in_slot(plan, i, slot))
			continue;
		starts[count] = packing_place_ns(packings[i].rules, packings[i].rule_count, slot);
		ends[count] = starts[count] + (stream->frames - 1) * packings[i].frame_ns + wire_ns;
		assert_true(packings[i].frame_ns >= wire_ns);
		assert_true(starts[count] >= 0 && ends[count] <= window->room_ns);
		for (int other = 0; other < count; other++)
			assert_true(ends[other] <= starts[count] || ends[count] <= starts[other]);
		count++;
	}
	return count;
}

static void frames_never_collide_and_fit_a_window_of_the_peak(void **state)
{
	uint64_t random = sketch_seed();
	int most = 0;

	(void)state;
	for (int round = 0; round < ROUNDS; round++) {
		struct plan *plan = random_plan(&random);
		struct packing packings[STREAMS];
		struct launch_window window = { 0 };

		sketch_finish(plan);
		/* Every other round has not a nanosecond to spare. */
		window.room_ns = plan->loads[0].peak_bytes * 8 +
				 (round % 2 ? sketch_draw(&random, 99000) : 0);
		window.gap_ns = window_gap_ns(plan, 0, window.room_ns);
		for (uint32_t i = 0; i < STREAMS; i++)
			assert_int_equal(packing_make(plan, i, 0, &window, &packings[i]), 0);
		for (int64_t slot = 0; slot < HYPERPERIOD; slot++)
			most = (int)max64(most, check_slot(plan, packings, &window,
							   INT64_C(14381871000000) + slot));
		for (uint32_t i = 0; i < STREAMS; i++)
			free(packings[i].rules);
		plan_destroy(plan);
	}
	assert_true(most >= 5);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(frames_never_collide_and_fit_a_window_of_the_peak),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "tests/support/unit.h"

#include <stdio.h>
#include <string.h>

#include "core/base/arith.h"
#include "core/model/digest.h"
#include "tests/support/sketch.h"

static void capacity_is_exact(void **state)
{
	static const struct {
		struct link link;
		int64_t slot_ns, capacity;
	} cases[] = {
#define LINK(speed, guard, share, queue, blocking) \
	{ .speed_bps = (speed),                    \
	  .guard_ns = (guard),                     \
	  .share_ppm = (share),                    \
	  .queue_bytes = (queue),                  \
	  .blocking_bytes = (blocking) }
		{ LINK(1000000000, 10000, 800000, 16000, 1542), 125000, 11500 },
		{ LINK(1000000000, 10000, 800000, 16000, 1542), 1000000, 12800 },
		{ LINK(1000000000, 10000, 800000, 16000, 1542), 31250, 1114 },
		{ LINK(100000000, 10000, 800000, 16000, 1542), 125000, 0 },
		{ LINK(1000000000, 10000, 800000, 16000, 0), 5000, 0 },
		/* 1001.25 B on the wire: rounding that down first would give 800. */
		{ LINK(1000000000, 0, 800000, 16000, 0), 8010, 801 },
		{ LINK(SPEED_MAX_BPS, 0, SHARE_WHOLE, QUEUE_MAX_BYTES, 0), DURATION_MAX_NS,
		  QUEUE_MAX_BYTES },
		{ LINK(1000, 0, SHARE_WHOLE, QUEUE_MAX_BYTES, 0), DURATION_MAX_NS, 450000 },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_int_equal(link_capacity(&cases[i].link, cases[i].slot_ns),
				 cases[i].capacity);
}

static struct plan *small_plan(void)
{
	struct plan *plan =
		sketch_plan("slot: 125us\nhosts: [a, b]\nlinks: [[a:0, b:0]]\nstreams:\n"
			    "- {name: x, talker: a, listeners: b, size: 64, period: 1ms}\n"
			    "- {name: y, talker: a, listeners: b, size: 64, period: 1ms}\n");

	sketch_subflow(plan, sketch_place(plan, "x", 3, "a b"), (struct subflow){ 2, 1, 4 });
	sketch_finish(plan);
	return plan;
}

#define EXPECT_DIGEST(same, change)                                    \
	do {                                                           \
		struct plan *plan = small_plan();                      \
		char digest[DIGEST_CHARS + 1];                         \
		change;                                                \
		plan_digest(plan, digest);                             \
		assert_int_equal(!strcmp(digest, plan->digest), same); \
		plan_destroy(plan);                                    \
	} while (0)

static void digest_covers_what_hosts_must_agree_on(void **state)
{
	(void)state;
	EXPECT_DIGEST(false, plan->slot_ns *= 2);
	EXPECT_DIGEST(false, plan->network->lead_ns++);
	EXPECT_DIGEST(false, plan->network->links[0].guard_ns++);
	EXPECT_DIGEST(false, plan->network->streams[0].vlan++);
	EXPECT_DIGEST(false, plan->placements[0].send_slot++);
	EXPECT_DIGEST(false, plan->placements[0].phase_ns++);
	EXPECT_DIGEST(false, plan->placements[0].mac[5]++);
	EXPECT_DIGEST(false, plan->placements[0].subflows[0].at--);
	EXPECT_DIGEST(false, plan->placements[0].hops[0].arc++);
	EXPECT_DIGEST(false, plan->placements[0].rejection = "dropped");
	EXPECT_DIGEST(true, plan->placements[1].rejection = "in other words");
	EXPECT_DIGEST(true, plan->planner_revision++);
	EXPECT_DIGEST(true, plan->loads[0].peak_bytes++);
	EXPECT_DIGEST(true, plan->network->slot_ns = NOT_GIVEN);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(capacity_is_exact),
		cmocka_unit_test(digest_covers_what_hosts_must_agree_on),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

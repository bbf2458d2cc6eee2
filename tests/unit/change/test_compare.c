#include "tests/support/unit.h"

#include <string.h>

#include "core/base/text.h"
#include "core/change/compare.h"
#include "tests/support/sketch.h"

#define NODES \
	"overhead: 0\nlead: 0\nqueue: 2000\nshare: 100%\nhosts: [a, b, c]\nswitches: [s, t, u]\n"
#define LINKS(more) \
	"links: [[a:0, s:0], [b:0, t:0], [c:0, u:0], [t:2, u:1], [u:2, s:2], " more "]\n"
#define STREAMS(x)                                                                  \
	"streams:\n- {name: y, talker: c, listeners: b, size: 1200, period: 1ms}\n" \
	"- {name: x, talker: a, period: 1ms, " x "}\n"
#define PLANT "slot: 100us\n" NODES LINKS("[s:1, t:1]")
#define USUAL "listeners: b, size: 1200"

/* y is in slot 2 of b's link. x is rejected if it has no route. */
static struct plan *make(const char *file, int64_t x_slot, const char *x_route)
{
	struct plan *plan = sketch_plan(file);

	sketch_place(plan, "y", 0, "c u t b");
	if (x_route)
		sketch_place(plan, "x", x_slot, x_route);
	assert_true(sketch_finish(plan));
	return plan;
}

static struct plan *usual(void)
{
	return make(PLANT STREAMS(USUAL), 3, "a s t b");
}

/* "how x changes, how y changes; the nodes that need the plan; the order" */
static void expect_change(struct plan *before, struct plan *after, const char *expected)
{
	struct plan_change change;
	struct text found = { 0 };

	assert_int_equal(plan_compare(before, after, &change), 0);
	text_printf(&found, "%s, %s;", stream_change_kind_name(change.streams[0].kind),
		    stream_change_kind_name(change.streams[1].kind));
	for (uint32_t i = 0; i < change.node_count; i++)
		text_printf(&found, " %s", change.nodes[i]);
	text_printf(&found, "; %s",
		    change.interruption ? "interrupts"
		    : change.any_order	? "any order"
					: "one moment");
	assert_string_equal(found.data, expected);
	assert_true(change.any_order == !change.hazard);
	text_release(&found);
	plan_change_release(&change);
	plan_destroy(before);
	plan_destroy(after);
}

static void names_each_kind_and_the_nodes_concerned(void **state)
{
	(void)state;
	expect_change(usual(), usual(), "untouched, untouched;; any order");
	expect_change(usual(), make(PLANT STREAMS(USUAL ", deadline: 2ms, rank: 1"), 3, "a s t b"),
		      "untouched, untouched;; any order");
	expect_change(usual(), make(PLANT STREAMS("listeners: [b, t], size: 1200"), 3, "a s t b"),
		      "untouched, untouched; t; any order");
	expect_change(usual(), make(PLANT STREAMS(USUAL), 0, NULL),
		      "removed, untouched; a b s t; any order");
	expect_change(make(PLANT STREAMS(USUAL), 0, NULL), usual(),
		      "added, untouched; a b s t; any order");
	expect_change(usual(), make(PLANT STREAMS(USUAL), 4, "a s t b"),
		      "moved, untouched; a b; any order");
	expect_change(usual(), make(PLANT STREAMS(USUAL ", mac: 030000000009"), 4, "a s t b"),
		      "moved, untouched; a b s t; any order");
	expect_change(usual(), make(PLANT STREAMS("listeners: b, size: 1500"), 3, "a s t b"),
		      "altered, untouched; a b s t; any order");
	expect_change(usual(), make("slot: 100us\n" NODES LINKS("") STREAMS(USUAL), 3, "a s u t b"),
		      "rerouted, untouched; a b s t u; any order");
}

static void settings_concern_the_nodes_that_use_them(void **state)
{
	(void)state;
	expect_change(usual(),
		      make("slot: 100us\n" NODES LINKS("{endpoints: [s:1, t:1], guard: 20us}")
				   STREAMS(USUAL),
			   3, "a s t b"),
		      "untouched, untouched; s t; any order");
	expect_change(usual(), make("sync: 2us\n" PLANT STREAMS(USUAL), 3, "a s t b"),
		      "untouched, untouched; a b c s t u; any order");
	expect_change(usual(),
		      make("slot: 50us\n" NODES LINKS("[s:1, t:1]") STREAMS(USUAL), 3, "a s t b"),
		      "moved, moved; a b c s t u; interrupts");
}

static void order_matters_when_freed_room_is_taken(void **state)
{
	struct plan *swapped = usual();

	(void)state;
	sketch_place(swapped, "x", 0, "a s t b");
	sketch_place(swapped, "y", 3, "c u t b");
	assert_true(sketch_finish(swapped));
	expect_change(usual(), swapped, "moved, moved; a b c; one moment");
}

/* Neither plan's x meets y. But sent in the old slot, 9, over the new and longer route, it does. */
static void order_matters_when_a_switch_may_change_before_the_talker(void **state)
{
	(void)state;
	expect_change(make(PLANT STREAMS(USUAL), 9, "a s t b"),
		      make(PLANT STREAMS(USUAL), 3, "a s u t b"),
		      "rerouted, untouched; a b s t u; one moment");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(names_each_kind_and_the_nodes_concerned),
		cmocka_unit_test(settings_concern_the_nodes_that_use_them),
		cmocka_unit_test(order_matters_when_freed_room_is_taken),
		cmocka_unit_test(order_matters_when_a_switch_may_change_before_the_talker),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

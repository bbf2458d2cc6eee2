#include "tests/support/unit.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "core/gates/layout.h"
#include "tests/support/sketch.h"

struct result {
	int error;
	struct port_layout layout;
	struct launch_window window;
	char message[300];
};

/* The port of `node` towards b, in a - s - b, where `talker` sends `frames` of 1000 bytes. */
static struct result lay_out(const char *settings, const char *node, const char *talker, int frames,
			     struct port_device device)
{
	struct result result = { 0 };
	struct diag diag = { 0 };
	struct plan *plan;
	char file[600];

	snprintf(file, sizeof(file),
		 "%s\nhosts: [a, b]\nswitches: [s]\nlinks: [[a:e0, s:p0], [s:p1, b:e0]]\nstreams:\n"
		 "- {name: x, talker: %s, listeners: [b], size: 1000, frames: %d, period: 10ms}\n",
		 settings, talker, frames);
	plan = sketch_plan(file);
	sketch_place(plan, "x", 5, *talker == 'a' ? "a s b" : "s b");
	assert_true(sketch_finish(plan));
	for (uint32_t arc = 0; arc < network_arc_count(plan->network); arc++)
		if (!strcmp(plan->network->nodes[arc_from(plan->network, arc)->node].name, node) &&
		    plan->loads[arc].peak_bytes)
			result.error = port_layout_make(plan, arc, &device, &result.layout,
							&result.window, &diag);
	diag_first_error(&diag, result.message, sizeof(result.message));
	diag_release(&diag);
	plan_destroy(plan);
	return result;
}

static struct port_device device(const char *chip, unsigned int queues, bool modern_taprio)
{
	return (struct port_device){ .chip = chip_by_name(chip),
				     .queues = queues,
				     .frame_sdu = 1500,
				     .modern_taprio = modern_taprio };
}

static struct port_device with_launch_times(const char *chip)
{
	struct port_device made = device(chip, 4, true);

	made.launch_times = true;
	return made;
}

/* at_ns counts from the start of an even slot. */
static bool is_open(const struct port_layout *layout, int priority, int64_t at_ns)
{
	const struct gate_entry *entry = layout->entries;
	int64_t cycle_ns = 0;

	for (uint32_t i = 0; i < layout->entry_count; i++)
		cycle_ns += layout->entries[i].interval_ns;
	for (at_ns = floor_mod(at_ns - layout->base_time_ns, max64(cycle_ns, 1));
	     at_ns >= entry->interval_ns; entry++)
		at_ns -= entry->interval_ns;
	return entry->open_classes >> layout->class_of_priority[priority] & 1;
}

static void assert_says(const struct result *made, const char *words)
{
	assert_int_equal(made->error, -ERANGE);
	if (!strstr(made->message, words))
		fail_msg("\"%s\" lacks \"%s\"", made->message, words);
}

static void a_talker_has_a_queue_for_each_parity(void **state)
{
	(void)state;
	for (int modern = 0; modern < 2; modern++) {
		struct result made =
			lay_out("slot: 125us", "a", "a", 1, device("software", 4, modern));
		const struct port_layout *layout = &made.layout;

		assert_int_equal(made.error, 0);
		assert_int_equal(layout->etf_queues, 3);
		assert_int_equal(port_layout_queue(layout, PRIORITY_OWN_EVEN), 0);
		assert_int_equal(port_layout_queue(layout, PRIORITY_OWN_ODD), 1);
		assert_true(is_open(layout, PRIORITY_OWN_EVEN, 124999));
		assert_false(is_open(layout, PRIORITY_OWN_EVEN, 125000));
		assert_false(is_open(layout, PRIORITY_OWN_ODD, 124999));
		assert_true(is_open(layout, PRIORITY_OWN_ODD, 125000));
		for (int priority = 0; priority < 8; priority++) {
			assert_int_equal(port_layout_queue(layout, priority), 2);
			assert_true(is_open(layout, priority, 0) &&
				    is_open(layout, priority, 249999));
		}
		/* Whichever end the kernel serves first, other traffic ranks last. */
		assert_int_equal(layout->class_of_priority[0], modern ? 0 : 2);
		assert_int_equal(layout->other_max_sdu, modern ? 1500 : 0);
	}
}

static void hand_overs_and_launches_stay_inside_the_slot(void **state)
{
	static const char *const chips[] = { "software", "i225", "i226" };

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		struct result made = lay_out("slot: 125us\nshare: 50%", "a", "a", 7,
					     with_launch_times(chips[i]));
		struct launch_window window = made.window;

		assert_int_equal(made.error, 0);
		/* Guard leaves 115 us: half for streams, and 12.3 us for another frame. */
		assert_int_equal(window.delta_ns, 45168);
		assert_int_equal(window.first_ns - window.delta_ns, 1000);
		assert_int_equal(window.first_ns + window.room_ns, 116000 - 12336);
		assert_int_equal(made.layout.release, i ? RELEASE_LAUNCH_TIME : RELEASE_SOFTWARE);
	}
}

static void assert_gates_keep_the_margins(const struct port_layout *layout)
{
	for (int parity = 0; parity < 2; parity++) {
		int priority = PRIORITY_OWN_EVEN + parity;
		int64_t start_ns = parity * INT64_C(125000);

		for (int64_t at_ns = 0; at_ns < 250000; at_ns += 250) {
			assert_int_equal(is_open(layout, priority, start_ns + at_ns),
					 at_ns >= 1000 && at_ns < 116000);
			assert_true(is_open(layout, 0, at_ns));
			assert_true(is_open(layout, PRIORITY_NETWORK_CONTROL, at_ns));
		}
	}
}

static void gates_release_the_frames_wherever_there_are_gates(void **state)
{
	static const char *const chips[] = {
		"i225", "i226", "am65-cpsw", "enetc", "stmmac", "tsnep"
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(chips); i++) {
		struct result made =
			lay_out("slot: 125us", "a", "a", 11, device(chips[i], 4, true));
		const struct port_layout *layout = &made.layout;
		bool is_igc = i < 2;

		assert_int_equal(made.error, 0);
		assert_int_equal(layout->release, RELEASE_GATE);
		assert_true(layout->etf_skips_socket_check);
		assert_gates_keep_the_margins(layout);
		/* A slot and guard, less 10 us twice and the fetch, and what a full slot spares. */
		assert_int_equal(layout->etf_delta_ns, 135000 - 25000 + (115000 - 92000 - 12336));
		assert_int_equal(port_layout_queue(layout, PRIORITY_OWN_EVEN), is_igc ? 0 : 3);
		assert_int_equal(port_layout_queue(layout, PRIORITY_NETWORK_CONTROL),
				 is_igc ? 2 : 1);
		assert_int_equal(port_layout_queue(layout, 0), is_igc ? 3 : 0);
		assert_int_equal(layout->etf_queues, is_igc ? 3 : 12);
		assert_int_equal(port_layout_cqf_queues(layout), layout->etf_queues);
		for (uint32_t class = 0; !is_igc && class < layout->class_count; class ++)
			assert_int_equal(layout->classes[class].first_queue, class);
		assert_int_equal(
			!strstr(port_layout_mode(layout, chip_by_name(chips[i])), "never run"),
			is_igc);
	}
}

static void long_entries_are_split_for_a_narrow_gate_list(void **state)
{
	struct result made = lay_out("slot: 1250us", "a", "a", 1, device("stmmac", 4, true));
	int64_t cycle_ns = 0;

	(void)state;
	assert_int_equal(made.error, 0);
	assert_int_equal(made.layout.entry_count, 2 * (19 + 1));
	for (uint32_t i = 0; i < made.layout.entry_count; i++) {
		assert_in_range(made.layout.entries[i].interval_ns, 10000, 65535);
		cycle_ns += made.layout.entries[i].interval_ns;
	}
	assert_int_equal(cycle_ns, 2500000);
}

/* Whenever etf may hand over, with CLOCK_TAI as far off as gh2d lets it be. */
static void assert_hand_overs_are_safe(const struct result *made, int64_t slot_ns, int64_t sync_ns,
				       int64_t busy_ns)
{
	int64_t error_ns = max64(sync_ns, 10000), time_ns = made->window.first_ns;
	int64_t earliest_ns = time_ns - made->layout.etf_delta_ns - error_ns;
	int64_t end_ns = max64(time_ns + error_ns + 5000, sync_ns) + busy_ns;

	assert_true(made->window.has_one_time);
	assert_in_range(earliest_ns + 2 * slot_ns, slot_ns / 2, 2 * slot_ns);
	assert_false(is_open(&made->layout, PRIORITY_OWN_EVEN, earliest_ns));
	assert_true(end_ns <= slot_ns);
	assert_true(is_open(&made->layout, PRIORITY_OWN_EVEN, end_ns - 1));
}

static void no_hand_over_meets_the_wrong_window(void **state)
{
	static const int slots_us[] = { 125, 200, 250, 500, 1000, 2000 };
	uint64_t random = sketch_seed();

	(void)state;
	for (int round = 0; round < 300; round++) {
		int64_t slot_ns = slots_us[sketch_draw(&random, ARRAY_SIZE(slots_us))] * NS_PER_US;
		int64_t sync_ns = 100 + (int64_t)sketch_draw(&random, 14000);
		int64_t guard_ns = 2 * sync_ns + 1000 + (int64_t)sketch_draw(&random, 12000);
		int64_t share = 30 + (int64_t)sketch_draw(&random, 71);
		int64_t wire = (slot_ns - guard_ns) / 8;
		int64_t most = min64(min64(wire, 16000) * share / 100, wire - 1542) / 1020;
		int frames = 1 + (int)sketch_draw(&random, (uint32_t)most);
		struct result made, full, launched;
		int64_t send_by_ns;
		char settings[200];

		snprintf(settings, sizeof(settings),
			 "slot: %lldns\nsync: %lldns\nguard: %lldns\nshare: %lld%%",
			 (long long)slot_ns, (long long)sync_ns, (long long)guard_ns,
			 (long long)share);
		made = lay_out(settings, "a", "a", frames, device("i226", 4, true));
		full = lay_out(settings, "a", "a", (int)most, device("i226", 4, true));
		launched = lay_out(settings, "a", "a", frames, with_launch_times("i226"));
		assert_int_equal(made.error, 0);
		assert_int_equal(full.error, 0);
		assert_true(port_layout_equal(&made.layout, &full.layout));
		assert_hand_overs_are_safe(&made, slot_ns, sync_ns,
					   (frames * 1020 + 1542) * INT64_C(8));
		/* A talker has no less time than launch times would give it. */
		if (launched.error || sync_ns > 10000)
			continue;
		send_by_ns = launched.window.first_ns - launched.window.notice_ns;
		assert_true(made.window.first_ns - made.window.notice_ns >= send_by_ns);
		assert_true(made.window.has_grace);
		assert_int_equal(made.window.grace_ns, send_by_ns);
		assert_int_equal(made.window.gap_ns, launched.window.gap_ns);
	}
}

static void a_nic_with_a_clock_never_gets_txtime_assist(void **state)
{
	struct port_device port = device("software", 4, true);
	struct result assisted = lay_out("slot: 500us", "a", "a", 1, port), made;

	(void)state;
	port.has_clock = true;
	made = lay_out("slot: 500us", "a", "a", 1, port);
	assert_int_equal(made.layout.root, ROOT_MQPRIO_SOFTWARE);
	assert_int_equal(made.layout.release, RELEASE_SOFTWARE);
	assert_int_equal(made.window.first_ns, assisted.window.first_ns);
	assert_int_equal(made.window.delta_ns, assisted.window.delta_ns);
}

static void two_queues_do_with_launch_times(void **state)
{
	struct result made = lay_out("slot: 125us", "a", "a", 1, device("i226", 2, true));

	(void)state;
	assert_int_equal(made.error, 0);
	assert_int_equal(made.layout.release, RELEASE_LAUNCH_TIME);
	assert_int_equal(made.layout.etf_queues, 1);
	assert_int_equal(port_layout_queue(&made.layout, PRIORITY_OWN_ODD), 0);
	assert_int_equal(port_layout_queue(&made.layout, 0), 1);
	assert_true(is_open(&made.layout, PRIORITY_OWN_ODD, 0) &&
		    is_open(&made.layout, PRIORITY_OWN_EVEN, 125000));
}

static void an_i210_takes_the_delta_that_it_is_given(void **state)
{
	struct port_device i210 = device("i210", 4, true);
	struct result made = lay_out("slot: 125us\nlead: 2ms", "a", "a", 1, i210);

	(void)state;
	assert_int_equal(made.layout.etf_delta_ns, 200000);
	i210.delta_ns = 1000000;
	made = lay_out("slot: 125us\nlead: 2ms", "a", "a", 1, i210);
	assert_int_equal(made.layout.etf_delta_ns, 1000000);
	assert_int_equal(made.window.notice_ns, 1000000);
	made = lay_out("slot: 125us", "a", "a", 1, i210);
	assert_says(&made, "raise lead to 1.02 ms or more, or lower --delta");
}

static void the_mtu_must_suit_the_plan_and_the_chip(void **state)
{
	static const struct {
		const char *settings, *chip;
		uint32_t mtu;
		const char *words;
	} cases[] = {
		{ "slot: 500us", "software", 9000,
		  "raise blocking to 9042, or lower the MTU to 1500" },
		{ "slot: 500us", "software", 1501, "raise blocking to 1543" },
		{ "slot: 500us\nblocking: 9042", "software", 9000, NULL },
		{ "slot: 500us\nblocking: 9042", "i226", 1579, "frames of at most 1600 B" },
		{ "slot: 500us\nblocking: 9042", "i226", 1578, NULL },
		{ "slot: 500us\nblocking: 9042", "i210", 4011, "frames of at most 4032 B" },
		{ "slot: 500us\nblocking: 9042", "i210", 4010, NULL },
		{ "slot: 500us", "i225", 977,
		  "raise the MTU to 978, or lower the stream's size to 999" },
		{ "slot: 500us", "i225", 978, NULL },
		{ "slot: 500us\nblocking: 400", "i225", 1500, NULL },
	};

	(void)state;
	for (size_t i = 0; i < 2 * ARRAY_SIZE(cases); i++) {
		struct port_device port = device(cases[i / 2].chip, 4, true);
		bool forwards = i % 2 && strcmp(cases[i / 2].chip, "i210") != 0;
		struct result made;

		port.frame_sdu = cases[i / 2].mtu;
		made = lay_out(cases[i / 2].settings, forwards ? "s" : "a", "a", 1, port);
		if (cases[i / 2].words)
			assert_says(&made, cases[i / 2].words);
		else
			assert_int_equal(made.error, 0);
	}
}

static void an_i210_has_no_gates_and_the_whole_window(void **state)
{
	struct result made = lay_out("slot: 125us", "a", "a", 1, device("i210", 4, true));

	(void)state;
	assert_int_equal(made.layout.root, ROOT_MQPRIO);
	assert_int_equal(made.layout.etf_queues, 3);
	assert_int_equal(made.window.delta_ns, 150000);
	assert_int_equal(made.window.first_ns, 1000);
	assert_int_equal(made.window.room_ns, 115000 - 12336);
}

static void the_load_does_not_change_the_layout(void **state)
{
	struct result light = lay_out("slot: 125us", "a", "a", 1, device("i225", 4, true));
	struct result heavy = lay_out("slot: 125us", "a", "a", 10, device("i225", 4, true));
	struct result longer = lay_out("slot: 250us", "a", "a", 1, device("i225", 4, true));

	(void)state;
	assert_true(port_layout_equal(&light.layout, &heavy.layout));
	assert_false(port_layout_equal(&light.layout, &longer.layout));
}

static void a_switch_shuts_both_gates_for_sync(void **state)
{
	struct result pure = lay_out("slot: 125us", "s", "a", 1, device("i226", 4, true));
	struct result talking = lay_out("slot: 125us", "s", "s", 1, device("i226", 4, true));

	(void)state;
	assert_int_equal(pure.layout.etf_queues, 0);
	assert_false(is_open(&pure.layout, PRIORITY_FORWARDED_EVEN, 999));
	assert_true(is_open(&pure.layout, PRIORITY_FORWARDED_EVEN, 1000));
	assert_false(is_open(&pure.layout, PRIORITY_FORWARDED_ODD, 125999));
	assert_true(is_open(&pure.layout, PRIORITY_FORWARDED_ODD, 126000));
	assert_int_equal(talking.layout.etf_queues, 1 << 2);
	assert_int_equal(talking.layout.release, RELEASE_LAUNCH_TIME);
	assert_int_equal(port_layout_cqf_queues(&talking.layout), 7);
	assert_int_equal(port_layout_queue(&talking.layout, PRIORITY_OWN_ODD), 2);
	assert_int_equal(port_layout_queue(&talking.layout, 0), 3);
}

static void refusals_name_the_port_the_cause_and_the_cure(void **state)
{
	static const struct {
		const char *settings, *node, *talker, *chip, *words;
		int frames;
		unsigned int queues;
	} cases[] = {
		{ "slot: 125us", "a", "a", "software", "e0: it needs 3 transmit queues and has 2",
		  1, 2 },
		{ "slot: 125us", "s", "s", "i225", "p1: it needs 4 transmit queues and has 3", 1,
		  3 },
		{ "slot: 125us\nlead: 0", "a", "a", "i225", "raise lead to 40 us", 1, 4 },
		{ "slot: 125us\nshare: 100%\nblocking: 0", "a", "a", "software", "lower share", 14,
		  4 },
		{ "slot: 125us", "s", "s", "i226", "leaves 82.663 us of a slot", 11, 4 },
		{ "slot: 125us", "a", "a", "i226", "leaves 82.664 us of a slot", 11, 2 },
		{ "slot: 2ms", "a", "a", "stmmac", "use 1.966 ms or less", 1, 4 },
		{ "slot: 5ms", "a", "a", "am65-cpsw", "use 4.062 ms or less", 1, 4 },
		{ "slot: 125us", "s", "s", "enetc", "has no launch times", 1, 4 },
		{ "slot: 125us", "s", "a", "i210", "an i210 has no gates", 1, 4 },
		{ "slot: 125us", "s", "s", "ls1028a", "has no launch times", 1, 8 },
		{ "slot: 500us\nspeed: 100M\nguard: 3us", "s", "a", "i226", "raise guard to 5.8 us",
		  1, 4 },
	};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct result made =
			lay_out(cases[i].settings, cases[i].node, cases[i].talker, cases[i].frames,
				device(cases[i].chip, cases[i].queues, true));

		assert_says(&made, cases[i].words);
	}
}

static void chips_are_told_apart_by_pci_id(void **state)
{
	(void)state;
	assert_string_equal(chip_by_pci_id(0x8086, 0x1533)->name, "i210");
	assert_string_equal(chip_by_pci_id(0x8086, 0x15f3)->name, "i225");
	assert_string_equal(chip_by_pci_id(0x8086, 0x125c)->name, "i226");
	/* The driver counts an i226 with a blank NVM as neither, and the i225's rules suit both. */
	assert_string_equal(chip_by_pci_id(0x8086, 0x125f)->name, "i225");
	assert_string_equal(chip_by_pci_id(0x8086, 0x15fd)->name, "i225");
	assert_string_equal(chip_by_driver("st_gmac")->name, "stmmac");
	assert_null(chip_by_driver("igc"));
	assert_string_equal(chip_by_pci_id(0x8086, 0x1539)->name, "software");
	assert_string_equal(chip_by_pci_id(0x10ec, 0x1533)->name, "software");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_talker_has_a_queue_for_each_parity),
		cmocka_unit_test(hand_overs_and_launches_stay_inside_the_slot),
		cmocka_unit_test(gates_release_the_frames_wherever_there_are_gates),
		cmocka_unit_test(long_entries_are_split_for_a_narrow_gate_list),
		cmocka_unit_test(no_hand_over_meets_the_wrong_window),
		cmocka_unit_test(a_nic_with_a_clock_never_gets_txtime_assist),
		cmocka_unit_test(two_queues_do_with_launch_times),
		cmocka_unit_test(an_i210_takes_the_delta_that_it_is_given),
		cmocka_unit_test(the_mtu_must_suit_the_plan_and_the_chip),
		cmocka_unit_test(an_i210_has_no_gates_and_the_whole_window),
		cmocka_unit_test(the_load_does_not_change_the_layout),
		cmocka_unit_test(a_switch_shuts_both_gates_for_sync),
		cmocka_unit_test(refusals_name_the_port_the_cause_and_the_cure),
		cmocka_unit_test(chips_are_told_apart_by_pci_id),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

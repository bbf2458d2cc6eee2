/* The agent's timetables, through a real page, to a talker's cursor on a clock that the test turns.
 */
#include "tests/support/unit.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "agent/runtime/page_file.h"
#include "agent/daemon/streams/timetable.h"
#include "agent/lib/place.h"
#include "tests/support/sketch.h"

#define US NS_PER_US
#define MS NS_PER_MS
#define EPOCH_NS (INT64_C(1800000000) * NS_PER_S)
#define FIRST (EPOCH_NS / MS)

struct bench {
	char folder_name[32];
	int folder;
	struct page_file file;
	struct port port;
	struct port_set ports;
	struct plan *plans[PLAN_COUNT];
	struct plan_change change;
	struct timetable_source source;
	struct counters_file counters_file;
	struct cursor cursor;
	struct moment now;
};

/* x has two frames a millisecond, each fourth pair a slot later. w is ahead of it in its slot. */
static struct plan *make_plan(int64_t send_slot)
{
	struct plan *plan = sketch_plan(
		"slot: 125us\nhosts: [a, b]\nlinks: [[a:e0, b:e0]]\nstreams:\n"
		"- {name: w, talker: a, listeners: b, size: 980, period: 1ms, phase: 0}\n"
		"- {name: x, talker: a, listeners: b, size: 105, frames: 2, period: 1ms, phase: "
		"0}\n");

	sketch_place(plan, "w", 3, "a b");
	if (send_slot)
		sketch_subflow(plan, sketch_place(plan, "x", send_slot, "a b"),
			       (struct subflow){ 4, 1, send_slot + 1 });
	assert_true(sketch_finish(plan));
	return plan;
}

static void publish(struct bench *bench)
{
	struct text bytes = { 0 };
	const struct port *port;

	bench->source.plans[PLAN_RUNNING] = bench->plans[PLAN_RUNNING];
	bench->source.plans[PLAN_NEXT] = bench->plans[PLAN_NEXT];
	bench->source.is_settled = !bench->plans[PLAN_NEXT];
	assert_int_equal(timetable_make(&bench->source, "x", true, &bytes, &port), 0);
	assert_int_equal(page_file_publish(&bench->file, &bytes), 0);
	text_release(&bytes);
}

static void set_time(struct bench *bench, int64_t ns)
{
	bench->now = (struct moment){ EPOCH_NS + ns, ns, EPOCH_NS };
}

static void stage(struct bench *bench, int64_t send_slot, int64_t stop_ns, int64_t start_ns)
{
	bench->plans[PLAN_NEXT] = make_plan(send_slot);
	assert_int_equal(plan_compare(bench->plans[0], bench->plans[1], &bench->change), 0);
	bench->source.when = (struct changeover){ EPOCH_NS + stop_ns, 0, EPOCH_NS + start_ns };
	publish(bench);
}

static int set_up(void **state)
{
	struct bench *bench = *state = calloc(1, sizeof(*bench));
	struct port_config config = { .window = { .first_ns = 24 * US, .notice_ns = 23 * US },
				      .usable = true };
	int fd;

	snprintf(bench->folder_name, sizeof(bench->folder_name), "/tmp/gh2-test-XXXXXX");
	bench->folder = open(mkdtemp(bench->folder_name) ?: "", O_RDONLY);
	bench->port = (struct port){ .name = "e0",
				     .interface.ifindex = 7,
				     .configs = { config, config } };
	bench->ports = (struct port_set){ .list = &bench->port, .count = 1 };
	bench->source = (struct timetable_source){ .node = "a",
						   .change = &bench->change,
						   .ports = &bench->ports };
	bench->plans[PLAN_RUNNING] = make_plan(3);
	assert_int_equal(page_file_create(&bench->file, bench->folder, "x", true), 0);
	publish(bench);
	page_file_lease(&bench->file, NS_PER_S, EPOCH_NS);
	fd = page_file_share(&bench->file);
	bench->cursor.reader.page = mmap(NULL, PAGE_MAX_BYTES, PROT_READ, MAP_SHARED, fd, 0);
	close(fd);
	page_reader_refresh(&bench->cursor.reader);
	bench->cursor.counters_file = &bench->counters_file;
	set_time(bench, 0);
	cursor_start(&bench->cursor, &bench->now);
	return 0;
}

static int tear_down(void **state)
{
	struct bench *bench = *state;

	page_reader_close(&bench->cursor.reader);
	page_file_delete(&bench->file);
	close(bench->folder);
	rmdir(bench->folder_name);
	plan_change_release(&bench->change);
	plan_destroy(bench->plans[0]);
	plan_destroy(bench->plans[1]);
	free(bench);
	return 0;
}

static int advance_at(struct bench *bench, int64_t ns)
{
	set_time(bench, ns);
	return cursor_advance(&bench->cursor, &bench->now);
}

static int take_at(struct bench *bench, int64_t ns, size_t length)
{
	set_time(bench, ns);
	return cursor_take_frame(&bench->cursor, &bench->now, length);
}

static void expect_period(struct bench *bench, int64_t k, int64_t launch_ns)
{
	assert_int_equal(advance_at(bench, k * MS), 0);
	assert_int_equal(bench->cursor.due.period.number, FIRST + k);
	assert_int_equal(bench->cursor.due.launch_ns[0], EPOCH_NS + k * MS + launch_ns);
	assert_int_equal(take_at(bench, k * MS, 8), 0);
}

static void launches_follow_subflows_and_neighbours(void **state)
{
	expect_period(*state, 0, (375 + 24 + 8) * US);
	assert_int_equal(advance_at(*state, MS - 1), -EAGAIN);
	expect_period(*state, 1, (500 + 24) * US);
	expect_period(*state, 2, (375 + 24 + 8) * US);
}

static void the_reservation_is_kept(void **state)
{
	struct bench *bench = *state;
	const struct gh2_counters *counters = &bench->counters_file.counters;

	assert_int_equal(take_at(bench, 0, 8), -EDQUOT);
	assert_int_equal(advance_at(bench, 0), 0);
	assert_int_equal(bench->cursor.due.period.send_by_ns, EPOCH_NS + 384 * US);
	assert_int_equal(take_at(bench, 0, 84), -EMSGSIZE);
	assert_int_equal(take_at(bench, 384 * US, 83), 0);
	assert_int_equal(take_at(bench, 385 * US + 1, 83), -ETIME);
	assert_int_equal(take_at(bench, 386 * US, 83), -EDQUOT);
	assert_int_equal(counters->too_long, 1);
	assert_int_equal(counters->late, 1);
	assert_int_equal(counters->too_many, 2);
}

/* Launch times would take x's first frame until 384 us, and its second until 385 us. */
static void a_frame_that_misses_the_slots_one_time_has_its_grace(void **state)
{
	struct bench *bench = *state;

	bench->port.configs[PLAN_RUNNING].window = (struct launch_window){
		.first_ns = 6 * US,
		.notice_ns = 5 * US,
		.has_one_time = true,
		.has_grace = true,
		.grace_ns = US,
	};
	publish(bench);
	expect_period(bench, 0, (375 + 6) * US);
	assert_int_equal(bench->cursor.due.period.send_by_ns, EPOCH_NS + 376 * US);
	assert_int_equal(take_at(bench, 385 * US, 8), 0);
	assert_int_equal(bench->cursor.due.launch_ns[0], EPOCH_NS + 390 * US);
	expect_period(bench, 1, (500 + 6) * US);
	assert_int_equal(advance_at(bench, 2 * MS + 384 * US), 0);
	assert_int_equal(take_at(bench, 2 * MS + 384 * US + 1, 8), -ETIME);
	assert_int_equal(take_at(bench, 2 * MS + 385 * US + 1, 8), -ETIME);
	assert_int_equal(advance_at(bench, 3 * MS + 384 * US + 1), -EAGAIN);
	assert_int_equal(bench->counters_file.counters.late, 4);
}

static void a_stall_skips_periods_and_makes_no_burst(void **state)
{
	struct bench *bench = *state;

	assert_int_equal(advance_at(bench, 100 * MS + 385 * US), -EAGAIN);
	assert_int_equal(bench->counters_file.counters.late, 2 * 101);
	expect_period(bench, 101, (500 + 24) * US);
}

static void nothing_is_sent_without_a_lease_or_a_port(void **state)
{
	struct bench *bench = *state;

	assert_int_equal(advance_at(bench, 0), 0);
	bench->port.configs[PLAN_RUNNING].usable = false;
	publish(bench);
	assert_int_equal(take_at(bench, 0, 8), -ENETDOWN);
	assert_int_equal(advance_at(bench, 3 * MS + 1), -ENETDOWN);
	assert_int_equal(bench->counters_file.counters.silenced, 1 + 2 * 3);
	bench->port.configs[PLAN_RUNNING].usable = true;
	publish(bench);
	expect_period(bench, 4, (375 + 24 + 8) * US);
	assert_int_equal(advance_at(bench, NS_PER_S), -ENETDOWN);
	assert_int_equal(cursor_permission(&bench->cursor, &bench->now), LEASE_RAN_OUT);
}

static void a_step_ends_the_lease_and_is_not_slept_out(void **state)
{
	struct bench *bench = *state;
	struct moment stepped = { EPOCH_NS - 37 * NS_PER_S + 100, 100, EPOCH_NS - 37 * NS_PER_S };

	expect_period(bench, 0, (375 + 24 + 8) * US);
	assert_int_equal(cursor_take_frame(&bench->cursor, &stepped, 8), -ENETDOWN);
	assert_int_equal(cursor_permission(&bench->cursor, &stepped), CLOCK_WAS_SET);
	page_file_lease(&bench->file, NS_PER_S, stepped.epoch_ns);
	assert_int_equal(cursor_advance(&bench->cursor, &stepped), -EAGAIN);
	assert_int_equal(bench->cursor.next.period.number, FIRST - 37000 + 1);
	assert_int_equal(bench->counters_file.counters.late, 0);
}

static void a_new_sender_does_not_repeat_a_period(void **state)
{
	struct bench *bench = *state;

	expect_period(bench, 0, (375 + 24 + 8) * US);
	cursor_start(&bench->cursor, &bench->now);
	assert_int_equal(advance_at(bench, 0), -EAGAIN);
}

static void an_untouched_stream_goes_through_a_change(void **state)
{
	struct bench *bench = *state;

	assert_int_equal(advance_at(bench, 0), 0);
	stage(bench, 3, 2 * MS, 6 * MS);
	assert_int_equal(take_at(bench, 0, 8), 0);
	for (int64_t k = 1; k < 9; k++)
		expect_period(bench, k, k % 4 == 1 ? (500 + 24) * US : (375 + 24 + 8) * US);
}

static void a_moved_stream_waits_for_the_network_to_clear(void **state)
{
	struct bench *bench = *state;

	stage(bench, 5, 1500 * US, 6 * MS + 700 * US);
	expect_period(bench, 0, (375 + 24 + 8) * US);
	for (int64_t k = 1; k < 7; k++)
		assert_int_equal(advance_at(bench, k * MS), -EAGAIN);
	expect_period(bench, 7, (625 + 24) * US);
	assert_int_equal(
		bench->counters_file.counters.late + bench->counters_file.counters.silenced, 0);
}

static void a_removed_stream_ends_with_an_error(void **state)
{
	struct bench *bench = *state;

	stage(bench, 0, MS, 2 * MS);
	expect_period(bench, 0, (375 + 24 + 8) * US);
	assert_int_equal(advance_at(bench, MS), -ENETDOWN);
	plan_destroy(bench->plans[PLAN_RUNNING]);
	bench->plans[PLAN_RUNNING] = bench->plans[PLAN_NEXT];
	bench->plans[PLAN_NEXT] = NULL;
	publish(bench);
	assert_int_equal(advance_at(bench, 2 * MS), -EIDRM);
}

static void a_page_stays_small_and_passes_to_the_next_agent(void **state)
{
	struct bench *bench = *state;

	for (int i = 0; i < 100; i++) {
		struct page_file earlier = bench->file;

		assert_int_equal(page_file_adopt(&bench->file, bench->folder, earlier.file), 0);
		page_file_close(&earlier);
		publish(bench);
	}
	assert_true(bench->file.page->file_bytes < 4096);
	expect_period(bench, 0, (375 + 24 + 8) * US);
}

/* x hands over 5 frames in any 3.5 ms, and has room for 2 in slot 3 of every millisecond. */
static struct plan *make_asynchronous_plan(int64_t send_slot)
{
	struct plan *plan =
		sketch_plan("slot: 125us\nhosts: [a, b]\nlinks: [[a:e0, b:e0]]\nstreams:\n"
			    "- {name: x, talker: a, listeners: b, size: 105, frames: 5, "
			    "period: 3500us, asynchronous: true, backlog: 2}\n");

	plan->placements[0] = (struct placement){ .rejection = "it is gone" };
	if (send_slot) {
		sketch_place(plan, "x", send_slot, "a b");
		plan->placements[0].interval_ns = MS;
		plan->placements[0].interval_frames = 2;
	}
	return plan;
}

static void run_plan(struct bench *bench, struct plan *plan)
{
	plan_destroy(bench->plans[PLAN_RUNNING]);
	bench->plans[PLAN_RUNNING] = plan;
	bench->plans[PLAN_NEXT] = NULL;
	publish(bench);
}

static void stage_asynchronous(struct bench *bench, int64_t send_slot, int64_t stop_ns,
			       int64_t start_ns)
{
	bench->plans[PLAN_NEXT] = make_asynchronous_plan(send_slot);
	assert_int_equal(plan_list_changes(bench->plans[0], bench->plans[1], &bench->change), 0);
	bench->source.when = (struct changeover){ EPOCH_NS + stop_ns, 0, EPOCH_NS + start_ns };
	publish(bench);
}

/* The start of the frame's slot in us, plus its place in that slot; or an error. */
static int64_t place_at(struct bench *bench, int64_t ns, size_t length)
{
	struct place place;
	int error;

	assert_int_equal(take_at(bench, ns, length), CURSOR_TAKES_PLACES);
	error = place_take(&bench->cursor, &bench->now, length, &place);
	return error ?: (place.slot.period.slot_start_ns - EPOCH_NS) / US + place.index;
}

static void frames_take_the_free_places_until_the_backlog_is_full(void **state)
{
	static const int64_t places[] = {
		375, 376, 1375, 1376, 2375, 2376, 3375, -EDQUOT, -EDQUOT
	};
	struct bench *bench = *state;

	run_plan(bench, make_asynchronous_plan(3));
	assert_int_equal(place_at(bench, 0, 84), -EMSGSIZE);
	for (size_t i = 0; i < ARRAY_SIZE(places); i++)
		assert_int_equal(place_at(bench, 0, 83), places[i]);
	assert_int_equal(bench->counters_file.counters.too_many, 2);
	assert_int_equal(place_at(bench, 500 * US, 8), 3376);
	assert_int_equal(place_at(bench, 500 * US, 8), 4375);
	assert_int_equal(place_at(bench, 500 * US, 8), -EDQUOT);
	/* A slot is in reach until half the lead before it. */
	assert_int_equal(place_at(bench, 9225 * US, 8), 9375);
	assert_int_equal(place_at(bench, 9225 * US + 1, 8), 10375);
	assert_int_equal(place_at(bench, NS_PER_S, 8), -ENETDOWN);
	assert_int_equal(bench->counters_file.counters.silenced, 1);
}

static void a_new_sender_leaves_the_places_that_are_taken(void **state)
{
	struct bench *bench = *state;

	run_plan(bench, make_asynchronous_plan(3));
	for (int i = 0; i < 3; i++)
		place_at(bench, 0, 8);
	bench->cursor.used_slot_start_ns = 0;
	cursor_start(&bench->cursor, &bench->now);
	assert_int_equal(place_at(bench, 0, 8), 2375);
}

static void places_follow_subflows(void **state)
{
	static const int64_t places[] = { 375, 376, 1875, 1876, 2375 };
	struct plan *plan = make_asynchronous_plan(3);

	sketch_subflow(plan, &plan->placements[0], (struct subflow){ 2, 1, 7 });
	run_plan(*state, plan);
	for (size_t i = 0; i < ARRAY_SIZE(places); i++)
		assert_int_equal(place_at(*state, 0, 8), places[i]);
	assert_int_equal(place_at(*state, 5500 * US, 8), 5875);
}

static void the_wait_paces_an_asynchronous_stream_by_its_period(void **state)
{
	struct bench *bench = *state;
	int64_t release_ns = ceil_div(EPOCH_NS, 3500 * US) * 3500 * US - EPOCH_NS;

	run_plan(bench, make_asynchronous_plan(3));
	assert_int_equal(advance_at(bench, release_ns - 1), -EAGAIN);
	assert_int_equal(advance_at(bench, release_ns), 0);
	assert_int_equal(bench->cursor.due.period.frames, 5);
	assert_int_equal(bench->cursor.due.period.interval_ns, MS);
	assert_true(place_at(bench, release_ns, 8) * US > release_ns);
	assert_int_equal(advance_at(bench, release_ns + 3499 * US), -EAGAIN);
	assert_int_equal(advance_at(bench, release_ns + 7000 * US), 0);
	assert_int_equal(bench->cursor.due.period.release_ns, EPOCH_NS + release_ns + 7000 * US);
	assert_int_equal(bench->counters_file.counters.late, 5);
}

static void waiting_frames_go_through_a_change_that_leaves_them_alone(void **state)
{
	static const int64_t places[] = { 375, 376, 1375, 1376, 2375, 2376, 3375, -EDQUOT };
	struct bench *bench = *state;

	run_plan(bench, make_asynchronous_plan(3));
	stage_asynchronous(bench, 3, MS, 2 * MS);
	for (size_t i = 0; i < ARRAY_SIZE(places); i++)
		assert_int_equal(place_at(bench, 0, 8), places[i]);
	run_plan(bench, bench->plans[PLAN_NEXT]);
	assert_int_equal(place_at(bench, 2 * MS, 8), 3376);
}

static void no_frame_waits_for_a_place_across_a_move_or_a_removal(void **state)
{
	struct bench *bench = *state;

	run_plan(bench, make_asynchronous_plan(3));
	stage_asynchronous(bench, 5, MS, 6 * MS);
	assert_int_equal(place_at(bench, 0, 8), 375);
	assert_int_equal(place_at(bench, 0, 8), 376);
	assert_int_equal(place_at(bench, 0, 8), -ENETDOWN);
	assert_int_equal(place_at(bench, 5 * MS, 8), -ENETDOWN);
	assert_int_equal(place_at(bench, 6 * MS, 8), 6625);
	plan_destroy(bench->plans[PLAN_NEXT]);
	run_plan(bench, make_asynchronous_plan(0));
	assert_int_equal(place_at(bench, 7 * MS, 8), -EIDRM);
}

/* The first release's library takes a schedule as it stands on the page. */
static void a_stream_that_turns_asynchronous_ends_for_an_old_library(void **state)
{
	struct bench *bench = *state;
	const struct timetable *raw;

	stage_asynchronous(bench, 5, 1 * MS, 6 * MS);
	expect_period(bench, 0, (375 + 24 + 8) * US);
	assert_int_equal(place_at(bench, 6 * MS, 8), 6625);
	raw = (const void *)((const char *)bench->file.page + (uint32_t)bench->file.page->current);
	assert_int_equal(raw->schedules[0].until_ns, EPOCH_NS + MS);
	assert_int_equal(raw->schedules[1].until_ns, 0);
	assert_true(raw->schedules[1].period_ns > INT64_MAX / 2);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
	const struct CMUnitTest tests[] = {
		TEST(launches_follow_subflows_and_neighbours),
		TEST(the_reservation_is_kept),
		TEST(a_frame_that_misses_the_slots_one_time_has_its_grace),
		TEST(a_stall_skips_periods_and_makes_no_burst),
		TEST(nothing_is_sent_without_a_lease_or_a_port),
		TEST(a_step_ends_the_lease_and_is_not_slept_out),
		TEST(a_new_sender_does_not_repeat_a_period),
		TEST(an_untouched_stream_goes_through_a_change),
		TEST(a_moved_stream_waits_for_the_network_to_clear),
		TEST(a_removed_stream_ends_with_an_error),
		TEST(frames_take_the_free_places_until_the_backlog_is_full),
		TEST(a_new_sender_leaves_the_places_that_are_taken),
		TEST(places_follow_subflows),
		TEST(the_wait_paces_an_asynchronous_stream_by_its_period),
		TEST(waiting_frames_go_through_a_change_that_leaves_them_alone),
		TEST(no_frame_waits_for_a_place_across_a_move_or_a_removal),
		TEST(a_stream_that_turns_asynchronous_ends_for_an_old_library),
		TEST(a_page_stays_small_and_passes_to_the_next_agent),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

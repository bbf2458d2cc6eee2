/* Hundreds of random changes on paper: what is kept, and every slot of every changeover. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/change/changeover.h"
#include "core/change/compare.h"
#include "core/change/lineage.h"
#include "core/format/plan_file.h"
#include "core/verify/verify.h"
#include "tests/support/dice.h"
#include "tests/support/random_plant.h"
#include "tests/support/unit.h"

#define CHANGES_PER_PLANT 6
/* Slots from a time in 2027 on are simulated. The last are for frames that are under way. */
#define FIRST_SLOT (INT64_C(14400) * 1000000000)
#define RELEASE_SLOTS (CHANGEOVER_ROUTES_NS / PLANT_SLOT_NS + 4 * PLANT_HYPERPERIOD)
#define SLOTS (RELEASE_SLOTS + 2 * PLANT_HYPERPERIOD)
#define PORTS (2 * PLANT_MAX_LINKS)

struct edit {
	bool touched[PLANT_MAX_STREAMS];
	bool link_touched[PLANT_MAX_LINKS];
	bool touches_all;
};

struct counts {
	uint32_t kinds[STREAM_ALTERED + 1];
	uint32_t any_order, one_moment, moved_by_leave;
};

static void alter_stream(const struct plant *plant, struct plant_stream *stream)
{
	struct plant_stream other;

	plant_draw_stream(plant, &other);
	switch (dice(0, 4)) {
	case 0:
		stream->size_bytes = other.size_bytes;
		break;
	case 1:
		stream->deadline_ns = other.deadline_ns;
		stream->jitter_ns = other.jitter_ns;
		break;
	case 2:
		stream->listener_count = 1;
		stream->phase_ns = NOT_GIVEN;
		break;
	case 3:
		stream->period = other.period;
		stream->phase_ns = other.phase_ns;
		break;
	default:
		*stream = other;
	}
}

static void edit_plant(struct plant *plant, struct edit *edit)
{
	uint32_t stream = dice(0, plant->stream_count - 1), link = dice(0, plant->link_count - 1);
	uint32_t kind = dice(1, 100);

	if (kind <= 35) {
		plant_draw_stream(plant, &plant->streams[plant->stream_count++]);
	} else if (kind <= 55) {
		/* The first stays, so that there always is one. */
		plant->streams[stream].is_gone = stream && !plant->streams[stream].is_gone;
		edit->touched[stream] = true;
	} else if (kind <= 75) {
		alter_stream(plant, &plant->streams[stream]);
		edit->touched[stream] = true;
	} else if (kind <= 88) {
		plant->links[link].is_cut = link && !plant->links[link].is_cut;
		edit->link_touched[link] = true;
	} else if (kind <= 97) {
		uint32_t before = plant->links[link].queue_bytes;

		plant->links[link].queue_bytes = dice(1500, 6000);
		edit->link_touched[link] |= plant->links[link].queue_bytes < before;
	} else {
		plant->lead_ns = dice(0, 400000);
		edit->touches_all = true;
	}
}

/* The plant's link is in the name of the interface. */
static uint32_t link_of(const struct plan *plan, uint32_t arc)
{
	return (uint32_t)strtoul(arc_from(plan->network, arc)->interface + 1, NULL, 10);
}

static uint32_t port_of(const struct plan *plan, uint32_t arc)
{
	return 2 * link_of(plan, arc) + arc % 2;
}

static bool is_touched(const struct edit *edit, const struct plan *before, uint32_t index)
{
	const struct placement *placement = &before->placements[index];
	bool touched = edit->touches_all ||
		       edit->touched[strtoul(before->network->streams[index].name + 1, NULL, 10)];

	for (uint32_t i = 0; i < placement->hop_count; i++)
		touched |= edit->link_touched[link_of(before, placement->hops[i].arc)];
	return touched;
}

static void expect_kept(const struct plan *before, uint32_t index, const struct plan *after)
{
	const struct placement *old = &before->placements[index];
	const struct placement *now = &after->placements[network_find_stream(
		after->network, before->network->streams[index].name)];

	assert_null(now->rejection);
	assert_memory_equal(now->mac, old->mac, MAC_BYTES);
	assert_int_equal(now->phase_ns, old->phase_ns);
	assert_int_equal(now->offset, old->offset);
	for (int64_t k = 0; k < PLANT_HYPERPERIOD; k++)
		assert_int_equal(placement_send_slot(now, k), placement_send_slot(old, k));
	assert_int_equal(now->hop_count, old->hop_count);
	for (uint32_t i = 0; i < old->hop_count; i++) {
		bool found = false;

		for (uint32_t j = 0; j < now->hop_count; j++)
			found |= port_of(after, now->hops[j].arc) ==
				 port_of(before, old->hops[i].arc);
		assert_true(found);
	}
}

struct wire {
	int64_t bytes[PORTS][SLOTS];
	bool has_new[PORTS][SLOTS]; /* a frame that only the new plan sends */
	bool has_old[PORTS][SLOTS];
};

/* Sends the stream's frames that leave their talker in [from_ns, until_ns). */
static void send_frames(struct wire *wire, const struct plan *plan, uint32_t index, int64_t from_ns,
			int64_t until_ns, bool (*marks)[SLOTS])
{
	const struct stream *stream = &plan->network->streams[index];
	const struct placement *placement = &plan->placements[index];
	int64_t period = stream->period_ns / PLANT_SLOT_NS;

	for (int64_t k = FIRST_SLOT / period; k * period < FIRST_SLOT + RELEASE_SLOTS; k++) {
		int64_t slot = k * period + placement_send_slot(placement, k);

		if (slot * PLANT_SLOT_NS < from_ns || slot * PLANT_SLOT_NS >= until_ns)
			continue;
		for (uint32_t i = 0; i < placement->hop_count; i++) {
			uint32_t port = port_of(plan, placement->hops[i].arc);
			int64_t at = slot + placement->hops[i].depth - FIRST_SLOT;

			wire->bytes[port][at] += stream_load_bytes(plan->network, stream);
			if (marks)
				marks[port][at] = true;
		}
	}
}

/* A slot with a new frame is held to the new capacity; any other to the greater of the two. */
static void expect_no_overflow(const struct wire *wire, const struct plan *before,
			       const struct plan *after)
{
	int64_t old[PORTS] = { 0 }, now[PORTS] = { 0 };

	for (uint32_t arc = 0; arc < network_arc_count(before->network); arc++)
		old[port_of(before, arc)] = before->loads[arc].capacity_bytes;
	for (uint32_t arc = 0; arc < network_arc_count(after->network); arc++)
		now[port_of(after, arc)] = after->loads[arc].capacity_bytes;
	for (uint32_t port = 0; port < PORTS; port++)
		for (uint32_t at = 0; at < SLOTS && (old[port] || now[port]); at++)
			if (wire->bytes[port][at] >
			    (wire->has_new[port][at] ? now[port] : max64(old[port], now[port])))
				fail_msg("port %u overflows in slot %u", port, at);
}

static void change_at_one_moment(struct wire *wire, const struct plan *before,
				 const struct plan *after, const struct plan_change *change)
{
	int64_t moment_ns = (FIRST_SLOT + PLANT_HYPERPERIOD) * PLANT_SLOT_NS +
			    dice(0, PLANT_HYPERPERIOD * PLANT_SLOT_NS);
	struct changeover times = changeover_at(before, after, moment_ns);

	assert_true(times.start_ns <
		    (FIRST_SLOT + RELEASE_SLOTS - PLANT_HYPERPERIOD) * PLANT_SLOT_NS);
	memset(wire, 0, sizeof(*wire));
	for (uint32_t i = 0; i < change->stream_count; i++) {
		const struct stream_change *stream = &change->streams[i];

		if (stream->kind == STREAM_UNTOUCHED) {
			send_frames(wire, before, stream->before, 0, times.stop_ns, NULL);
			send_frames(wire, after, stream->after, times.stop_ns, INT64_MAX, NULL);
			continue;
		}
		if (stream->before != NO_INDEX)
			send_frames(wire, before, stream->before, 0, times.stop_ns, wire->has_old);
		if (stream->after != NO_INDEX)
			send_frames(wire, after, stream->after, times.start_ns, INT64_MAX,
				    wire->has_new);
	}
	expect_no_overflow(wire, before, after);
	for (uint32_t port = 0; port < PORTS; port++)
		for (uint32_t at = 0; at < SLOTS; at++)
			if (wire->has_old[port][at] && wire->has_new[port][at])
				fail_msg("old and new frames share slot %u of port %u", at, port);
}

/* Each talker runs one plan or the other. */
static void change_in_any_order(struct wire *wire, const struct plan *before,
				const struct plan *after)
{
	uint32_t changed = dice(0, UINT16_MAX);

	memset(wire, 0, sizeof(*wire));
	for (uint32_t is_new = 0; is_new < 2; is_new++) {
		const struct plan *plan = is_new ? after : before;

		for (uint32_t i = 0; i < plan->network->stream_count; i++)
			if (!plan->placements[i].rejection &&
			    (changed >> plan->network->streams[i].talker & 1) == is_new)
				send_frames(wire, plan, i, 0, INT64_MAX, NULL);
	}
	expect_no_overflow(wire, before, after);
}

/* As a host gets it: from its file. */
static struct plan *through_a_file(struct plan *plan)
{
	struct text file = { 0 };
	struct diag diag = { 0 };

	assert_int_equal(plan_format(plan, &file), 0);
	plan_destroy(plan);
	if (plan_parse(&(struct source){ "plan.json", file.data, file.length }, &plan, &diag) ||
	    plan_verify(plan, &diag))
		fail_msg("%s", text_string(&diag.errors));
	diag_release(&diag);
	text_release(&file);
	return plan;
}

static void check_running_streams(const struct plan *before, const struct plan *after,
				  const struct edit *edit, bool may_move, struct counts *counts)
{
	for (uint32_t i = 0; i < before->network->stream_count; i++) {
		const struct placement *old = &before->placements[i], *now;

		if (old->rejection || is_touched(edit, before, i))
			continue;
		now = &after->placements[network_find_stream(after->network,
							     before->network->streams[i].name)];
		assert_null(now->rejection);
		if (may_move)
			counts->moved_by_leave += now->send_slot != old->send_slot;
		else
			expect_kept(before, i, after);
	}
}

static struct plan *change_once(struct plant *plant, const struct plan *before,
				struct counts *counts)
{
	static struct wire wire;
	struct planner_options options = planner_defaults();
	struct plan_change change;
	struct edit edit = { 0 };
	struct plan *after;

	for (uint32_t edits = dice(1, 4); edits; edits--)
		edit_plant(plant, &edit);
	options.earlier = before;
	options.allow_move = dice_chance(15);
	after = through_a_file(plan_verified(plant_network(plant), &options, NULL));
	check_running_streams(before, after, &edit, options.allow_move, counts);

	assert_int_equal(plan_compare(before, after, &change), 0);
	assert_string_equal(after->lineage->from, before->digest);
	assert_int_equal(after->lineage->any_order, change.any_order);
	change_at_one_moment(&wire, before, after, &change);
	for (int mixes = change.any_order ? 2 : 0; mixes; mixes--)
		change_in_any_order(&wire, before, after);
	for (uint32_t i = 0; i < change.stream_count; i++)
		counts->kinds[change.streams[i].kind]++;
	++*(change.any_order ? &counts->any_order : &counts->one_moment);
	plan_change_release(&change);
	return after;
}

static void random_changes_keep_the_rest_and_overflow_no_slot(void **state)
{
	struct counts counts = { 0 };

	(void)state;
	for (uint32_t round = dice_rounds(60); round--;) {
		struct planner_options options = planner_defaults();
		struct plant plant;
		struct plan *plan;

		plant_draw(&plant, dice(10, 60), dice(1, 2));
		options.gh2.partition_size = 8; /* for sub-flows to inherit */
		plan = plan_verified(plant_network(&plant), &options, NULL);
		for (int i = 0; i < CHANGES_PER_PLANT; i++) {
			struct plan *next = change_once(&plant, plan, &counts);

			plan_destroy(plan);
			plan = next;
		}
		plan_destroy(plan);
	}
	printf("%u changes were safe in any order, %u needed one moment\n", counts.any_order,
	       counts.one_moment);
	for (size_t kind = 0; kind < ARRAY_SIZE(counts.kinds); kind++)
		assert_true(counts.kinds[kind] > 0);
	assert_true(counts.any_order > 0 && counts.one_moment > 0 && counts.moved_by_leave > 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		DICE_TEST(random_changes_keep_the_rest_and_overflow_no_slot),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

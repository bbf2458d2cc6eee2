#include "core/gates/window.h"

/* The rest of a long lead is the application's, unless the user says otherwise. */
#define LONGEST_DEFAULT_DELTA_NS (200 * NS_PER_US)
/* In software each frame costs the kernel a few microseconds, however short it is. */
#define MAX_GAP_NS (10 * NS_PER_US)
/* From etf's dequeue, through the driver and the NIC's fetch, until a frame can leave. */
#define FETCH_NS (5 * NS_PER_US)
/* The driver rings its doorbell once, after the last frame of a batch. */
#define DRIVER_FRAME_NS NS_PER_US
/* From a talker's reading of the clock to etf's. */
#define SYSTEM_CALL_NS (5 * NS_PER_US)

int64_t window_most_frames(const struct plan *plan, uint32_t arc)
{
	const struct network *network = plan->network;
	int64_t smallest = INT64_MAX, frames = 0;

	for (uint32_t i = 0; i < network->stream_count; i++) {
		if (!placement_leaves_by(&plan->placements[i], arc))
			continue;
		frames += plan_interval_frames(plan, i);
		smallest =
			min64(smallest, network->streams[i].size_bytes + network->overhead_bytes);
	}
	return max64(1, min64(frames, plan->loads[arc].peak_bytes / smallest));
}

int64_t window_gap_ns(const struct plan *plan, uint32_t arc, int64_t room_ns)
{
	int64_t spare_ns = room_ns - arc_time_ns(plan, arc, plan->loads[arc].peak_bytes);

	return max64(0, min64(MAX_GAP_NS, spare_ns / window_most_frames(plan, arc)));
}

static int64_t default_delta_ns(const struct network *network)
{
	return min64(network->lead_ns / 2, LONGEST_DEFAULT_DELTA_NS);
}

static int64_t clock_error_ns(const struct network *network)
{
	return max64(network->sync_ns, HAND_OVER_LIMIT_NS);
}

/* Other traffic may take the wire just before a frame can, and delay all after it. */
static int64_t last_end_ns(const struct plan *plan, uint32_t arc, int64_t guard_ns)
{
	return plan->slot_ns - (guard_ns - plan->network->sync_ns) -
	       arc_time_ns(plan, arc, arc_link(plan->network, arc)->blocking_bytes);
}

/* taprio drops a frame that is launched on the very edge of its gate. */
static int64_t first_start_ns(const struct plan *plan, int64_t shut_ns)
{
	return max64(plan->network->sync_ns, shut_ns + 1);
}

struct launch_window window_without_gates(const struct plan *plan, uint32_t arc, int64_t delta_ns)
{
	struct launch_window window = { .first_ns = first_start_ns(plan, 0) };

	window.delta_ns = delta_ns ?: max64(default_delta_ns(plan->network), MIN_DELTA_NS);
	window.notice_ns = window.delta_ns;
	window.room_ns =
		last_end_ns(plan, arc, arc_link(plan->network, arc)->guard_ns) - window.first_ns;
	/* A frame that etf lets go at the last moment leaves that much after its time. */
	window.gap_ns =
		window_gap_ns(plan, arc, window.room_ns - clock_error_ns(plan->network) - FETCH_NS);
	return window;
}

/*
 * In software a frame leaves at any time from its hand-over to its launch time, so both have to be
 * inside the slot. On igc that keeps delta below the cycle and hand-overs out of its last 5 us, and
 * no frame is aimed at the next cycle, for which the driver would queue a filler frame.
 */
struct launch_window window_within_slot(const struct plan *plan, uint32_t arc, int64_t shut_ns)
{
	int64_t start_ns = first_start_ns(plan, shut_ns);
	int64_t end_ns = last_end_ns(plan, arc, arc_link(plan->network, arc)->guard_ns);
	int64_t spare_ns =
		end_ns - start_ns - arc_time_ns(plan, arc, plan->loads[arc].capacity_bytes);
	struct launch_window window = {
		.delta_ns = max64(min64(default_delta_ns(plan->network), spare_ns), MIN_DELTA_NS),
	};

	window.notice_ns = window.delta_ns;
	window.first_ns = start_ns + window.delta_ns;
	window.room_ns = end_ns - window.first_ns;
	window.gap_ns = window_gap_ns(plan, arc, window.room_ns);
	return window;
}

/*
 * etf hands a frame over from delta before its time until that time, and drops it after. So the
 * time must be so early that the whole slot's frames still pass the gate, and delta so short that
 * the queue's previous window has closed. etf refuses a time before the last that it released,
 * which is why all the frames of a slot have the same.
 *
 * Delta cannot be changed live, so it is set for a slot filled to capacity. A lighter load moves
 * the time later, as far as a talker could have waited under launch times.
 */
struct launch_window window_for_gate_release(const struct plan *plan, uint32_t arc, int64_t shut_ns)
{
	const struct network *network = plan->network;
	struct launch_window launched = window_within_slot(plan, arc, 0);
	int64_t late_ns = clock_error_ns(network) + FETCH_NS;
	int64_t end_ns = last_end_ns(plan, arc, shut_ns), frames = window_most_frames(plan, arc);
	int64_t peak_ns = arc_time_ns(plan, arc, plan->loads[arc].peak_bytes);
	int64_t full_ns = arc_time_ns(plan, arc, plan->loads[arc].capacity_bytes);
	int64_t previous_close_ns = network->sync_ns - shut_ns - plan->slot_ns;
	int64_t earliest_ns = min64(end_ns - full_ns, launched.first_ns) - late_ns;
	int64_t latest_ns = end_ns - peak_ns - late_ns;
	int64_t first_talker_ns = launched.first_ns - launched.notice_ns + SYSTEM_CALL_NS;
	int64_t last_talker_ns = first_talker_ns + peak_ns + (frames - 1) * launched.gap_ns;

	return (struct launch_window){
		.first_ns = max64(max64(earliest_ns, min64(first_talker_ns, latest_ns)),
				  min64(last_talker_ns, latest_ns - frames * DRIVER_FRAME_NS)),
		.notice_ns = SYSTEM_CALL_NS,
		.delta_ns = earliest_ns - (previous_close_ns + clock_error_ns(network)),
		.room_ns = end_ns - network->sync_ns,
		.gap_ns = launched.gap_ns,
		.has_one_time = true,
		.has_grace = peak_ns <= launched.room_ns &&
			     launched.first_ns + launched.room_ns <= end_ns &&
			     SYSTEM_CALL_NS + late_ns <= launched.notice_ns,
		.grace_ns = launched.first_ns - launched.notice_ns,
	};
}

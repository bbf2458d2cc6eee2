/* When a port's own frames are handed over and launched, counted from the start of their slot. */
#ifndef CORE_GATES_WINDOW_H
#define CORE_GATES_WINDOW_H

#include "core/base/arith.h"
#include "core/model/plan.h"

/* Where the NIC's own clock times the wire, CLOCK_TAI only times the hand-over. */
#define HAND_OVER_LIMIT_NS (10 * NS_PER_US)
/* Less, and etf's timer is late often enough to lose frames. */
#define MIN_DELTA_NS (20 * NS_PER_US)
/* A frame that the NIC holds cannot be called back when a lease is withdrawn. */
#define MAX_DELTA_NS (10 * NS_PER_MS)

struct launch_window {
	int64_t first_ns;  /* the first frame's SO_TXTIME; may be negative */
	int64_t notice_ns; /* a talker sends a frame at least this long before its time */
	int64_t delta_ns;  /* etf's */
	int64_t room_ns;   /* for the frames of one slot */
	int64_t gap_ns;	   /* from the end of a frame to the time of the next */
	bool has_one_time; /* first_ns is the time of all the slot's frames */
	/*
	 * With one time: a frame that misses it may go at once, for as long as launch times would
	 * have taken it. That is until grace_ns, and for later frames later by their place.
	 */
	bool has_grace;
	int64_t grace_ns;
};

/* Launch times, with no gates to mind. A delta of 0 asks for the default. */
struct launch_window window_without_gates(const struct plan *plan, uint32_t arc, int64_t delta_ns);

/* Launch times, with each hand-over inside the frame's own slot, whose first shut_ns are shut. */
struct launch_window window_within_slot(const struct plan *plan, uint32_t arc, int64_t shut_ns);

/* Hand-overs from the slot before, to a gate that opens at `sync` and is shut_ns short of a slot.
 */
struct launch_window window_for_gate_release(const struct plan *plan, uint32_t arc,
					     int64_t shut_ns);

/* A bound on the port's own frames in any one slot; at least 1. */
int64_t window_most_frames(const struct plan *plan, uint32_t arc);

/* Shares out among the frames what even the fullest slot leaves over of room_ns. */
int64_t window_gap_ns(const struct plan *plan, uint32_t arc, int64_t room_ns);

static inline int64_t wire_time_ns(int64_t bytes, int64_t speed_bps)
{
	/* In two steps, so that no slot's worth of bytes overflows. */
	int64_t bits_e3 = bytes * 8000;

	return bits_e3 / speed_bps * 1000000 + bits_e3 % speed_bps * 1000000 / speed_bps;
}

static inline int64_t arc_time_ns(const struct plan *plan, uint32_t arc, int64_t bytes)
{
	return wire_time_ns(bytes, arc_link(plan->network, arc)->speed_bps);
}

#endif

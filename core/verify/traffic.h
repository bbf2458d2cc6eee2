/* What streams put on links, gathered stream by stream and then weighed link by link. */
#ifndef CORE_VERIFY_TRAFFIC_H
#define CORE_VERIFY_TRAFFIC_H

#include "core/model/plan.h"
#include "core/verify/fullest_slot.h"

/* When a talker sends a stream. */
struct timing {
	int64_t period_slots, send_slot;
	const struct subflow *subflows;
	uint32_t subflow_count;
};

/* The pulses of one stream as they leave its talker. */
struct emission {
	struct pulse *pulses;
	size_t count;
	int64_t earliest_slot, latest_slot; /* of the send slots that some frame takes */
};

/* A zeroed struct has no links yet. */
struct traffic {
	struct lane *lanes; /* by arc */
	uint32_t lane_count;
	int64_t steps_spent;
	size_t pulse_count;
	struct pulse *scratch;
	size_t scratch_count, scratch_room;
	struct arena arena;
};

static inline struct timing timing_of(const struct plan *plan, uint32_t stream)
{
	const struct placement *placement = &plan->placements[stream];

	return (struct timing){ plan_interval_ns(plan, stream) / plan->slot_ns,
				placement->send_slot, placement->subflows,
				placement->subflow_count };
}

/* NULL, or what is wrong with the timing. Only a sound one may be emitted. */
const char *timing_fault(const struct timing *timing, int64_t slot_ns);

/* These return 0, -E2BIG past the verifier's limits on time and memory, or -ENOMEM. */
int traffic_emit(struct traffic *traffic, const struct timing *timing, int64_t bytes,
		 const struct emission **result);
int traffic_add(struct traffic *traffic, uint32_t arc, const struct emission *emission,
		uint32_t depth);
/* See fullest_slot(). */
int traffic_weigh(struct traffic *traffic, uint32_t arc, int64_t floor, struct fullest *result);

void traffic_release(struct traffic *traffic);

#endif

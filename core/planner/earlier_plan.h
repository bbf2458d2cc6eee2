/* What an earlier plan's streams mean in today's network. The two have the same slot. */
#ifndef CORE_PLANNER_EARLIER_PLAN_H
#define CORE_PLANNER_EARLIER_PLAN_H

#include "core/planner/demand.h"

enum claim {
	CLAIM_NONE,  /* it was not running */
	CLAIM_LOST,  /* it was, but its old send slots are no longer allowed */
	CLAIM_WISH,  /* the old send slots, if there is room on another route or for more bytes */
	CLAIM_RIGHT, /* the old send slots and links, for no more than it had */
};

struct old_place {
	enum claim claim;
	uint32_t old_index; /* its index in the earlier plan */
	struct flow flow;   /* in the old send slots, for a wish or a right */
	bool keeps_phase;   /* the old phase suits those slots still */
};

struct earlier_plan {
	struct demand *demand;
	const struct plan *earlier;
	uint32_t *arcs; /* today's arc for each of the earlier network's, or NO_INDEX */
	struct old_place *old_places; /* one for each of the demand's flows */
};

/* The memory is the demand's. Returns 0 or -ENOMEM. */
int earlier_plan_trace(struct earlier_plan *earlier_plan, struct demand *demand,
		       const struct plan *earlier);

/*
 * An earlier stream as a pinned flow of no stream, on those of its links that still exist; it has
 * no hops if none does. Returns 0 or -ENOMEM.
 */
int earlier_plan_retired_flow(const struct earlier_plan *earlier_plan, uint32_t old_index,
			      struct flow *retired_flow);

/* Takes from a retired flow that is not placed the links that its successor covers, in the same
 * slots. */
void earlier_plan_trim_retired_flow(struct flow *retired_flow, const struct flow *successor);

/* Whether the flow is placed in its old send slots. */
bool earlier_plan_is_on_time(const struct old_place *old_place, const struct flow *flow);
/* Whether it puts the very same load on the very same links as before. */
bool earlier_plan_is_untouched(const struct earlier_plan *earlier_plan,
			       const struct old_place *old_place, const struct flow *flow);

#endif

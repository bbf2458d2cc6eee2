/* Why a stream was not admitted, in the user's terms. What would admit it is for core/explain. */
#ifndef CORE_PLANNER_REJECTION_H
#define CORE_PLANNER_REJECTION_H

#include "core/planner/demand.h"

/* For a stream that is none of the demand's flows. */
void rejection_explain_obstacle(const struct demand *demand, uint32_t stream, struct text *reason);

/* For a flow that found no room in the schedule. */
void rejection_explain_crowding(const struct demand *demand, struct schedule *schedule,
				const struct flow *flow, struct text *reason);

/* What limits the link's capacity, such as "which is its `share` of 80% of the wire". */
void rejection_explain_capacity(const struct link *link, int64_t slot_ns, struct text *reason);

/* The link that is furthest from having room, at the best of the first `tried` offsets. */
struct shortfall {
	int64_t bytes;
	uint32_t arc, offset, tried;
};

struct shortfall rejection_least_shortfall(struct schedule *schedule, const struct flow *flow);

#endif

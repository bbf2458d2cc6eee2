/* What all stages of one run of the planner share. */
#ifndef CORE_PLANNER_PLANNING_H
#define CORE_PLANNER_PLANNING_H

#include "core/base/diag.h"
#include "core/planner/options.h"

struct planning {
	const struct network *network;
	const struct planner_options *options;
	struct router *router;
	struct route *routes; /* each stream's shortest; no hops where there is none */
	/* The streams by talker, so that neighbours in a list are neighbours in the plant. */
	uint32_t *order;
	int64_t shortest_slot_ns; /* that the nodes can run */
	struct arena arena;
};

/* Routes every stream. Returns 0 or -ENOMEM; release it in either case. */
int planning_begin(struct planning *planning, const struct network *network,
		   const struct planner_options *options);
void planning_release(struct planning *planning);

void planning_announce(const struct planning *planning, const char *stage);

#endif

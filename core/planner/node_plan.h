/* A plan cut down to one node's links and streams, so that checking every node takes linear time.
 */
#ifndef CORE_PLANNER_NODE_PLAN_H
#define CORE_PLANNER_NODE_PLAN_H

#include "core/model/plan.h"

/*
 * Visits each switch, and each host that sends. Nodes keep their indexes; links and streams do not.
 * The part is valid during the visit. Returns 0 or -ENOMEM.
 */
int node_plans_visit(const struct plan *plan,
		     void (*visit)(void *context, uint32_t node, const struct plan *part),
		     void *context);

#endif

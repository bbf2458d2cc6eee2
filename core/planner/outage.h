/* "What if this fails?" */
#ifndef CORE_PLANNER_OUTAGE_H
#define CORE_PLANNER_OUTAGE_H

#include "core/base/diag.h"
#include "core/model/network.h"

struct outage {
	/* "node:interface" names a link by either end, "node,node" all links between the two. */
	const char *const *links;
	const char *const *nodes;
	uint32_t link_count, node_count;
};

/*
 * Takes the links out, and those of the nodes. A stream goes on to the listeners that it can still
 * reach, and a note names the lost ones. A given route that is cut gives way to a planned one.
 * Returns 0, -EINVAL with diag filled, or -ENOMEM.
 */
int outage_apply(struct network *network, const struct outage *outage, struct diag *diag);

#endif

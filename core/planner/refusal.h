/* What gh2d would refuse of a plan, for each kind of NIC or switch that a node may turn out to be.
 */
#ifndef CORE_PLANNER_REFUSAL_H
#define CORE_PLANNER_REFUSAL_H

#include "core/base/text.h"
#include "core/model/plan.h"

/* Of causes times kinds of hardware: more than gh2d has. */
#define REFUSALS_MAX 64

struct refusals {
	uint32_t kinds;		 /* a bit for each kind of hardware that some node cannot be */
	bool stops_a_host;	 /* whatever its NIC */
	bool talker_is_too_full; /* see port_is_too_full_for_gates() */
	struct text lines;	 /* a sentence on each cause, in gh2d's own words */
	uint32_t kinds_of_line[REFUSALS_MAX];
};

/* Returns 0 or -ENOMEM. Release the lines in either case. */
int refusals_find(const struct plan *plan, struct refusals *refusals);

/* Whether a host with any NIC could send the least of frames on the link, in such a slot. */
bool host_can_run_slot(const struct network *network, const struct link *link, int64_t slot_ns);

/* False if no slot and no NIC would do, as for a model from a paper, which has no `lead`. */
bool hosts_can_run_network(const struct network *network);

#endif

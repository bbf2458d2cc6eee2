/* From a network to a plan. The result depends on the network and the options alone. */
#ifndef CORE_PLANNER_PLANNER_H
#define CORE_PLANNER_PLANNER_H

#include "core/planner/options.h"
#include "core/base/diag.h"
#include "core/gh2/gh2.h"
#include "core/model/plan.h"

/* Goes up with any release that gives a network other offsets. */
#define PLANNER_REVISION 2

/* What `gh2 plan` uses when given no option, on one thread. */
struct planner_options planner_defaults(void);

/*
 * Takes the network over, even on failure. Streams that do not fit are rejected in the plan,
 * which is no failure. The plan has its digest but is not yet verified. What was needed to
 * reach it goes into diag's notes. Returns 0, -EINVAL with diag filled, or -ENOMEM.
 */
int planner_run(struct network *network, const struct planner_options *options, struct plan **plan,
		struct diag *diag);

#endif

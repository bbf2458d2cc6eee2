/* The one piece of advice that gh2 plan gives: how to write a stream that no slot can take as it
 * is. */
#ifndef CORE_EXPLAIN_HINT_H
#define CORE_EXPLAIN_HINT_H

#include "core/planner/planner.h"

/*
 * As planner_run(). But for streams whose period or size cannot work, it then plans once more
 * with `asynchronous`, or with a multiple of the period, and adds the outcome to their reasons.
 */
int planner_run_with_hints(struct network *network, const struct planner_options *options,
			   struct plan **plan, struct diag *diag);

#endif

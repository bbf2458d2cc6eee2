/* One serial pass that gives the offsets of HFG and of FITS, over factored tables. */
#ifndef CORE_GH2_FACTORED_PASS_H
#define CORE_GH2_FACTORED_PASS_H

#include "core/gh2/flow_order.h"
#include "core/gh2/goal.h"
#include "core/gh2/schedule.h"

/*
 * Places all flows afresh, and leaves the links as they were: see schedule_reload(). False, with
 * nothing changed, if the periods do not factor into short tables.
 */
bool factored_pass_run(struct schedule *schedule, enum flow_order order, struct goal goal);

#endif

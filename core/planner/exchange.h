/*
 * Local search for flows that fit nowhere. One is forced in, and those that it crowds out move to
 * other offsets or routes. If just one of them finds no room, the two may trade places: that
 * admits no more by itself, but drifts towards a set of flows that leaves room for more.
 */
#ifndef CORE_PLANNER_EXCHANGE_H
#define CORE_PLANNER_EXCHANGE_H

#include "core/planner/planning.h"

/*
 * Never lowers the number of flows placed, nor drops a required one. It ends early if half the
 * steps pass without a gain. Rounds after round 0 make other choices, and never trade two flows
 * back and forth.
 */
void exchange_run(const struct planning *planning, struct schedule *schedule, int64_t most_steps,
		  uint32_t round);

#endif

/* Scheduling the network at one slot length. */
#ifndef CORE_PLANNER_ATTEMPT_H
#define CORE_PLANNER_ATTEMPT_H

#include "core/planner/admission.h"
#include "core/planner/earlier_plan.h"

struct attempt {
	struct demand demand;
	struct schedule *schedule; /* once it has been run */
	struct admission_log log;
	struct arc_load *loads;		    /* for each arc */
	bool *stale;			    /* arcs whose peak is not known yet; NULL: all */
	const struct old_place *old_places; /* for each flow, if an earlier plan was carried over */
};

/* With every flow waiting. NULL: out of memory. */
struct attempt *attempt_create(const struct planning *planning, int64_t slot_ns);
void attempt_destroy(struct attempt *attempt);

/* Places the flows by the options' method. Returns 0, -E2BIG as fits_schedule(), or -ENOMEM. */
int attempt_run(struct attempt *attempt);

/* Balances if asked to, and finds the links' peaks. Returns 0 or -ENOMEM. */
int attempt_finish(struct attempt *attempt);

/* As ranks_compare(). */
int attempt_compare(struct attempt *a, struct attempt *b, int *order);

#endif

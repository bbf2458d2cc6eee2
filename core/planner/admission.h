/* Placing as many flows as can be: GH2 first, and other means only for what it leaves. */
#ifndef CORE_PLANNER_ADMISSION_H
#define CORE_PLANNER_ADMISSION_H

#include "core/planner/planning.h"

/* One serial pass over the flows. */
struct recipe {
	enum goal_kind goal;
	enum flow_order order;
	const char *description;
};

/* What was needed, for the summary. The counts are of flows gained by each means. */
struct admission_log {
	struct gh2_outcome gh2;
	uint32_t left_by_gh2;
	uint32_t moved_whole;
	const struct recipe *fresh_start; /* if one did better than all that */
	uint32_t gained_afresh;
	uint32_t split, rerouted, exchanged;
	uint32_t made_way;
	uint32_t last_gain, left; /* of the latest round of local search */
	bool by_rank;
};

/*
 * These place waiting flows, required ones first, and leave no slot overflowing. They pay no heed
 * to ranks. See schedule_error() for failure.
 */

/* Every flow that is placed already must be pinned. */
void admission_run(const struct planning *planning, struct schedule *schedule,
		   struct admission_log *log);

/* Builds on the flows that are placed: they may move, and unless required, be traded. */
void admission_extend(const struct planning *planning, struct schedule *schedule,
		      struct admission_log *log);

/*
 * After one of those two, searches on for as long as that gains. It comes last of all, so that a
 * network which is admitted whole without it keeps the plan that the first release gave it.
 */
void admission_persist(const struct planning *planning, struct schedule *schedule,
		       struct admission_log *log);
/* Whether that would do anything. */
bool admission_is_promising(const struct admission_log *log);

/* Gives waiting flows, the most important first, what room there is without touching others. */
void admission_fill_gaps(const struct planning *planning, struct schedule *schedule,
			 struct admission_log *log);

/* Lifts all flows that are not pinned, and follows the recipe. */
void admission_start_afresh(struct schedule *schedule, const struct recipe *recipe);

void admission_describe(const struct admission_log *log, const struct planner_options *options,
			struct diag *diag);

#endif

/* Trying cures: the network is changed, and planned again just as gh2 plan would. */
#ifndef CORE_EXPLAIN_TRIAL_H
#define CORE_EXPLAIN_TRIAL_H

#include "core/explain/cure.h"
#include "core/planner/planner.h"
#include "core/planner/refusal.h"

struct trial {
	struct cure cure;
	bool is_done;
	int error;
	int64_t steps; /* of the planner */

	int64_t slot_ns;
	int64_t *latencies_ns; /* for each stream; 0 if it is rejected */
	uint32_t gained, lost; /* streams, against the plan without the cure */
	struct refusals refusals;
};

/* Every trial that was asked for. Start with `plan` and `options` set, and the rest zero. */
struct trials {
	const struct plan *plan; /* without any cure */
	const struct planner_options *options;
	struct trial **list;
	uint32_t count, done_count;
	int64_t steps;
};

/* The cure's trial, which may be one for another stream, or NULL if there is none yet. */
struct trial *trials_find(const struct trials *trials, const struct cure *cure);
/* For trials_run() to do. NULL: out of memory. */
struct trial *trials_add(struct trials *trials, const struct cure *cure);

/* Does those that were added, on the options' threads. Returns 0 or -ENOMEM. */
int trials_run(struct trials *trials);
void trials_release(struct trials *trials);

/* Plans a changed copy of the plan's network, which it takes over. Returns 0 or -ENOMEM. */
int trial_plan(struct network *network, const struct planner_options *options, struct plan **plan);

#endif

/* Which plan runs, which is staged to follow it, and the step from one to the other. */
#ifndef AGENT_SUPERVISOR_PLANS_H
#define AGENT_SUPERVISOR_PLANS_H

#include "agent/supervisor/action.h"
#include "agent/supervisor/observation.h"
#include "core/change/changeover.h"

struct plans {
	struct plan *running;
	struct plan *next;     /* or NULL */
	struct plan *fallback; /* the one before, until the ports have taken the running one */
	struct identity running_network, next_network, fallback_network;

	/* CLOCK_TAI: its streams wait until then, while the nodes take its gates; or 0. */
	int64_t running_from_ns;

	struct plan_change change; /* from running to next */
	struct changeover when;
	int64_t tai_offset_ns;	 /* that `when` was worked out with */
	int64_t due_ns;		 /* CLOCK_MONOTONIC, for a change that was to happen now; or 0 */
	int64_t staged_epoch_ns; /* as in struct instant, if this agent staged it; or 0 */
	int64_t trial_ends_ns;	 /* CLOCK_MONOTONIC */

	struct state state, state_before; /* the second is what a failed change goes back to */
	bool state_is_unsaved, running_is_unsaved;
	bool configured_has_changed; /* since it was last taken, but an applied plan wins */
	bool has_senders;  /* at start: applications are sending under an earlier agent's plan */
	bool wants_reload; /* so the changed file is taken under the rules of a reload */
	struct reason config_problem, state_problem, change_problem;
};

/* At start, once `state` is loaded: the plan that it names as running, if that could be read. */
void plans_resume(struct plans *plans, const struct identified_plan *stored);

/*
 * At start: whether the configured file, which has that identity, takes the stored plan's place.
 * It does not if that plan was applied or came from this file, if one is staged, or with senders.
 */
bool plans_prefer_configured(struct plans *plans, const struct identity *configured);
/* The caller releases the plan that ran before. The state is then unsaved. */
void plans_take_configured(struct plans *plans, const struct identified_plan *plan,
			   const struct identity *configured);

/* At start: plans_stage() for the plan that the state names as staged. */
void plans_restage(struct plans *plans, const struct identified_plan *staged,
		   struct plan_change *change, const struct instant *now);

/* Takes over next, and change, which leads to it. */
void plans_stage(struct plans *plans, const struct identified_plan *next,
		 struct plan_change *change, int64_t moment_tai_ns, const struct instant *now);
void plans_unstage(struct plans *plans, struct actions *out);

/* CLOCK_TAI. New gates go in while the network is empty; otherwise the step is the last thing. */
int64_t plans_commit_time_ns(const struct plans *plans);
/* The next plan becomes the running one, and that the fallback. */
void plans_commit(struct plans *plans, const struct instant *now);
/* Undoes plans_stage() or plans_commit(), for that reason. */
void plans_revert(struct plans *plans, const struct reason *failure, struct actions *out);

#endif

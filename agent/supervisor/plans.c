#include "agent/supervisor/plans.h"

void plans_resume(struct plans *plans, const struct identified_plan *stored)
{
	plans->running = stored->plan;
	plans->running_network = stored->network;
	plans->change_problem = plans->state.failure;
}

bool plans_prefer_configured(struct plans *plans, const struct identity *configured)
{
	const struct state *state = &plans->state;
	bool is_new = !state_runs_applied_plan(state) &&
		      !identity_equal(configured, &state->configured) && !state->staged.id.text[0];

	if (!plans->running || (is_new && !plans->has_senders))
		return true;
	plans->wants_reload = is_new;
	plans->configured_has_changed = !identity_equal(configured, &state->configured) &&
					!identity_equal(configured, &state->running.id) &&
					!identity_equal(configured, &state->staged.id) &&
					!identity_equal(configured, &state->staged.source) &&
					!identity_equal(configured, &plans->running_network);
	return false;
}

void plans_take_configured(struct plans *plans, const struct identified_plan *plan,
			   const struct identity *configured)
{
	plans->state = (struct state){
		.configured = *configured,
		.running = { plan->id, *configured },
		.previous = plans->state.running,
	};
	plans_resume(plans, plan);
	plans->state_is_unsaved = plans->running_is_unsaved = true;
}

void plans_restage(struct plans *plans, const struct identified_plan *staged,
		   struct plan_change *change, const struct instant *now)
{
	plans->state_before = plans->state;
	plans->state_before.staged = (struct stored_plan){ 0 };
	plans_stage(plans, staged, change, plans->state.staged_utc_ns + now->tai_offset_ns, now);
}

void plans_stage(struct plans *plans, const struct identified_plan *next,
		 struct plan_change *change, int64_t moment_tai_ns, const struct instant *now)
{
	plans->next = next->plan;
	plans->next_network = next->network;
	plans->change = *change;
	plans->when = changeover_at(plans->running, next->plan, moment_tai_ns);
	plans->tai_offset_ns = now->tai_offset_ns;
	*change = (struct plan_change){ 0 };
}

static void forget_next(struct plans *plans)
{
	plan_change_release(&plans->change);
	plans->next = NULL;
	plans->due_ns = 0;
}

void plans_unstage(struct plans *plans, struct actions *out)
{
	actions_release_plan(out, plans->next);
	forget_next(plans);
}

int64_t plans_commit_time_ns(const struct plans *plans)
{
	return plans->change.interruption ? plans->when.clear_ns : plans->when.start_ns;
}

void plans_commit(struct plans *plans, const struct instant *now)
{
	struct state *state = &plans->state;
	/* A change that was to happen at once goes by CLOCK_MONOTONIC, whatever has stepped since.
	 */
	int64_t step_ns = plans->due_ns ? now->epoch_ns - plans->staged_epoch_ns : 0;

	plans->running_from_ns = plans->change.interruption ? plans->when.start_ns + step_ns : 0;
	plans->fallback = plans->running;
	plans->fallback_network = plans->running_network;
	plans->running = plans->next;
	plans->running_network = plans->next_network;
	forget_next(plans);
	/* A change that was to happen at once is in the state already. */
	if (!state->staged.id.text[0])
		return;
	state->previous = state->running;
	state->running = state->staged;
	state->running_from_utc_ns = plans->when.start_ns - plans->tai_offset_ns;
	if (state->staged.source.text[0])
		state->configured = state->staged.source;
	state->staged = (struct stored_plan){ 0 };
	plans->state_is_unsaved = true;
}

void plans_revert(struct plans *plans, const struct reason *failure, struct actions *out)
{
	plans_unstage(plans, out);
	if (plans->fallback) {
		actions_release_plan(out, plans->running);
		plans->running = plans->fallback;
		plans->running_network = plans->fallback_network;
		plans->fallback = NULL;
		plans->running_from_ns = 0;
	}
	plans->state = plans->state_before;
	/* The other nodes have gone ahead, so a restart must not forget this. */
	plans->state.failure = plans->change_problem = *failure;
	plans->state_is_unsaved = true;
}

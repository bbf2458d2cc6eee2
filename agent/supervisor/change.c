#include "agent/supervisor/change.h"

#include <errno.h>

#include "agent/common/moment_format.h"

/* Long enough for a port that a staged plan adds to be programmed, or refused. */
#define FIRST_ATTEMPT_NS (200 * NS_PER_MS)
#define SAVE_RETRY_NS (5 * NS_PER_S)

/* What one call works with. */
struct step {
	struct change *change;
	struct supervisor *supervisor;
	struct plans *plans;
	const struct instant *now;
	struct diag *diag;
	struct actions *out;
};

int change_submit(struct change *change, enum change_kind kind, const struct change_terms *terms,
		  struct diag *diag)
{
	if (change->phase != CHANGE_IDLE)
		return diag_error(diag, -EBUSY,
				  "another change is under way; try again when it is done");
	change->phase = CHANGE_QUEUED;
	change->kind = kind;
	change->terms = *terms;
	change->stored = (struct stored_plan){ 0 };
	change->config_is_broken = false;
	return 0;
}

static struct action *ask(const struct step *step, enum change_phase phase, enum action_kind kind)
{
	struct action *action = actions_ask(step->out, kind, NULL);

	step->change->phase = phase;
	action->plan = step->change->next.plan;
	action->diag = step->diag;
	return action;
}

static void continue_saving(const struct step *step)
{
	struct saving *saving = &step->change->saving;
	bool plan_first = step->plans->running_is_unsaved;
	struct action *action =
		actions_ask(step->out, plan_first ? ACTION_SAVE_PLAN : ACTION_SAVE_STATE, NULL);

	/* No plan is staged while the running one is unsaved, so it stays where it is. */
	action->plan = step->plans->running;
	action->state = &saving->state;
	action->diag = saving->is_routine ? &saving->diag : step->diag;
}

static void save(const struct step *step, const struct state *state, bool is_routine)
{
	struct plans *plans = step->plans;

	step->change->saving = (struct saving){
		.is_under_way = true,
		.is_routine = is_routine,
		.is_final = state == &plans->state && !plans->next && !plans->fallback,
		.state = *state,
	};
	plans->state_is_unsaved = false;
	continue_saving(step);
}

static void save_for(const struct step *step, enum change_phase phase, const struct state *state)
{
	step->change->phase = phase;
	save(step, state, false);
}

static void answer(const struct step *step, int result)
{
	step->change->phase = CHANGE_ANSWERING;
	step->change->result = result;
}

static void finish(const struct step *step, int error)
{
	struct change *change = step->change;
	struct plans *plans = step->plans;
	char text[sizeof(plans->change_problem.text)];

	/* Nobody waits for the answer to a signal, so status has to give it. */
	if (change->kind == CHANGE_RELOAD) {
		reason_clear(&plans->config_problem);
		if (error)
			reason_set(change->config_is_broken ? &plans->config_problem
							    : &plans->change_problem,
				   "%s", diag_first_error(step->diag, text, sizeof(text)));
		plans->configured_has_changed = error && !change->config_is_broken;
	}
	/* Whatever happened, saving once more deletes the plans that are no longer needed. */
	plans->state_is_unsaved = true;
	plan_change_release(&change->difference);
	actions_release_plan(step->out, change->next.plan);
	change->next.plan = NULL;
	answer(step, error);
}

static int64_t earliest_moment_ns(const struct step *step, const struct plan *next)
{
	const char *node = step->supervisor->settings.node;

	return instant_tai_ns(step->now) +
	       max64(rules_notice_ns(step->plans->running, node), rules_notice_ns(next, node));
}

static int may_cancel(const struct step *step)
{
	const struct plans *plans = step->plans;

	if (!plans->next)
		return diag_error(step->diag, -ENOENT, "no plan is staged");
	if (supervisor_trusts_clock(step->supervisor) &&
	    plans->when.stop_ns < earliest_moment_ns(step, plans->next))
		return diag_error(step->diag, -ETIME,
				  "the change has begun; undo it with gh2 rollback");
	return 0;
}

static void cancel(const struct step *step)
{
	struct plans *plans = step->plans;
	int error = may_cancel(step);

	if (error) {
		answer(step, error);
		return;
	}
	step->change->stored = plans->state.staged;
	plans->configured_has_changed |= plans->state.staged.source.text[0] != '\0';
	plans->state.staged = (struct stored_plan){ 0 };
	plans_unstage(plans, step->out);
	port_set_end_trial(&step->supervisor->ports);
	supervisor_note_plans(step->supervisor);
	save_for(step, CHANGE_CANCELLING, &plans->state);
}

static void after_cancelling(const struct step *step, int error)
{
	if (error)
		diag_add_error(step->diag,
			       "the plan is cancelled, but a restart would stage it again");
	else
		diag_note(step->diag, "plan %.*s is no longer staged", DIGEST_CHARS,
			  step->change->stored.id.text);
	answer(step, error);
}

/* With no plan staged or on trial, the running one stays where it is until this stages one. */
static void begin(const struct step *step)
{
	struct change *change = step->change;
	struct plans *plans = step->plans;

	if (plans->next) {
		answer(step,
		       diag_error(step->diag, -EBUSY,
				  "plan %s is staged; wait for it, or run gh2 apply --cancel first",
				  plans->next->digest));
		return;
	}
	reason_clear(&plans->change_problem);
	reason_clear(&plans->state.failure);
	change->state = plans->state;
	if (change->kind == CHANGE_RELOAD)
		ask(step, CHANGE_READING, ACTION_READ_CONFIGURED);
	else if (change->kind == CHANGE_APPLY)
		ask(step, CHANGE_LOADING, ACTION_READ_ATTACHED);
	else if (change->state.previous.id.text[0])
		ask(step, CHANGE_LOADING, ACTION_LOAD_PLAN)->id = change->state.previous.id;
	else
		finish(step,
		       diag_error(step->diag, -ENOENT, "there is no previous plan to return to"));
}

static void after_pinning(const struct step *step)
{
	struct plans *plans = step->plans;

	plans->state = step->change->state;
	if (step->change->kind == CHANGE_RELOAD)
		diag_note(step->diag, "%s has nothing new; plan %s goes on",
			  step->supervisor->settings.config, plans->running->digest);
	else
		diag_note(step->diag,
			  "plan %s runs already, and from now on wins over the configured file",
			  plans->running->digest);
	if (step->change->terms.force && plans->running_from_ns > instant_tai_ns(step->now) &&
	    !plans->state.running_from_utc_ns) {
		plans->running_from_ns = 0;
		supervisor_note_plans(step->supervisor);
	}
	finish(step, 0);
}

static void keep_running(const struct step *step)
{
	struct change *change = step->change;
	const struct state *state = &step->plans->state;

	text_release(&step->diag->notes);
	if (change->terms.force && !change->terms.at_utc_ns)
		change->state.running_from_utc_ns = 0;
	if (change->kind != CHANGE_RELOAD ||
	    !identity_equal(&state->configured, &change->state.configured) ||
	    !identity_equal(&state->running.source, &change->state.running.source))
		save_for(step, CHANGE_PINNING, &change->state);
	else
		after_pinning(step);
}

static void after_reading(const struct step *step, const struct action *done)
{
	struct change *change = step->change;
	struct state *state = &change->state;

	change->stored.source = done->id;
	if (identity_equal(&done->id, &step->plans->running_network) ||
	    identity_equal(&done->id, &state->running.id))
		state->running.source = state->configured = done->id;
	if (identity_equal(&done->id, &state->configured)) {
		keep_running(step);
		return;
	}
	change->terms.planned_afresh = done->is_network;
	ask(step, CHANGE_LOADING, ACTION_TAKE_CONFIGURED);
}

static int after_loading(const struct step *step, const struct identified_plan *loaded)
{
	const char *node = step->supervisor->settings.node;
	struct change *change = step->change;

	text_release(&step->diag->notes);
	change->next = *loaded;
	change->stored.id = loaded->id;
	if (identity_equal(&loaded->id, &change->state.running.id)) {
		/* Applying the plan that runs makes it win over the configured file. */
		change->state.running.source = change->stored.source;
		keep_running(step);
		return 0;
	}
	if (network_find_node(loaded->plan->network, node) == NO_INDEX)
		return diag_error(
			step->diag, -EINVAL,
			"the plan has no node \"%s\"; to take this one out of service, use "
			"gh2 teardown",
			node);
	ask(step, CHANGE_COMPARING, ACTION_COMPARE)->difference = &change->difference;
	return 0;
}

static int after_comparing(const struct step *step)
{
	int error = rules_check_change(&step->change->terms, step->supervisor->settings.node,
				       &step->change->difference, step->diag);

	if (!error)
		ask(step, CHANGE_SAVING_PLAN, ACTION_SAVE_PLAN);
	return error;
}

static bool is_too_near(const struct step *step)
{
	int64_t at_utc_ns = step->change->terms.at_utc_ns;

	return at_utc_ns && at_utc_ns + step->now->tai_offset_ns <
				    earliest_moment_ns(step, step->change->next.plan);
}

static int check_moment(const struct step *step)
{
	struct change_terms *terms = &step->change->terms;

	if (!is_too_near(step))
		return 0;
	if (!terms->force)
		return diag_error(
			step->diag, -ETIME,
			"%s is past or too near: it is %s here; choose a later time, or "
			"give --force to catch up with the other nodes now",
			moment_format(terms->at_utc_ns).text,
			moment_format(instant_utc_ns(step->now) / NS_PER_S * NS_PER_S).text);
	terms->at_utc_ns = 0;
	return 0;
}

static int after_saving_plan(const struct step *step)
{
	int error = step->change->is_stopping
			    ? diag_error(step->diag, -ECANCELED, "gh2d is stopping")
			    : check_moment(step);

	error = error ?: rules_check_role(step->supervisor, step->change->next.plan, step->diag);
	if (error)
		return error;
	step->supervisor->ports.are_reserved = true;
	ask(step, CHANGE_CLAIMING, ACTION_CLAIM_PORTS);
	return 0;
}

static int after_claiming(const struct step *step)
{
	struct change *change = step->change;
	struct state *state = &change->state;
	int error =
		rules_check_ports(step->supervisor, &change->terms, change->next.plan, step->diag);

	if (error)
		return error;
	if (change->terms.at_utc_ns) {
		state->staged = change->stored;
		state->staged_utc_ns = change->terms.at_utc_ns;
	} else {
		state->previous = state->running;
		state->running = change->stored;
		state->running_from_utc_ns = 0;
		if (change->kind == CHANGE_RELOAD)
			state->configured = change->stored.source;
	}
	save_for(step, CHANGE_RECORDING, state);
	return 0;
}

static int after_recording(const struct step *step)
{
	struct change *change = step->change;
	struct plans *plans = step->plans;
	const struct instant *now = step->now;
	int64_t at_utc_ns = change->terms.at_utc_ns;

	if (is_too_near(step))
		return diag_error(step->diag, -ETIME,
				  "storing the plan took until too near %s; choose a later time",
				  moment_format(at_utc_ns).text);
	plans->state_before = plans->state;
	plans->state = change->state;
	plans_stage(plans, &change->next, &change->difference,
		    at_utc_ns ? at_utc_ns + now->tai_offset_ns
			      : earliest_moment_ns(step, change->next.plan),
		    now);
	change->next.plan = NULL;
	plans->staged_epoch_ns = now->epoch_ns;
	if (!at_utc_ns)
		plans->due_ns = plans_commit_time_ns(plans) - now->epoch_ns;
	step->supervisor->ports.are_reserved = false;
	supervisor_note_plans(step->supervisor);
	change->watch_until_ns = at_utc_ns ? now->monotonic_ns + FIRST_ATTEMPT_NS : INT64_MAX;
	change->phase = CHANGE_WATCHING;
	return 0;
}

static void watch(const struct step *step)
{
	struct change *change = step->change;
	const struct plans *plans = step->plans;

	if (!change->is_stopping && (plans->next || plans->fallback) &&
	    step->now->monotonic_ns < change->watch_until_ns)
		return;
	if (plans->change_problem.kind) {
		finish(step, diag_error(step->diag, -EIO, "%s; the old plan goes on",
					plans->change_problem.text));
		return;
	}
	if (change->terms.at_utc_ns)
		diag_note(step->diag, "plan %.*s is staged for %s", DIGEST_CHARS,
			  change->stored.id.text, moment_format(change->terms.at_utc_ns).text);
	else
		diag_note(step->diag, "plan %.*s runs now", DIGEST_CHARS, change->stored.id.text);
	if (change->terms.at_utc_ns && !supervisor_trusts_clock(step->supervisor))
		diag_note(step->diag, "this node's clock is not synchronised, so check that time");
	finish(step, 0);
}

/* The action that the request waited for has succeeded. */
static int advance(const struct step *step, const struct action *done)
{
	switch (step->change->phase) {
	case CHANGE_READING:
		after_reading(step, done);
		return 0;
	case CHANGE_LOADING:
		return after_loading(step, &done->loaded);
	case CHANGE_COMPARING:
		return after_comparing(step);
	case CHANGE_SAVING_PLAN:
		return after_saving_plan(step);
	case CHANGE_CLAIMING:
		return after_claiming(step);
	case CHANGE_RECORDING:
		return after_recording(step);
	default:
		after_pinning(step);
		return 0;
	}
}

static void take_request_result(const struct step *step, const struct action *done)
{
	struct port_set *ports = &step->supervisor->ports;
	int error = done->error;

	if (step->change->phase == CHANGE_CANCELLING) {
		after_cancelling(step, error);
		return;
	}
	step->change->config_is_broken = error && step->change->phase == CHANGE_READING;
	error = error ?: advance(step, done);
	if (!error)
		return;
	if (ports->are_reserved)
		port_set_end_trial(ports);
	ports->are_reserved = false;
	finish(step, error);
}

static void after_routine_save(const struct step *step, int error)
{
	struct diag *diag = &step->change->saving.diag;
	struct reason *problem = &step->plans->state_problem;
	char text[sizeof(problem->text)];

	if (error)
		step->change->next_save_ns = step->now->monotonic_ns + SAVE_RETRY_NS;
	if (error && !problem->kind) {
		reason_set(problem, "%s", diag_first_error(diag, text, sizeof(text)));
		actions_log_diag(step->out, diag);
	} else if (!error && problem->kind) {
		reason_clear(problem);
		actions_log(step->out, LOG_INFO, "the state is stored again");
	}
	diag_release(diag);
}

static void take_saving_result(const struct step *step, const struct action *done)
{
	struct saving *saving = &step->change->saving;

	if (!done->error && done->kind == ACTION_SAVE_PLAN) {
		step->plans->running_is_unsaved = false;
		continue_saving(step);
		return;
	}
	saving->is_under_way = false;
	if (done->error)
		step->plans->state_is_unsaved = true;
	else if (saving->is_final)
		actions_ask(step->out, ACTION_PRUNE, NULL)->state = &saving->state;
	if (saving->is_routine)
		after_routine_save(step, done->error);
	else
		take_request_result(step, done);
}

static void take_result(const struct step *step, const struct action *done)
{
	if (done->kind == ACTION_LOG || done->kind == ACTION_RELEASE_PLAN ||
	    done->kind == ACTION_PRUNE || done->kind == ACTION_ANSWER)
		return;
	if (step->change->saving.is_under_way)
		take_saving_result(step, done);
	else
		take_request_result(step, done);
}

static bool save_is_due(const struct change *change, const struct plans *plans, int64_t now_ns)
{
	if (change->is_stopping)
		return plans->state_is_unsaved && !change->has_tried_last_save;
	return plans->state_is_unsaved && !plans->fallback && now_ns >= change->next_save_ns;
}

bool change_has_work(const struct change *change, const struct supervisor *supervisor,
		     int64_t now_ns)
{
	return change->phase != CHANGE_IDLE || save_is_due(change, &supervisor->plans, now_ns);
}

/* The answer follows the state's last write. Its action takes the diag over. */
static void tidy_up(const struct step *step)
{
	struct change *change = step->change;

	if (save_is_due(change, step->plans, step->now->monotonic_ns)) {
		change->has_tried_last_save = change->is_stopping;
		save(step, &step->plans->state, true);
	} else if (change->phase == CHANGE_ANSWERING) {
		ask(step, CHANGE_IDLE, ACTION_ANSWER)->error = change->result;
	}
}

void change_step(struct change *change, struct supervisor *supervisor, const struct instant *now,
		 const struct actions *done, struct actions *out)
{
	struct step step = { change, supervisor, &supervisor->plans, now, &change->diag, out };

	for (size_t i = 0; i < done->count; i++)
		take_result(&step, &done->list[i]);
	if (out->need_results)
		return;
	if (change->phase == CHANGE_QUEUED && (change->is_stopping || !step.plans->fallback)) {
		if (change->kind == CHANGE_CANCEL)
			cancel(&step);
		else
			begin(&step);
	}
	if (change->phase == CHANGE_WATCHING)
		watch(&step);
	if (change->phase == CHANGE_IDLE || change->phase == CHANGE_ANSWERING)
		tidy_up(&step);
}

#include "agent/daemon/plans/change.h"

#include <errno.h>
#include <stdio.h>

#include "agent/common/load.h"
#include "agent/common/moment.h"
#include "agent/daemon/plans/rules.h"
#include "agent/daemon/supervise.h"
#include "agent/lib/clock.h"

/* Long enough for a port that a staged plan adds to be programmed, or refused. */
#define FIRST_ATTEMPT_NS (200 * NS_PER_MS)

struct change {
	struct daemon *daemon;
	struct plans *plans;
	const struct plans_setup *setup;
	struct request request;
	struct diag *diag;

	struct plan *plan; /* NULL if there turns out to be nothing to do */
	struct stored_plan stored;
	struct plan_change difference;
	struct state state; /* a copy, which becomes the new state */
	bool config_is_broken;
};

int change_save_state(struct daemon *daemon, const struct state *state, struct diag *diag)
{
	const char *folder = daemon->settings->plans.state_dir;
	struct plans *plans = &daemon->plans;
	/* No plan is staged while the running one is unsaved, so it stays where it is. */
	const struct plan *unsaved = plans->running_is_unsaved ? plans->running : NULL;
	/* A change that fails goes back to a state that names one plan more. */
	bool is_final = state == &plans->state && !plans->next && !plans->fallback;
	struct state copy = *state;
	int error;

	plans->state_is_unsaved = false;
	pthread_mutex_unlock(&daemon->lock);
	error = (unsaved ? store_save_plan(folder, unsaved, diag) : 0)
			?: store_save_state(folder, &copy, diag);
	if (!error && is_final)
		store_prune(folder, &copy);
	pthread_mutex_lock(&daemon->lock);
	if (error)
		plans->state_is_unsaved = true;
	else
		plans->running_is_unsaved = false;
	return error;
}

static int read_configured(struct change *change)
{
	struct identity own_network = identity_of_network(change->plans->running->network);
	struct state *state = &change->state;
	struct plan_source source;
	struct identity identity;
	int error = plans_read_configured(change->setup, &source, &identity, change->diag);

	change->config_is_broken = error;
	if (error)
		return error;
	change->stored.source = identity;
	if (identity_equal(&identity, &own_network) ||
	    identity_equal(&identity, &state->running.id)) {
		state->running.source = state->configured = identity;
	} else if (!identity_equal(&identity, &state->configured)) {
		change->request.planned_afresh = source.network;
		error = plan_source_take(&source, &change->plan, change->diag);
	}
	plan_source_release(&source);
	return error;
}

static int fetch_plan(struct change *change, int attachment)
{
	char path[40];

	if (change->request.verb == VERB_RELOAD)
		return read_configured(change);
	if (change->request.verb == VERB_APPLY) {
		snprintf(path, sizeof(path), "/proc/self/fd/%d", attachment);
		return attachment < 0
			       ? diag_error(change->diag, -EPROTO, "no plan came with the request")
			       : load_plan(path, &change->plan, change->diag);
	}
	change->stored.id = change->state.previous.id;
	if (!change->stored.id.text[0])
		return diag_error(change->diag, -ENOENT, "there is no previous plan to return to");
	return store_load_plan(change->setup->state_dir, &change->stored.id, &change->plan,
			       change->diag);
}

/* Runs without the lock. With no plan staged or on trial, the running one stays where it is. */
static int prepare(struct change *change, int attachment)
{
	int error = fetch_plan(change, attachment);

	text_release(&change->diag->notes);
	if (error || !change->plan)
		return error;
	change->stored.id = identity_of_plan(change->plan);
	if (identity_equal(&change->stored.id, &change->state.running.id)) {
		/* Applying the plan that runs makes it win over the configured file. */
		change->state.running.source = change->stored.source;
		plan_destroy(change->plan);
		change->plan = NULL;
		return 0;
	}
	if (network_find_node(change->plan->network, change->setup->node) == NO_INDEX)
		return diag_error(
			change->diag, -EINVAL,
			"the plan has no node \"%s\"; to take this one out of service, use "
			"gh2 teardown",
			change->setup->node);
	if (plan_compare(change->plans->running, change->plan, &change->difference))
		return diag_error(change->diag, -ENOMEM, "out of memory");
	return rules_check_change(&change->request, change->setup->node, &change->difference,
				  change->diag)
		       ?: store_save_plan(change->setup->state_dir, change->plan, change->diag);
}

static int64_t earliest_moment_ns(const struct plans *plans, const struct plan *next,
				  const char *node)
{
	return clock_ns(CLOCK_TAI) +
	       max64(rules_notice_ns(plans->running, node), rules_notice_ns(next, node));
}

static bool is_too_near(const struct change *change)
{
	return change->request.at_utc_ns &&
	       change->request.at_utc_ns + clock_tai_offset_ns() <
		       earliest_moment_ns(change->plans, change->plan, change->setup->node);
}

static int check_moment(struct change *change)
{
	struct request *request = &change->request;

	if (!is_too_near(change))
		return 0;
	if (!request->force)
		return diag_error(
			change->diag, -ETIME,
			"%s is past or too near: it is %s here; choose a later time, or "
			"give --force to catch up with the other nodes now",
			moment_format(request->at_utc_ns).text,
			moment_format(clock_ns(CLOCK_REALTIME) / NS_PER_S * NS_PER_S).text);
	request->at_utc_ns = 0;
	return 0;
}

static int record_change(struct change *change)
{
	struct state *state = &change->state;
	int error;

	if (change->request.at_utc_ns) {
		state->staged = change->stored;
		state->staged_utc_ns = change->request.at_utc_ns;
	} else {
		state->previous = state->running;
		state->running = change->stored;
		if (change->request.verb == VERB_RELOAD)
			state->configured = change->stored.source;
	}
	error = change_save_state(change->daemon, state, change->diag);
	if (!error && is_too_near(change))
		return diag_error(change->diag, -ETIME,
				  "storing the plan took until too near %s; choose a later time",
				  moment_format(change->request.at_utc_ns).text);
	return error;
}

static void stage(struct change *change)
{
	struct plans *plans = change->plans;
	int64_t moment_ns = earliest_moment_ns(plans, change->plan, change->setup->node);

	if (change->request.at_utc_ns)
		moment_ns = change->request.at_utc_ns + clock_tai_offset_ns();
	plans->state_before = plans->state;
	plans->state = change->state;
	plans_stage(plans, change->plan, &change->difference, moment_ns);
	change->plan = NULL;
	plans->staged_epoch_ns = clock_epoch_ns();
	if (!change->request.at_utc_ns)
		plans->due_ns = plans_commit_time_ns(plans) - clock_epoch_ns();
	change->daemon->plans_changed = true;
}

static int await_outcome(struct change *change)
{
	struct daemon *daemon = change->daemon;
	struct plans *plans = change->plans;
	int64_t enough_ns = clock_ns(CLOCK_MONOTONIC) + FIRST_ATTEMPT_NS;

	while (!daemon->stopping && (plans->next || plans->fallback) &&
	       (!change->request.at_utc_ns || clock_ns(CLOCK_MONOTONIC) < enough_ns))
		pthread_cond_wait(&daemon->supervised, &daemon->lock);
	if (plans->change_problem.kind)
		return diag_error(change->diag, -EIO, "%s; the old plan goes on",
				  plans->change_problem.text);
	if (!change->request.at_utc_ns) {
		diag_note(change->diag, "plan %.*s runs now", DIGEST_CHARS, change->stored.id.text);
		return 0;
	}
	diag_note(change->diag, "plan %.*s is staged for %s", DIGEST_CHARS, change->stored.id.text,
		  moment_format(change->request.at_utc_ns).text);
	if (!supervise_trusts_clock(daemon))
		diag_note(change->diag,
			  "this node's clock is not synchronised, so check that time");
	return 0;
}

static int carry_out(struct change *change)
{
	struct port_set *ports = &change->daemon->ports;
	int error;

	ports->are_reserved = true;
	error = check_moment(change) ?:
			rules_check_ports(change->daemon, &change->request, change->plan, change->diag) ?:
			record_change(change);
	ports->are_reserved = false;
	if (error) {
		port_set_end_trial(ports);
		return error;
	}
	stage(change);
	return await_outcome(change);
}

static int keep_running(struct change *change)
{
	bool is_reload = change->request.verb == VERB_RELOAD;
	struct state *state = &change->plans->state;
	int error = 0;

	if (!is_reload || !identity_equal(&state->configured, &change->state.configured) ||
	    !identity_equal(&state->running.source, &change->state.running.source))
		error = change_save_state(change->daemon, &change->state, change->diag);
	if (error)
		return error;
	*state = change->state;
	if (is_reload)
		diag_note(change->diag, "%s has nothing new; plan %s goes on",
			  change->setup->config, change->plans->running->digest);
	else
		diag_note(change->diag,
			  "plan %s runs already, and from now on wins over the configured file",
			  change->plans->running->digest);
	return 0;
}

static int cancel(struct daemon *daemon, struct diag *diag)
{
	struct plans *plans = &daemon->plans;
	struct identity staged = plans->state.staged.id;
	int error;

	if (!plans->next)
		return diag_error(diag, -ENOENT, "no plan is staged");
	if (supervise_trusts_clock(daemon) &&
	    plans->when.stop_ns <
		    earliest_moment_ns(plans, plans->next, daemon->settings->plans.node))
		return diag_error(diag, -ETIME, "the change has begun; undo it with gh2 rollback");
	plans->configured_has_changed |= plans->state.staged.source.text[0] != '\0';
	plans->state.staged = (struct stored_plan){ 0 };
	plans_unstage(plans);
	port_set_end_trial(&daemon->ports);
	daemon->plans_changed = true;
	error = change_save_state(daemon, &plans->state, diag);
	if (error)
		return diag_error(diag, error,
				  "the plan is cancelled, but a restart would stage it again");
	diag_note(diag, "plan %.*s is no longer staged", DIGEST_CHARS, staged.text);
	return 0;
}

static void note_outcome(struct change *change, int error)
{
	struct plans *plans = change->plans;
	char text[sizeof(plans->change_problem.text)];

	if (change->request.verb != VERB_RELOAD)
		return;
	/* Nobody waits for the answer to a signal, so status has to give it. */
	reason_clear(&plans->config_problem);
	if (error)
		reason_set(change->config_is_broken ? &plans->config_problem
						    : &plans->change_problem,
			   "%s", diag_first_error(change->diag, text, sizeof(text)));
	plans->configured_has_changed = error && !change->config_is_broken;
}

int change_perform(struct daemon *daemon, const struct call *call, struct diag *diag)
{
	struct plans *plans = &daemon->plans;
	struct change change = {
		.daemon = daemon,
		.plans = plans,
		.setup = &daemon->settings->plans,
		.request = call->request,
		.diag = diag,
	};
	int error;

	while (!daemon->stopping && plans->fallback)
		pthread_cond_wait(&daemon->supervised, &daemon->lock);
	if (call->request.verb == VERB_CANCEL)
		return cancel(daemon, diag);
	if (plans->next)
		return diag_error(diag, -EBUSY,
				  "plan %s is staged; wait for it, or run gh2 apply --cancel first",
				  plans->next->digest);
	reason_clear(&plans->change_problem);
	change.state = plans->state;
	pthread_mutex_unlock(&daemon->lock);
	error = prepare(&change, call->attachment);
	pthread_mutex_lock(&daemon->lock);
	if (!error && daemon->stopping)
		error = diag_error(diag, -ECANCELED, "gh2d is stopping");
	if (!error)
		error = change.plan ? carry_out(&change) : keep_running(&change);
	note_outcome(&change, error);
	/* Whatever happened, saving once more deletes the plans that are no longer needed. */
	plans->state_is_unsaved = true;
	plan_change_release(&change.difference);
	plan_destroy(change.plan);
	return error;
}

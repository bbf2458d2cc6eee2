#include "agent/daemon/plans/plan_thread.h"

#include <errno.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

#include "agent/common/load.h"
#include "agent/daemon/clock/clock_io.h"
#include "agent/daemon/log.h"
#include "agent/supervisor/change.h"

struct plan_thread {
	struct daemon *daemon;
	pthread_t id;
	pthread_cond_t wanted;
	struct change change;
	struct call call;
	struct plan_source configured; /* from ACTION_READ_CONFIGURED to the next action */
};

static int fetch_plan(struct plan_thread *thread, const struct action *action, struct plan **plan)
{
	char path[40];

	if (action->kind == ACTION_TAKE_CONFIGURED)
		return plan_source_take(&thread->configured, plan, action->diag);
	if (action->kind == ACTION_LOAD_PLAN)
		return store_load_plan(thread->daemon->settings->plans.state_dir, &action->id, plan,
				       action->diag);
	if (thread->call.attachment < 0)
		return diag_error(action->diag, -EPROTO, "no plan came with the request");
	snprintf(path, sizeof(path), "/proc/self/fd/%d", thread->call.attachment);
	return load_plan(path, plan, action->diag);
}

static int load(struct plan_thread *thread, struct action *action)
{
	struct plan *plan = NULL;
	int error = fetch_plan(thread, action, &plan);

	if (!error)
		action->loaded = identify_plan(plan);
	return error;
}

static int read_configured(struct plan_thread *thread, struct action *action)
{
	int error = plans_read_configured(&thread->daemon->settings->plans, &thread->configured,
					  &action->id, action->diag);

	action->is_network = thread->configured.network;
	return error;
}

static int perform_slowly(struct plan_thread *thread, const struct plan *running,
			  struct action *action)
{
	const char *folder = thread->daemon->settings->plans.state_dir;

	switch (action->kind) {
	case ACTION_READ_CONFIGURED:
		return read_configured(thread, action);
	case ACTION_COMPARE:
		return plan_compare(running, action->plan, action->difference)
			       ? diag_error(action->diag, -ENOMEM, "out of memory")
			       : 0;
	case ACTION_SAVE_PLAN:
		return store_save_plan(folder, action->plan, action->diag);
	case ACTION_SAVE_STATE:
		return store_save_state(folder, action->state, action->diag);
	case ACTION_PRUNE:
		store_prune(folder, action->state);
		return 0;
	case ACTION_RELEASE_PLAN:
		plan_destroy(action->plan);
		return 0;
	default:
		return load(thread, action);
	}
}

/* The next request may come as soon as the lock is let go. */
static void answer(struct plan_thread *thread, const struct action *action)
{
	struct call call = thread->call;
	struct diag diag = *action->diag;

	*action->diag = (struct diag){ 0 };
	log_lines(LOG_ERR, text_string(&diag.errors));
	log_lines(LOG_INFO, action->error ? "" : text_string(&diag.notes));
	pthread_mutex_unlock(&thread->daemon->lock);
	call_answer(&call, action->error, &diag);
	plan_source_release(&thread->configured);
	malloc_trim(0);
	pthread_mutex_lock(&thread->daemon->lock);
}

static void perform(struct plan_thread *thread, const struct actions *actions,
		    struct action *action)
{
	struct daemon *daemon = thread->daemon;
	const struct plan *running = daemon->supervisor.plans.running;

	if (action->kind == ACTION_LOG) {
		log_line(action->level, "%s", action_text(actions, action));
	} else if (action->kind == ACTION_CLAIM_PORTS) {
		action->error = port_io_claim(&daemon->ports, &daemon->supervisor, action->plan,
					      action->diag);
	} else if (action->kind == ACTION_ANSWER) {
		answer(thread, action);
	} else {
		pthread_mutex_unlock(&daemon->lock);
		action->error = perform_slowly(thread, running, action);
		pthread_mutex_lock(&daemon->lock);
	}
}

static void *work(void *context)
{
	struct plan_thread *thread = context;
	struct daemon *daemon = thread->daemon;
	struct actions done = { 0 };

	pthread_mutex_lock(&daemon->lock);
	for (;;) {
		struct instant now = instant_read();
		struct actions out = { 0 };

		thread->change.is_stopping = daemon->stopping;
		change_step(&thread->change, &daemon->supervisor, &now, &done, &out);
		actions_release(&done);
		done = out;
		for (size_t i = 0; i < done.count; i++)
			perform(thread, &done, &done.list[i]);
		if (done.count)
			continue;
		if (daemon->stopping)
			break;
		pthread_cond_wait(&thread->wanted, &daemon->lock);
	}
	pthread_mutex_unlock(&daemon->lock);
	return NULL;
}

struct plan_thread *plan_thread_start(struct daemon *daemon)
{
	struct plan_thread *thread = calloc(1, sizeof(*thread));

	if (!thread)
		return NULL;
	thread->daemon = daemon;
	pthread_cond_init(&thread->wanted, NULL);
	errno = pthread_create(&thread->id, NULL, work, thread);
	if (!errno)
		return thread;
	free(thread);
	return NULL;
}

int plan_thread_submit(struct plan_thread *thread, const struct call *call, struct diag *diag)
{
	static const enum change_kind kinds[] = {
		[VERB_APPLY] = CHANGE_APPLY,
		[VERB_ROLLBACK] = CHANGE_ROLLBACK,
		[VERB_CANCEL] = CHANGE_CANCEL,
		[VERB_RELOAD] = CHANGE_RELOAD,
	};
	const struct request *request = &call->request;
	struct change_terms terms = { request->at_utc_ns, request->force, request->planned_afresh };
	int error = change_submit(&thread->change, kinds[request->verb], &terms, diag);

	if (error)
		return error;
	thread->call = *call;
	pthread_cond_signal(&thread->wanted);
	return 0;
}

void plan_thread_nudge(struct plan_thread *thread)
{
	const struct supervisor *supervisor = &thread->daemon->supervisor;

	if (change_has_work(&thread->change, supervisor, supervisor->now.monotonic_ns))
		pthread_cond_signal(&thread->wanted);
}

void plan_thread_stop(struct plan_thread *thread)
{
	if (!thread)
		return;
	pthread_cond_signal(&thread->wanted);
	pthread_join(thread->id, NULL);
	pthread_cond_destroy(&thread->wanted);
	free(thread);
}

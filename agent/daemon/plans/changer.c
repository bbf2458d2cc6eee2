#include "agent/daemon/plans/changer.h"

#include <errno.h>
#include <malloc.h>
#include <stdlib.h>

#include "agent/daemon/log.h"
#include "agent/daemon/plans/change.h"
#include "agent/lib/clock.h"

#define SAVE_RETRY_NS (5 * NS_PER_S)

struct changer {
	struct daemon *daemon;
	pthread_t thread;
	pthread_cond_t wanted;
	struct call call;
	bool has_call;
	int64_t next_save_ns;
};

static bool save_is_due(const struct changer *changer)
{
	const struct daemon *daemon = changer->daemon;

	return daemon->plans.state_is_unsaved &&
	       (daemon->stopping ||
		(!daemon->plans.fallback && clock_ns(CLOCK_MONOTONIC) >= changer->next_save_ns));
}

static void save(struct changer *changer)
{
	struct plans *plans = &changer->daemon->plans;
	bool had_problem = plans->state_problem.kind;
	struct diag diag = { 0 };

	if (change_save_state(changer->daemon, &plans->state, &diag)) {
		changer->next_save_ns = clock_ns(CLOCK_MONOTONIC) + SAVE_RETRY_NS;
		if (!had_problem)
			plans_remember(&plans->state_problem, &diag);
	} else if (had_problem) {
		reason_clear(&plans->state_problem);
		log_line(LOG_INFO, "the state is stored again");
	}
	diag_release(&diag);
}

static void serve(struct changer *changer)
{
	struct call call = changer->call;
	struct diag diag = { 0 };
	int result = change_perform(changer->daemon, &call, &diag);

	if (save_is_due(changer))
		save(changer);
	log_lines(LOG_ERR, text_string(&diag.errors));
	log_lines(LOG_INFO, result ? "" : text_string(&diag.notes));
	changer->has_call = false;
	pthread_mutex_unlock(&changer->daemon->lock);
	call_answer(&call, result, &diag);
	malloc_trim(0);
	pthread_mutex_lock(&changer->daemon->lock);
}

static void *work(void *context)
{
	struct changer *changer = context;
	struct daemon *daemon = changer->daemon;

	pthread_mutex_lock(&daemon->lock);
	for (;;) {
		if (changer->has_call)
			serve(changer);
		if (save_is_due(changer))
			save(changer);
		if (changer->has_call)
			continue;
		if (daemon->stopping)
			break;
		pthread_cond_wait(&changer->wanted, &daemon->lock);
	}
	pthread_mutex_unlock(&daemon->lock);
	return NULL;
}

struct changer *changer_start(struct daemon *daemon)
{
	struct changer *changer = calloc(1, sizeof(*changer));

	if (!changer)
		return NULL;
	changer->daemon = daemon;
	pthread_cond_init(&changer->wanted, NULL);
	errno = pthread_create(&changer->thread, NULL, work, changer);
	if (!errno)
		return changer;
	free(changer);
	return NULL;
}

int changer_submit(struct changer *changer, const struct call *call, struct diag *diag)
{
	if (changer->has_call)
		return diag_error(diag, -EBUSY,
				  "another change is under way; try again when it is done");
	changer->call = *call;
	changer->has_call = true;
	pthread_cond_signal(&changer->wanted);
	return 0;
}

void changer_nudge(struct changer *changer)
{
	if (save_is_due(changer))
		pthread_cond_signal(&changer->wanted);
}

void changer_stop(struct changer *changer)
{
	if (!changer)
		return;
	pthread_cond_signal(&changer->wanted);
	pthread_cond_broadcast(&changer->daemon->supervised);
	pthread_join(changer->thread, NULL);
	pthread_cond_destroy(&changer->wanted);
	free(changer);
}

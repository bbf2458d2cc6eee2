#include "core/explain/trial.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "core/gh2/workers.h"

struct batch {
	const struct trials *trials;
	atomic_uint next;
};

struct trial *trials_find(const struct trials *trials, const struct cure *cure)
{
	for (uint32_t i = 0; i < trials->count; i++)
		if (cure_equal(&trials->list[i]->cure, cure))
			return trials->list[i];
	return NULL;
}

struct trial *trials_add(struct trials *trials, const struct cure *cure)
{
	struct trial **list = reallocarray(trials->list, (size_t)trials->count + 1, sizeof(*list));
	struct trial *trial = list ? calloc(1, sizeof(*trial)) : NULL;

	if (list)
		trials->list = list;
	if (!trial)
		return NULL;
	trial->cure = *cure;
	list[trials->count++] = trial;
	return trial;
}

int trial_plan(struct network *network, const struct planner_options *options, struct plan **plan)
{
	struct planner_options quiet = *options;
	struct diag unheard = { 0 };
	int error;

	quiet.progress = NULL;
	quiet.inspect = NULL;
	error = planner_run(network, &quiet, plan, &unheard);
	diag_release(&unheard);
	return error;
}

static int compare_plans(struct trial *trial, const struct plan *before, const struct plan *after)
{
	uint32_t count = before->network->stream_count;

	trial->slot_ns = after->slot_ns;
	trial->latencies_ns = calloc((size_t)count + 1, sizeof(*trial->latencies_ns));
	if (!trial->latencies_ns)
		return -ENOMEM;
	for (uint32_t i = 0; i < count; i++) {
		bool was_in = !before->placements[i].rejection,
		     is_in = !after->placements[i].rejection;

		trial->latencies_ns[i] = is_in ? after->placements[i].latency_ns : 0;
		trial->gained += is_in && !was_in;
		trial->lost += was_in && !is_in;
	}
	return refusals_find(after, &trial->refusals);
}

static void run_trial(const struct trials *trials, struct trial *trial)
{
	struct network *network = network_copy(trials->plan->network);
	struct planner_options options = *trials->options;
	struct plan *plan = NULL;

	options.threads = 1;
	options.steps = &trial->steps;
	if (network)
		cure_apply(&trial->cure, network, &network->streams[trial->cure.stream]);
	trial->error = network ? trial_plan(network, &options, &plan) : -ENOMEM;
	if (!trial->error)
		trial->error = compare_plans(trial, trials->plan, plan);
	plan_destroy(plan);
}

static void *work(void *argument)
{
	struct batch *batch = argument;
	uint32_t index;

	while ((index = atomic_fetch_add(&batch->next, 1)) < batch->trials->count)
		run_trial(batch->trials, batch->trials->list[index]);
	return NULL;
}

int trials_run(struct trials *trials)
{
	struct batch batch = { trials, trials->done_count };
	int64_t wanted = min64(trials->options->threads, trials->count - trials->done_count) - 1;
	pthread_t helpers[WORKERS_MAX];
	int started = 0, error = 0;

	while (started < min64(wanted, WORKERS_MAX) &&
	       !pthread_create(&helpers[started], NULL, work, &batch))
		started++;
	work(&batch);
	while (started)
		pthread_join(helpers[--started], NULL);
	for (; trials->done_count < trials->count; trials->done_count++) {
		struct trial *trial = trials->list[trials->done_count];

		trial->is_done = true;
		trials->steps += trial->steps;
		error = error ?: trial->error;
	}
	return error;
}

void trials_release(struct trials *trials)
{
	for (uint32_t i = 0; i < trials->count; i++) {
		free(trials->list[i]->latencies_ns);
		text_release(&trials->list[i]->refusals.lines);
		free(trials->list[i]);
	}
	free(trials->list);
}

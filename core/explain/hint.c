#include "core/explain/hint.h"

#include <stdlib.h>

#include "core/explain/proposal.h"
#include "core/explain/trial.h"

/* Each takes a few looks at the whole plant, and a summary shows ten. */
#define MOST_HINTS 1000

struct hint {
	enum remedy remedy;
	struct cure cure; /* with no changes if even an empty network would not take the stream */
};

struct hinter {
	struct hint *hints;
	uint32_t count, cure_count;
	struct arena arena;
};

static int add_hint(struct hinter *hinter, const struct setting *setting,
		    const struct diagnosis *diagnosis)
{
	const struct stream *stream = &setting->network->streams[diagnosis->stream];
	enum obstacle obstacle = diagnosis->obstacle;
	struct hint hint = { REMEDY_ASYNCHRONOUS, { .stream = diagnosis->stream } };
	struct proposals proposals;
	int error;

	if (obstacle == OBSTACLE_PERIOD_TOO_SHORT ||
	    (obstacle == OBSTACLE_PERIOD_UNEVEN && stream->period_ns < setting->slot_ns))
		hint.remedy = REMEDY_PERIOD;
	else if (stream->asynchronous || stream->period_ns == setting->slot_ns ||
		 (obstacle != OBSTACLE_PERIOD_UNEVEN && obstacle != OBSTACLE_PERIOD_TOO_LONG &&
		  obstacle != OBSTACLE_LINK_TOO_SMALL))
		return 0;
	error = proposals_make(setting, diagnosis, hint.remedy, &proposals);
	if (proposals.count)
		hint.cure = proposals.cures[0];
	hinter->cure_count += proposals.count > 0;
	hinter->hints[hinter->count++] = hint;
	return error;
}

static int find_hints(void *context, struct attempt *attempt)
{
	struct hinter *hinter = context;
	const struct demand *demand = &attempt->demand;
	const struct network *network = demand->planning->network;
	struct setting setting = { network, demand->planning->options, demand->slot_ns, false };
	int64_t most = min64(network->stream_count - demand->flow_count, MOST_HINTS);
	int error = 0;

	hinter->hints = arena_alloc(&hinter->arena, (size_t)most, sizeof(*hinter->hints));
	if (!hinter->hints)
		return -ENOMEM;
	for (uint32_t i = 0; i < network->stream_count && hinter->count < most && !error; i++) {
		struct diagnosis diagnosis;

		if (demand->flow_of[i] == NO_INDEX)
			error = diagnosis_make(attempt, i, &hinter->arena, &diagnosis)
					?: add_hint(hinter, &setting, &diagnosis);
	}
	return error;
}

/* All at once: if they are admitted together, each is worth the advice. */
static int try_hints(const struct hinter *hinter, const struct plan *plan,
		     const struct planner_options *options, struct plan **tried)
{
	struct network *network = network_copy(plan->network);

	if (!network)
		return -ENOMEM;
	for (const struct hint *hint = hinter->hints; hint < hinter->hints + hinter->count; hint++)
		cure_apply(&hint->cure, network, &network->streams[hint->cure.stream]);
	return trial_plan(network, options, tried);
}

static bool loses_streams(const struct plan *plan, const struct plan *tried)
{
	for (uint32_t i = 0; tried && i < plan->network->stream_count; i++)
		if (tried->placements[i].rejection && !plan->placements[i].rejection)
			return true;
	return false;
}

static int append_hint(struct plan *plan, const struct hint *hint, const struct plan *tried,
		       bool costs_others)
{
	const char **rejection = &plan->placements[hint->cure.stream].rejection;
	struct text reason = { 0 };

	text_puts(&reason, *rejection);
	if (tried && hint->cure.count && !tried->placements[hint->cure.stream].rejection) {
		text_puts(&reason, "; it is admitted with ");
		cure_describe(&hint->cure, plan->network, &reason);
		text_puts(&reason, costs_others ? ", but others then are not" : "");
	} else {
		text_printf(&reason, "; %s is not enough",
			    hint->remedy == REMEDY_PERIOD
				    ? "a multiple of the period with more `frames`"
				    : "`asynchronous: true`");
	}
	*rejection = reason.failed ? NULL : arena_strdup(&plan->arena, reason.data);
	text_release(&reason);
	return *rejection ? 0 : -ENOMEM;
}

int planner_run_with_hints(struct network *network, const struct planner_options *options,
			   struct plan **plan, struct diag *diag)
{
	struct planner_options watched = *options;
	struct hinter hinter = { 0 };
	struct plan *tried = NULL;
	bool costs_others;
	int error;

	/* The baseline's tables may not hold the changed network. */
	watched.inspect = options->method == METHOD_FITS ? NULL : find_hints;
	watched.inspect_context = &hinter;
	error = planner_run(network, &watched, plan, diag);
	if (!error && hinter.cure_count)
		error = try_hints(&hinter, *plan, options, &tried);
	costs_others = loses_streams(*plan, tried);
	for (uint32_t i = 0; i < hinter.count && !error; i++)
		error = append_hint(*plan, &hinter.hints[i], tried, costs_others);
	plan_destroy(tried);
	arena_release(&hinter.arena);
	if (error) {
		plan_destroy(*plan);
		*plan = NULL;
	}
	return error;
}

#include "core/explain/explain.h"

#include <stdio.h>
#include <stdlib.h>

/* A few seconds. After that, only streams that have no cure yet get further trials. */
#define EXPLAINING_STEPS INT64_C(600000000)
/* For reading the network's lists and writing a plan, which the planner does not count. */
#define STEPS_PER_STREAM 500
/* The streams whose next trials run side by side. Fixed, so that threads change no result. */
#define GROUP 16
/* About how many trials it takes to widen links by just what each stream lacks. */
#define FINE_TRIALS 50

/*
 * Remedies whose trials serve many streams come first, in case the steps run out. So does the last
 * resort, as far as it is shared too.
 */
static const enum remedy order[] = {
	REMEDY_SHARE,	     REMEDY_QUEUE,  REMEDY_BLOCKING, REMEDY_WHOLE_ROUTE, REMEDY_TIMING,
	REMEDY_ASYNCHRONOUS, REMEDY_PERIOD, REMEDY_PHASE,    REMEDY_SLOT,	 REMEDY_LEAD,
	REMEDY_ROUTE,	     REMEDY_SPEED,  REMEDY_RANK,     REMEDY_WHOLE_ROUTE,
};

/* From the best to the worst. */
enum merit {
	MERIT_FREE,	/* no other stream loses its place */
	MERIT_LIMITING, /* likewise, but gh2d then refuses some more kinds of hardware */
	MERIT_GAINFUL,	/* some streams lose their place, but more are admitted */
	MERIT_TRADE,
	MERIT_NONE
};

/* One stream's way through the proposals of one remedy. */
struct search {
	uint32_t index; /* of its explanation */
	struct proposals proposals;
	uint32_t next;
};

struct explainer {
	struct explanations *result;
	struct setting setting;
	const bool *wanted;
	int64_t plan_steps; /* of the plan without any cure */
	bool is_last_round;
	const struct trial *(*best)[REMEDY_COUNT]; /* for each explanation */
	struct search searches[GROUP];
};

static int diagnose_rejected(void *context, struct attempt *attempt)
{
	struct explainer *explainer = context;
	struct explanations *result = explainer->result;
	const struct demand *demand = &attempt->demand;
	uint32_t count = demand->planning->network->stream_count;
	int error = 0;

	result->list = arena_alloc(&result->arena, count, sizeof(*result->list));
	if (!result->list)
		return -ENOMEM;
	for (uint32_t i = 0; i < count && !error; i++)
		if ((!explainer->wanted || explainer->wanted[i]) &&
		    (demand->flow_of[i] == NO_INDEX || !demand->flows[demand->flow_of[i]].placed))
			error = diagnosis_make(attempt, i, &result->arena,
					       &result->list[result->count++].diagnosis);
	return error;
}

static enum merit merit_of(const struct explainer *explainer, const struct trial *trial,
			   uint32_t index)
{
	const struct explanations *result = explainer->result;

	if (!trial || !trial->latencies_ns[result->list[index].diagnosis.stream] ||
	    (trial->refusals.stops_a_host && !result->refusals.stops_a_host))
		return MERIT_NONE;
	if (!trial->lost)
		return trial->refusals.kinds & ~result->refusals.kinds ? MERIT_LIMITING
								       : MERIT_FREE;
	return trial->gained > trial->lost ? MERIT_GAINFUL : MERIT_TRADE;
}

/* Of the remedies before `end`. */
static bool has_cure(const struct explainer *explainer, uint32_t index, enum remedy end)
{
	for (enum remedy remedy = 0; remedy < end; remedy++)
		if (merit_of(explainer, explainer->best[index][remedy], index) < MERIT_TRADE)
			return true;
	return false;
}

/* With so many more trials than were asked for until now. */
static bool steps_run_out(const struct explainer *explainer, int64_t more)
{
	const struct trials *trials = &explainer->result->trials;
	int64_t steps = trials->steps +
			(more + trials->count - trials->done_count) * explainer->plan_steps +
			(more + trials->count) * STEPS_PER_STREAM *
				explainer->setting.network->stream_count;

	return steps / explainer->setting.options->effort > EXPLAINING_STEPS;
}

/* Goes through the trials that are done, and adds the next if a better cure may come of it. */
static int advance(struct explainer *explainer, struct search *search, enum remedy remedy)
{
	struct trials *trials = &explainer->result->trials;
	struct explanation *explanation = &explainer->result->list[search->index];
	const struct trial **best = &explainer->best[search->index][remedy];

	for (; search->next < search->proposals.count &&
	       merit_of(explainer, *best, search->index) != MERIT_FREE;
	     search->next++) {
		const struct cure *cure = &search->proposals.cures[search->next];
		const struct trial *trial = trials_find(trials, cure);

		if (!trial && *best && !cure_is_shared(cure))
			break;
		if (!trial && steps_run_out(explainer, 1) &&
		    has_cure(explainer, search->index, REMEDY_COUNT)) {
			explanation->is_cut_short = true;
			explanation->tried &= search->next ? UINT32_MAX : ~(1U << remedy);
			break;
		}
		if (!trial)
			return trials_add(trials, cure) ? 0 : -ENOMEM;
		if (!trial->is_done)
			return 0;
		if (merit_of(explainer, trial, search->index) <
		    merit_of(explainer, *best, search->index))
			*best = trial;
	}
	search->next = search->proposals.count;
	return 0;
}

static int search_group(struct explainer *explainer, uint32_t count, enum remedy remedy)
{
	struct trials *trials = &explainer->result->trials;
	int error = 0;

	for (;;) {
		for (uint32_t i = 0; i < count && !error; i++)
			error = advance(explainer, &explainer->searches[i], remedy);
		if (error || trials->done_count == trials->count)
			return error;
		error = trials_run(trials);
	}
}

static void announce(const struct explainer *explainer, enum remedy remedy, uint32_t index)
{
	const struct planner_options *options = explainer->setting.options;
	char stage[128];

	snprintf(stage, sizeof(stage), "trying %s, stream %u of %u", remedy_name(remedy), index + 1,
		 explainer->result->count);
	if (options->progress)
		options->progress(options->progress_context, stage);
}

/* Sets *is_begun unless the remedy has nothing to try for this stream. */
static int begin_search(struct explainer *explainer, uint32_t index, enum remedy remedy,
			struct search *search, bool *is_begun)
{
	struct explanation *explanation = &explainer->result->list[index];
	int error;

	*is_begun = false;
	if (remedy == REMEDY_WHOLE_ROUTE &&
	    (has_cure(explainer, index, REMEDY_COUNT) ||
	     (explanation->diagnosis.obstacle != OBSTACLE_NONE) != explainer->is_last_round))
		return 0;
	error = proposals_make(&explainer->setting, &explanation->diagnosis, remedy,
			       &search->proposals);
	explanation->tried |= (uint32_t)search->proposals.was_considered << remedy;
	search->index = index;
	search->next = 0;
	*is_begun = search->proposals.count;
	return error;
}

static int try_remedy(struct explainer *explainer, enum remedy remedy)
{
	uint32_t count = 0;
	int error = 0;

	for (uint32_t i = 0; i < explainer->result->count && !error; i++) {
		bool is_begun;

		error = begin_search(explainer, i, remedy, &explainer->searches[count], &is_begun);
		count += is_begun;
		if (!error && count && (count == GROUP || i + 1 == explainer->result->count)) {
			announce(explainer, remedy, i);
			error = search_group(explainer, count, remedy);
			count = 0;
		}
	}
	return error;
}

/* The last resort, and a trade for as many others, are named only if nothing better was found. */
static void pick_cures(const struct explainer *explainer, uint32_t index)
{
	struct explanation *explanation = &explainer->result->list[index];
	enum merit worst = has_cure(explainer, index, REMEDY_COUNT) ? MERIT_GAINFUL : MERIT_TRADE;
	enum remedy end =
		has_cure(explainer, index, REMEDY_WHOLE_ROUTE) ? REMEDY_WHOLE_ROUTE : REMEDY_COUNT;

	for (enum merit merit = MERIT_FREE; merit <= worst; merit++) {
		for (enum remedy remedy = 0; remedy < end; remedy++) {
			const struct trial *trial = explainer->best[index][remedy];
			bool is_wanted = explanation->cure_count < EXPLAINED_CURES &&
					 merit_of(explainer, trial, index) == merit;

			for (uint32_t i = 0; i < explanation->cure_count; i++)
				is_wanted &= explanation->cures[i] != trial;
			if (is_wanted)
				explanation->cures[explanation->cure_count++] = trial;
		}
	}
}

static int find_cures(struct explainer *explainer)
{
	struct explanations *result = explainer->result;
	int error = refusals_find(result->plan, &result->refusals);

	explainer->best = arena_alloc(&result->arena, result->count, sizeof(*explainer->best));
	if (!explainer->best)
		return -ENOMEM;
	explainer->setting.is_coarse =
		result->count > 1 &&
		steps_run_out(explainer, 4 * min64(result->count, FINE_TRIALS));
	for (size_t i = 0; i < ARRAY_SIZE(order) && !error; i++) {
		explainer->is_last_round = i + 1 == ARRAY_SIZE(order);
		error = try_remedy(explainer, order[i]);
	}
	for (uint32_t i = 0; i < result->count && !error; i++)
		pick_cures(explainer, i);
	return error;
}

int explain_run(struct network *network, const struct planner_options *options, const bool *wanted,
		struct explanations *result, struct diag *diag)
{
	struct explainer *explainer = calloc(1, sizeof(*explainer));
	struct planner_options watched = *options;
	int error;

	*result = (struct explanations){ .trials = { .options = options } };
	if (!explainer) {
		network_destroy(network);
		return -ENOMEM;
	}
	explainer->result = result;
	explainer->wanted = wanted;
	watched.steps = &explainer->plan_steps;
	watched.inspect = diagnose_rejected;
	watched.inspect_context = explainer;
	error = planner_run(network, &watched, &result->plan, diag);
	if (!error) {
		result->trials.plan = result->plan;
		explainer->setting =
			(struct setting){ network, options, result->plan->slot_ns, false };
		error = find_cures(explainer);
	}
	free(explainer);
	return error;
}

void explanations_release(struct explanations *result)
{
	trials_release(&result->trials);
	text_release(&result->refusals.lines);
	arena_release(&result->arena);
	plan_destroy(result->plan);
}

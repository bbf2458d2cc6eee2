#include "core/planner/slot_choice.h"

#include <inttypes.h>
#include <stdlib.h>

#include "core/base/human.h"
#include "core/planner/placement.h"
#include "core/planner/refusal.h"
#include "core/planner/reservation_search.h"
#include "core/planner/slot_candidates.h"

/* Planning at each slot in turn ends after this many steps; only hard networks get so far. */
#define CHOOSING_STEPS_PER_STREAM 40000
#define CHOOSING_LEAST_STEPS 50000000
#define LEAST_FULL_RUNS 2
/* A stream with a round period counts as much as this many with odd ones. */
#define ROUND_WEIGHT 8
/* A slot may be this many times as long as it need be, to suit more kinds of hardware. */
#define MOST_LENGTHENING 4

struct candidate {
	int64_t slot_ns;
	uint32_t place;	 /* by nearness to the usual slot */
	int64_t promise; /* the weight of the streams that one greedy pass admits */
};

struct choice {
	const struct planning *planning;
	struct candidate *candidates;
	uint32_t count;
	struct attempt *best;
	uint32_t best_place, best_refusals;
	bool ignores_hosts; /* slots may be too short for them, but only for round periods' sake */
	bool is_lengthened; /* for the hardware's sake */
	uint32_t *by_rank;  /* the streams */
	uint32_t full_runs, skipped;
	int64_t steps;
};

static uint32_t admitted(const struct attempt *attempt)
{
	return flows_placed(attempt->demand.flows, attempt->demand.flow_count);
}

static int64_t weight_of(const struct stream *stream)
{
	return stream->asynchronous || period_is_round(stream->period_ns) ? ROUND_WEIGHT : 1;
}

/* With `at_best`, as if every stream with no obstacle found room. */
static int64_t weight_in(const struct attempt *attempt, uint32_t stream, bool at_best)
{
	const struct demand *demand = &attempt->demand;
	uint32_t flow = demand->flow_of[stream];

	return flow != NO_INDEX && (at_best || demand->flows[flow].placed)
		       ? weight_of(&demand->planning->network->streams[stream])
		       : 0;
}

/* Above 0 if the attempt admits more than the best so far, at the first rank where they differ. */
static int64_t lead_over_best(const struct choice *choice, const struct attempt *attempt,
			      bool at_best)
{
	const struct network *network = choice->planning->network;
	const uint32_t *streams = choice->by_rank;
	int64_t lead = 0, gain;

	for (uint32_t i = 0; i < network->stream_count; i++) {
		if (lead &&
		    network->streams[streams[i]].rank != network->streams[streams[i - 1]].rank)
			break;
		gain = weight_in(attempt, streams[i], at_best) -
		       (choice->best ? weight_in(choice->best, streams[i], false) : 0);
		lead += choice->ignores_hosts && gain > 0 && gain < ROUND_WEIGHT ? 0 : gain;
	}
	return lead;
}

/* A tie goes to the nearer slot. */
static bool beats_best(const struct choice *choice, const struct attempt *attempt, uint32_t place,
		       bool at_best)
{
	int64_t lead = lead_over_best(choice, attempt, at_best);

	return lead > 0 ||
	       (lead == 0 && (choice->best ? place < choice->best_place : !choice->ignores_hosts));
}

/* Asks gh2d's checks about the plan that the attempt would become. */
static int find_refusals(struct attempt *attempt, struct refusals *refusals)
{
	const struct demand *demand = &attempt->demand;
	struct network *network = network_copy(demand->planning->network);
	struct plan *plan = network ? plan_create(network, demand->slot_ns) : NULL;
	int error = plan ? 0 : -ENOMEM;

	*refusals = (struct refusals){ 0 };
	if (attempt->schedule)
		synthesis_find_peaks(attempt->schedule, NULL, attempt->loads);
	for (uint32_t i = 0; !error && i < network->stream_count; i++) {
		if (weight_in(attempt, i, false))
			error = placement_from_flow(plan, demand,
						    &demand->flows[demand->flow_of[i]]);
		else
			plan->placements[i].rejection = "";
	}
	for (uint32_t arc = 0; !error && arc < network_arc_count(network); arc++)
		plan->loads[arc].peak_bytes = attempt->loads[arc].peak_bytes;
	if (!error)
		error = refusals_find(plan, refusals);
	text_release(&refusals->lines);
	plan_destroy(plan);
	return error;
}

static bool steps_are_spent(const struct choice *choice)
{
	const struct planning *planning = choice->planning;

	return choice->full_runs >= LEAST_FULL_RUNS &&
	       choice->steps / planning->options->effort >
		       max64(CHOOSING_LEAST_STEPS,
			     (int64_t)CHOOSING_STEPS_PER_STREAM * planning->network->stream_count);
}

/* Replaces the attempt by one that has been run, or by NULL if no steps are left for that. */
static int run_attempt(struct choice *choice, struct attempt **attempt)
{
	int error;

	if (steps_are_spent(choice)) {
		choice->skipped++;
		attempt_destroy(*attempt);
		*attempt = NULL;
		return 0;
	}
	error = reservation_search(attempt, attempt_run);
	choice->full_runs++;
	choice->steps += (*attempt)->schedule ? (*attempt)->schedule->probe.steps : 0;
	return error;
}

/* Takes the attempt over, unless gh2d would refuse too much of it. */
static int adopt(struct choice *choice, struct attempt **attempt, uint32_t place,
		 uint32_t most_refusals)
{
	struct refusals refusals;
	int error = find_refusals(*attempt, &refusals);
	uint32_t count = (uint32_t)__builtin_popcount(refusals.kinds);

	/* A short slot leaves a host little time. In a longer one that is a matter of load. */
	if (error || count > most_refusals ||
	    (refusals.talker_is_too_full && (*attempt)->demand.slot_ns < USUAL_SLOT_NS &&
	     !choice->ignores_hosts))
		return error;
	attempt_destroy(choice->best);
	choice->best = *attempt;
	choice->best_place = place;
	choice->best_refusals = count;
	*attempt = NULL;
	return 0;
}

/* With `place` 0 it wins a tie. */
static int run_in_full(struct choice *choice, int64_t slot_ns, uint32_t place,
		       uint32_t most_refusals)
{
	struct attempt *attempt = attempt_create(choice->planning, slot_ns);
	int error = attempt ? 0 : -ENOMEM;

	if (!error && beats_best(choice, attempt, place, true)) {
		error = run_attempt(choice, &attempt);
		if (!error && attempt && beats_best(choice, attempt, place, false))
			error = adopt(choice, &attempt, place, most_refusals);
	}
	attempt_destroy(attempt);
	return error;
}

/* One quick pass, which orders the slots that are worth a full run. */
static int screen(struct choice *choice, struct candidate *candidate)
{
	static const struct recipe quick = { GOAL_FIRST_FIT, ORDER_COST_UP, NULL };
	struct attempt *attempt = attempt_create(choice->planning, candidate->slot_ns);
	int error = attempt ? 0 : -ENOMEM;

	if (!error && beats_best(choice, attempt, candidate->place, true)) {
		struct problem problem = demand_problem(&attempt->demand);

		attempt->schedule = schedule_create(&problem);
		if (attempt->schedule)
			admission_start_afresh(attempt->schedule, &quick);
		error = attempt->schedule ? schedule_error(attempt->schedule) : -ENOMEM;
		for (uint32_t i = 0; i < choice->planning->network->stream_count; i++)
			candidate->promise += weight_in(attempt, i, false);
	}
	attempt_destroy(attempt);
	return error;
}

static int compare_promise(const void *left, const void *right)
{
	const struct candidate *a = left, *b = right;

	if (a->promise != b->promise)
		return a->promise > b->promise ? -1 : 1;
	return (a->place > b->place) - (a->place < b->place);
}

static bool admits_all(const struct choice *choice)
{
	return choice->best && admitted(choice->best) == choice->planning->network->stream_count;
}

static int find_most_admitting(struct choice *choice)
{
	struct candidate *first = choice->candidates, *end = first + choice->count;
	int error =
		choice->count ? run_in_full(choice, first->slot_ns, first->place, UINT32_MAX) : 0;

	if (error || admits_all(choice) || !choice->count)
		return error;
	planning_announce(choice->planning, "comparing slots");
	for (struct candidate *candidate = first + 1; !error && candidate < end; candidate++)
		error = screen(choice, candidate);
	qsort(first + 1, choice->count - 1, sizeof(*first), compare_promise);
	for (const struct candidate *candidate = first + 1; !error && candidate < end; candidate++)
		error = run_in_full(choice, candidate->slot_ns, candidate->place, UINT32_MAX);
	return error;
}

/* The shortest candidate above the slot, or INT64_MAX. */
static int64_t next_longer(const struct choice *choice, int64_t slot_ns)
{
	int64_t next_ns = INT64_MAX;

	for (uint32_t i = 0; i < choice->count; i++)
		if (choice->candidates[i].slot_ns > slot_ns)
			next_ns = min64(next_ns, choice->candidates[i].slot_ns);
	return next_ns;
}

/* A Linux switch, or a host that fills its link, needs a longer slot than the streams do. */
static int lengthen_for_hardware(struct choice *choice)
{
	int64_t first_ns = choice->best->demand.slot_ns, slot_ns = first_ns;
	int error = 0;

	while (!error && choice->best_refusals &&
	       (slot_ns = next_longer(choice, slot_ns)) <= MOST_LENGTHENING * first_ns) {
		choice->best_place = 1;
		error = run_in_full(choice, slot_ns, 0, choice->best_refusals - 1);
	}
	choice->is_lengthened = choice->best->demand.slot_ns != first_ns;
	return error;
}

static int compare_slots_from(struct choice *choice, int64_t shortest_ns)
{
	int64_t slots_ns[SLOT_CANDIDATES_MAX];
	int error = slot_candidates_list(choice->planning->network, shortest_ns, slots_ns,
					 &choice->count);

	for (uint32_t i = 0; i < choice->count; i++)
		choice->candidates[i] = (struct candidate){ .slot_ns = slots_ns[i], .place = i };
	choice->best_place = 0;
	choice->full_runs = 0;
	choice->steps = 0;
	return error ?: find_most_admitting(choice);
}

static int choose(struct choice *choice)
{
	int error = compare_slots_from(choice, choice->planning->shortest_slot_ns);

	if (!error && !admits_all(choice) && !hosts_can_run_network(choice->planning->network)) {
		choice->ignores_hosts = true;
		error = compare_slots_from(choice, 1);
		choice->best_refusals = 0; /* no slot mends them */
	}
	if (error)
		return error;
	if (choice->best)
		return admitted(choice->best) ? lengthen_for_hardware(choice) : 0;
	/* A plan needs some slot, if only to give its reasons in. */
	choice->best = attempt_create(choice->planning, USUAL_SLOT_NS);
	return choice->best ? reservation_search(&choice->best, attempt_run) : -ENOMEM;
}

static void explain(const struct choice *choice, struct diag *diag)
{
	const struct network *network = choice->planning->network;
	int64_t slot_ns = choice->best->demand.slot_ns;
	const char *which =
		choice->ignores_hosts ? "that suit the periods" : "that the nodes can run";
	bool in_us = slot_ns % NS_PER_US == 0;

	if (!admitted(choice->best) && network->stream_count) {
		diag_note(diag, "No slot that the nodes can run admits any stream.");
		return;
	}
	if (choice->is_lengthened)
		diag_note(diag,
			  "Chose a slot of %s: gh2d runs it on more kinds of hardware than "
			  "the shorter ones that admit as much.",
			  human_ns(slot_ns).text);
	else if (!admits_all(choice))
		diag_note(diag,
			  "Chose a slot of %s: of those %s it admits most, round periods first%s.",
			  human_ns(slot_ns).text, which,
			  choice->skipped ? " (some had a quick pass only)" : "");
	else if (slot_ns == USUAL_SLOT_NS)
		diag_note(diag, "Chose the usual slot of 125 us: it admits every stream.");
	else
		diag_note(diag,
			  "Chose a slot of %s: of those %s and that admit every stream, it is the "
			  "nearest to 125 us.",
			  human_ns(slot_ns).text, which);
	slot_candidates_blame(network, slot_ns, diag);
	diag_note(diag,
		  "Write \"slot: %" PRId64 "%s\" into the network file, so that a later change "
		  "cannot alter it.",
		  in_us ? slot_ns / NS_PER_US : slot_ns, in_us ? "us" : "ns");
}

static int compare_ranks(const void *left, const void *right, void *context)
{
	const struct stream *streams = context;
	uint32_t a = streams[*(const uint32_t *)left].rank,
		 b = streams[*(const uint32_t *)right].rank;

	return (a > b) - (a < b);
}

int slot_choice_run(const struct planning *planning, struct attempt **best, struct diag *diag)
{
	const struct network *network = planning->network;
	struct candidate candidates[SLOT_CANDIDATES_MAX] = { 0 };
	struct choice choice = { .planning = planning, .candidates = candidates };
	int error;

	choice.by_rank = calloc((size_t)network->stream_count + 1, sizeof(*choice.by_rank));
	if (!choice.by_rank)
		return -ENOMEM;
	for (uint32_t i = 0; i < network->stream_count; i++)
		choice.by_rank[i] = i;
	qsort_r(choice.by_rank, network->stream_count, sizeof(*choice.by_rank), compare_ranks,
		network->streams);
	error = choose(&choice);
	if (!error)
		explain(&choice, diag);
	*best = choice.best;
	free(choice.by_rank);
	return error;
}

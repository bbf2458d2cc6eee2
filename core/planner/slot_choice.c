#include "core/planner/slot_choice.h"

#include <inttypes.h>
#include <stdlib.h>

#include "core/base/human.h"
#include "core/planner/reservation_search.h"
#include "core/planner/slot_candidates.h"

/* Planning at each slot in turn ends after this many steps; only hard networks get so far. */
#define CHOOSING_STEPS_PER_STREAM 40000
#define CHOOSING_LEAST_STEPS 50000000
#define LEAST_FULL_RUNS 2

struct candidate {
	int64_t slot_ns;
	uint32_t place;	  /* by nearness to the usual slot */
	uint32_t promise; /* streams that one greedy pass admits */
};

struct choice {
	const struct planning *planning;
	struct candidate *candidates;
	uint32_t count;
	struct attempt *best;
	uint32_t best_place;
	uint32_t full_runs, skipped;
	int64_t steps;
};

static uint32_t admitted(const struct attempt *attempt)
{
	return flows_placed(attempt->demand.flows, attempt->demand.flow_count);
}

/* Compares the attempt with the best so far; a tie goes to the nearer slot. */
static int beats_best(struct choice *choice, struct attempt *attempt, uint32_t place, bool *beats)
{
	int order = 1, error = choice->best ? attempt_compare(attempt, choice->best, &order) : 0;

	*beats = order > 0 || (order == 0 && place < choice->best_place);
	return error;
}

/* Whether it would win if every stream with no obstacle found room. */
static int could_win(struct choice *choice, struct attempt *attempt, uint32_t place, bool *could)
{
	struct demand *demand = &attempt->demand;
	int error;

	for (uint32_t i = 0; i < demand->flow_count; i++)
		demand->flows[i].placed = true;
	error = beats_best(choice, attempt, place, could);
	for (uint32_t i = 0; i < demand->flow_count; i++)
		demand->flows[i].placed = false;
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

static int run_in_full(struct choice *choice, const struct candidate *candidate)
{
	struct attempt *attempt = attempt_create(choice->planning, candidate->slot_ns);
	bool wins = false;
	int error = attempt ? could_win(choice, attempt, candidate->place, &wins) : -ENOMEM;

	if (!error && wins && steps_are_spent(choice)) {
		choice->skipped++;
		wins = false;
	}
	if (!error && wins) {
		error = reservation_search(&attempt, attempt_run);
		choice->full_runs++;
		choice->steps += attempt->schedule ? attempt->schedule->probe.steps : 0;
	}
	if (!error && wins)
		error = beats_best(choice, attempt, candidate->place, &wins);
	if (error || !wins) {
		attempt_destroy(attempt);
		return error;
	}
	attempt_destroy(choice->best);
	choice->best = attempt;
	choice->best_place = candidate->place;
	return 0;
}

/* One quick pass, which orders the slots that are worth a full run. */
static int screen(struct choice *choice, struct candidate *candidate)
{
	static const struct recipe quick = { GOAL_FIRST_FIT, ORDER_COST_UP, NULL };
	struct attempt *attempt = attempt_create(choice->planning, candidate->slot_ns);
	bool could = false;
	int error = attempt ? could_win(choice, attempt, candidate->place, &could) : -ENOMEM;

	if (!error && could) {
		struct problem problem = demand_problem(&attempt->demand);

		attempt->schedule = schedule_create(&problem);
		if (attempt->schedule)
			admission_start_afresh(attempt->schedule, &quick);
		error = attempt->schedule ? schedule_error(attempt->schedule) : -ENOMEM;
		candidate->promise = admitted(attempt);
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

static int choose(struct choice *choice)
{
	uint32_t all = choice->planning->network->stream_count, screened = 1;
	int error = run_in_full(choice, &choice->candidates[0]);

	if (error || admitted(choice->best) == all)
		return error;
	planning_announce(choice->planning, "comparing slots");
	/* Slots beyond one that admits everything cannot win. */
	for (; !error && screened < choice->count && choice->candidates[screened - 1].promise < all;
	     screened++)
		error = screen(choice, &choice->candidates[screened]);
	qsort(choice->candidates + 1, screened - 1, sizeof(*choice->candidates), compare_promise);
	for (uint32_t i = 1; !error && i < screened; i++)
		error = run_in_full(choice, &choice->candidates[i]);
	return error;
}

static void explain(const struct choice *choice, struct diag *diag)
{
	const struct network *network = choice->planning->network;
	int64_t slot_ns = choice->best->demand.slot_ns;
	bool in_us = slot_ns % NS_PER_US == 0;

	if (admitted(choice->best) < network->stream_count)
		diag_note(diag, "Chose a slot of %s: it admits most of the %u slots %s.",
			  human_ns(slot_ns).text, choice->count,
			  choice->skipped ? "compared, some by a quick pass only" : "compared");
	else if (slot_ns == USUAL_SLOT_NS)
		diag_note(diag, "Chose the usual slot of 125 us: it admits every stream.");
	else
		diag_note(diag,
			  "Chose a slot of %s: of those that divide the periods and admit every "
			  "stream, it is the nearest to 125 us.",
			  human_ns(slot_ns).text);
	slot_candidates_blame(network, slot_ns, diag);
	diag_note(diag,
		  "Write \"slot: %" PRId64 "%s\" into the network file, so that a later change "
		  "cannot alter it.",
		  in_us ? slot_ns / NS_PER_US : slot_ns, in_us ? "us" : "ns");
}

int slot_choice_run(const struct planning *planning, struct attempt **best, struct diag *diag)
{
	struct candidate candidates[SLOT_CANDIDATES_MAX] = { 0 };
	struct choice choice = { .planning = planning, .candidates = candidates };
	int64_t slots_ns[SLOT_CANDIDATES_MAX];
	int error = slot_candidates_list(planning->network, slots_ns, &choice.count);

	for (uint32_t i = 0; i < choice.count; i++)
		candidates[i] = (struct candidate){ .slot_ns = slots_ns[i], .place = i };
	if (!error)
		error = choose(&choice);
	if (!error)
		explain(&choice, diag);
	*best = choice.best;
	return error;
}

#include "core/gh2/synthesis.h"

#include <stdlib.h>
#include <string.h>

#include "core/gh2/bron_kerbosch.h"
#include "core/gh2/factored_table.h"
#include "core/gh2/workers.h"

#define CLIQUES_PER_LANE 8
#define ENUMERATION_MOST_STEPS (1 << 11)
#define PEAK_MOST_STEPS (1 << 21)
/* Starting a thread takes about as long as examining this many flows. */
#define FLOWS_PER_THREAD 500
/* Searching for a link's peak takes about as long as this many entries for each of its flows. */
#define FACTORED_ENTRIES_PER_FLOW 128
/* The search of a larger lane may settle for a bound, on which the first release's plans rest. */
#define SCREENED_LANE 128

struct job {
	struct schedule *schedule;
	struct link_synthesis *links;
	const bool *wanted;
	struct arc_load *loads;
};

struct collector {
	struct probe *probe;
	struct link_synthesis *link;
	uint32_t room;
};

static struct overflow_clique *add_clique(struct collector *collector, uint32_t most_nodes)
{
	struct overflow_clique *clique =
		malloc(sizeof(*clique) + most_nodes * sizeof(clique->nodes[0]));

	if (!clique) {
		collector->probe->out_of_memory = true;
		return NULL;
	}
	clique->next = collector->link->cliques;
	clique->count = 0;
	collector->link->cliques = clique;
	collector->room--;
	return clique;
}

static bool collect_clique(void *context, const uint64_t *members, int64_t bytes)
{
	struct collector *collector = context;
	const struct hyperflow_graph *graph = &collector->probe->graph;
	struct overflow_clique *clique =
		add_clique(collector, bitset_common_count(members, members, graph->words));

	(void)bytes;
	if (!clique)
		return false;
	BITSET_FOR_EACH(node, members, graph->words)
		clique->nodes[clique->count++] = graph->nodes[node].sequence;
	return collector->room > 0;
}

/* The search for the peak says whether anything overflows; only then are cliques listed. */
static bool lane_overflows(struct link_load *load, const struct lane *lane, int64_t capacity,
			   struct collector *collector)
{
	struct probe *probe = collector->probe;
	struct interest interest = { min64(load->peak, capacity), capacity };
	int64_t peak = lane_peak(lane, probe, interest);

	load->peak = max64(load->peak, peak);
	if (peak <= capacity)
		return false;
	/* The probe holds the last graph searched, and the clique that was found in it. */
	collector->room = CLIQUES_PER_LANE;
	bron_kerbosch(&probe->graph, capacity, ENUMERATION_MOST_STEPS, collect_clique, collector);
	if (collector->room == CLIQUES_PER_LANE)
		collect_clique(collector, probe->clique.members, probe->clique.bytes);
	return true;
}

/* With a table, the hyper-flows of an overflowing slot are read off directly. */
static void collect_slot(const struct lane *lane, uint32_t slot, struct collector *collector)
{
	struct hyperflow_graph *graph = &collector->probe->graph;
	uint64_t all[GRAPH_MAX_WORDS];

	hyperflow_graph_begin(graph, lane->count);
	for (const struct occupant *it = lane->occupants; it < lane->occupants + lane->count; it++)
		if (slot % it->sequence.period == it->sequence.slot)
			hyperflow_graph_add(graph, &it->sequence, it->bytes);
	graph->words = GRAPH_MAX_WORDS;
	bitset_fill(all, graph->words, graph->count);
	collect_clique(collector, all, 0);
}

static bool table_overflows(struct link_load *load, int64_t capacity, struct collector *collector)
{
	load->peak = slot_table_peak(&load->table);
	if (load->peak <= capacity)
		return false;
	collector->room = CLIQUES_PER_LANE * collector->probe->lane_count;
	for (uint32_t slot = 0; slot < load->table.length && collector->room; slot++)
		if (load->table.bytes[slot] > capacity)
			collect_slot(link_load_lane(load, collector->probe, slot), slot, collector);
	return true;
}

static void examine_link(void *context, struct schedule *scratch, uint32_t arc)
{
	const struct job *job = context;
	struct link_load *load = &job->schedule->loads[arc];
	struct collector collector = { &scratch->probe, &job->links[arc], 0 };
	int64_t capacity = job->schedule->problem.capacities[arc];
	bool overflows = false, had_table = load->has_table;

	if (collector.link->is_sound)
		return;
	load->peak = 0;
	if (link_load_use_table(load, collector.probe))
		overflows = table_overflows(load, capacity, &collector);
	else
		for (uint32_t i = 0; load->count && i < collector.probe->lane_count; i++)
			overflows |= lane_overflows(load, &load->lanes[i], capacity, &collector);
	if (!overflows && !had_table)
		link_load_give_up_table(load, collector.probe);
	collector.link->is_sound = !overflows;
	load->peak_is_known = !overflows && !scratch->probe.used_bound;
}

static void run_on_links(struct job *job, job_function *function, uint32_t flows)
{
	const struct problem *problem = &job->schedule->problem;

	workers_run(job->schedule, (unsigned int)min64(problem->threads, flows / FLOWS_PER_THREAD),
		    problem->arc_count, function, job);
}

/* How many flows' worth of work the link is: next to nothing if it has a table. */
static uint32_t work_on(const struct link_load *load)
{
	return load->hyperperiod <= 128 * (int64_t)load->count ? load->count / 32 : load->count / 4;
}

static int64_t factored_peak(const struct factoring *factoring, int32_t *table,
			     const struct link_load *load, uint32_t lane_count)
{
	memset(table, 0, factoring->entries * sizeof(*table));
	for (const struct lane *lane = load->lanes; lane < load->lanes + lane_count; lane++)
		for (uint32_t i = 0; i < lane->count; i++)
			factored_table_fill(factoring, table, &lane->occupants[i].sequence,
					    (int32_t)lane->occupants[i].bytes);
	return factored_table_finish(factoring, table);
}

static bool is_worth_screening(const struct link_load *load, const struct factoring *factoring,
			       uint32_t lane_count)
{
	if (load->has_table || load->hyperperiod <= factoring->entries || load->bytes > INT32_MAX ||
	    load->count <= factoring->entries / FACTORED_ENTRIES_PER_FLOW)
		return false;
	for (uint32_t i = 0; i < lane_count; i++)
		if (load->lanes[i].count > SCREENED_LANE)
			return false;
	return true;
}

/* A link that a factored table shows to be sound needs no graph. */
static void screen_links(struct schedule *schedule, struct link_synthesis *links)
{
	struct probe *probe = &schedule->probe;
	struct factoring factoring;
	int32_t *table;

	if (probe->way != PEAK_AUTO ||
	    !factoring_make(&factoring, probe->periods, probe->periods->count))
		return;
	table = calloc(factoring.entries, sizeof(*table));
	probe->out_of_memory |= !table;
	for (uint32_t arc = 0; table && arc < schedule->problem.arc_count; arc++) {
		struct link_load *load = &schedule->loads[arc];

		if (links[arc].is_sound || !is_worth_screening(load, &factoring, probe->lane_count))
			continue;
		load->peak = factored_peak(&factoring, table, load, probe->lane_count);
		links[arc].is_sound = load->peak_is_known =
			load->peak <= schedule->problem.capacities[arc];
	}
	free(table);
}

uint32_t synthesis_find_overflow(struct schedule *schedule, struct link_synthesis *links)
{
	struct job job = { .schedule = schedule, .links = links };
	uint32_t overflowing = 0, work = 0;

	synthesis_release_cliques(links, schedule->problem.arc_count);
	screen_links(schedule, links);
	for (uint32_t arc = 0; arc < schedule->problem.arc_count; arc++)
		work += links[arc].is_sound ? 0 : work_on(&schedule->loads[arc]);
	run_on_links(&job, examine_link, work);
	for (uint32_t arc = 0; arc < schedule->problem.arc_count; arc++)
		overflowing += !links[arc].is_sound;
	return overflowing;
}

void synthesis_release_cliques(struct link_synthesis *links, uint32_t count)
{
	for (uint32_t arc = 0; arc < count; arc++) {
		while (links[arc].cliques) {
			struct overflow_clique *clique = links[arc].cliques;

			links[arc].cliques = clique->next;
			free(clique);
		}
	}
}

static void measure_link(void *context, struct schedule *scratch, uint32_t arc)
{
	const struct job *job = context;
	struct link_load *load = &job->schedule->loads[arc];
	struct probe *probe = &scratch->probe;
	int64_t capacity = job->schedule->problem.capacities[arc], peak = 0;

	if (job->wanted && !job->wanted[arc])
		return;
	probe->search_steps = PEAK_MOST_STEPS;
	if (load->peak_is_known)
		peak = load->peak;
	else if (link_load_use_table(load, probe))
		peak = slot_table_peak(&load->table);
	else
		for (uint32_t i = 0; load->count && i < probe->lane_count && peak < capacity; i++)
			peak = max64(peak, lane_peak(&load->lanes[i], probe,
						     (struct interest){ peak, capacity - 1 }));
	/* Each flow was checked as it came, so the capacity is a bound too. */
	job->loads[arc].peak_bytes = min64(peak, capacity);
	job->loads[arc].peak_is_bound = probe->used_bound;
}

void synthesis_find_peaks(struct schedule *schedule, const bool *wanted, struct arc_load *loads)
{
	struct job job = { .schedule = schedule, .wanted = wanted, .loads = loads };
	uint32_t work = 0;

	for (uint32_t arc = 0; arc < schedule->problem.arc_count; arc++)
		if ((!wanted || wanted[arc]) && !schedule->loads[arc].peak_is_known)
			work += work_on(&schedule->loads[arc]);
	run_on_links(&job, measure_link, work);
}

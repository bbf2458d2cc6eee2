#include "core/gh2/link_load.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#define CLIQUES_GIVEN_UP UINT32_MAX
/* Measured: beyond this many occupants a search is faster than keeping all maximal cliques. */
#define CLIQUES_MAX_OCCUPANTS 24
#define TABLE_MAX_SLOTS (1 << 22)
/* So that tables take memory in proportion to the streams. */
#define TABLE_SLOTS_PER_OCCUPANT 128
/* A table's entries are this much cheaper than a step. */
#define ENTRIES_PER_STEP 8
#define THRIFTY_LANE 2048
#define THRIFTY_GRAPH 96
#define THRIFTY_SEARCH_STEPS 4000

static void forget_recent_cliques(struct lane *lane)
{
	free(lane->recent);
	lane->recent = NULL;
}

void link_load_clear(struct link_load *load, const struct probe *probe)
{
	for (uint32_t i = 0; load->lanes && i < probe->lane_count; i++) {
		struct lane *lane = &load->lanes[i];

		lane->count = lane->in_cliques = 0;
		lane->bytes = 0;
		forget_recent_cliques(lane);
	}
	*load = (struct link_load){ .lanes = load->lanes, .table = load->table };
}

void link_load_release(struct link_load *load, const struct probe *probe)
{
	for (uint32_t i = 0; load->lanes && i < probe->lane_count; i++) {
		free(load->lanes[i].occupants);
		free(load->lanes[i].cliques);
		free(load->lanes[i].recent);
	}
	free(load->lanes);
	slot_table_release(&load->table);
	*load = (struct link_load){ 0 };
}

static bool grow_lane(struct lane *lane)
{
	uint32_t capacity = lane->capacity ? 3 * lane->capacity : 24;
	struct occupant *grown = reallocarray(lane->occupants, capacity, sizeof(*grown));

	if (!grown)
		return false;
	lane->occupants = grown;
	lane->capacity = capacity;
	return true;
}

static bool table_pays(const struct link_load *load, const struct probe *probe)
{
	uint64_t count = load->count, frames;

	if (load->hyperperiod > TABLE_MAX_SLOTS || load->bytes > INT32_MAX || !count)
		return false;
	if (probe->way != PEAK_AUTO)
		return probe->way == PEAK_TABLE;
	if ((uint64_t)load->hyperperiod > TABLE_SLOTS_PER_OCCUPANT * count)
		return false;
	/* A question costs a table frames / count entries, and a graph a look at each occupant. */
	frames = (uint64_t)load->hyperperiod * (load->frame_rate >> 10) >> 22;
	return frames / count <= 32 + 32 * count / probe->lane_count;
}

static bool knows_period(const struct link_load *load, const struct sequence *sequence)
{
	return bitset_has(load->kinds, sequence->kind);
}

static void learn_period(struct link_load *load, struct probe *probe,
			 const struct sequence *sequence)
{
	if (sequence->kind != PERIOD_KIND_OTHER)
		bitset_add(load->kinds, sequence->kind);
	if (load->hyperperiod != INT64_MAX)
		load->hyperperiod = lcm_saturated(max64(load->hyperperiod, 1), sequence->period);
	if (!load->has_table || load->hyperperiod == load->table.length)
		return;
	load->has_table = table_pays(load, probe);
	if (load->has_table && slot_table_repeat(&load->table, (uint32_t)load->hyperperiod)) {
		load->has_table = false;
		probe->out_of_memory = true;
	}
}

/* Adds the occupant's bytes to the sums, or with a sign of -1 takes them out. */
static ALWAYS_INLINE void count_in(struct link_load *load, struct probe *probe, struct lane *lane,
				   const struct occupant *occupant, int sign)
{
	const struct sequence *sequence = &occupant->sequence;
	uint32_t rate = UINT32_MAX / sequence->period;
	int32_t bytes = sign * (int32_t)occupant->bytes;

	load->peak_is_known = false;
	lane->bytes += bytes;
	load->bytes += bytes;
	load->frame_rate += (uint64_t)(sign * (int64_t)rate);
	probe->steps += 2;
	if (load->bytes > INT32_MAX)
		load->has_table = false;
	if (load->has_table) {
		slot_table_add(&load->table, sequence->slot, sequence->period, bytes);
		probe->steps +=
			(int64_t)((uint64_t)load->table.length * rate >> 32) / ENTRIES_PER_STEP;
	}
}

static bool fit_table_to(struct link_load *load, const struct sequence *sequence)
{
	if (!load->has_table && slot_table_reset(&load->table, sequence->period))
		return false;
	load->has_table = true;
	load->hyperperiod = lcm_saturated(load->table.length, sequence->period);
	if (sequence->kind != PERIOD_KIND_OTHER)
		bitset_add(load->kinds, sequence->kind);
	return !slot_table_repeat(&load->table, (uint32_t)load->hyperperiod);
}

static void add_to_table_alone(struct link_load *load, struct probe *probe,
			       const struct occupant *occupant)
{
	const struct sequence *sequence = &occupant->sequence;

	if (knows_period(load, sequence) || fit_table_to(load, sequence))
		slot_table_add(&load->table, sequence->slot, sequence->period,
			       (int32_t)occupant->bytes);
	else
		probe->out_of_memory = true;
}

static struct occupant_set find_neighbours(const struct lane *lane, struct probe *probe,
					   struct sequence sequence)
{
	struct occupant_set neighbours = { 0 };

	for (uint32_t first = 0; first < lane->count; first += 64) {
		uint64_t word = 0;

		for (uint32_t i = (uint32_t)min64(lane->count, first + 64); i-- > first;)
			word = 2 * word + sequences_meet(probe->periods, &sequence,
							 &lane->occupants[i].sequence);
		neighbours.words[first / 64] = word;
	}
	probe->steps += 2 + lane->count / 8;
	return neighbours;
}

void link_load_add(struct link_load *load, struct probe *probe, const struct occupant *occupant)
{
	struct lane *lane;

	if (probe->tables_alone) {
		add_to_table_alone(load, probe, occupant);
		return;
	}
	if (!load->lanes)
		load->lanes = calloc(probe->lane_count, sizeof(*load->lanes));
	lane = load->lanes ? link_load_lane(load, probe, occupant->sequence.slot) : NULL;
	if (!lane || (lane->count == lane->capacity && !grow_lane(lane))) {
		probe->out_of_memory = true;
		return;
	}
	if (!knows_period(load, &occupant->sequence))
		learn_period(load, probe, &occupant->sequence);
	if (lane->count == RECENT_MAX_OCCUPANTS)
		forget_recent_cliques(lane);
	if (lane->recent) {
		struct occupant_set neighbours = find_neighbours(lane, probe, occupant->sequence);

		recent_cliques_add(lane->recent, lane->count, &neighbours);
	}
	lane->occupants[lane->count++] = *occupant;
	load->count++;
	count_in(load, probe, lane, occupant, 1);
}

void link_load_remove(struct link_load *load, struct probe *probe, const struct occupant *occupant)
{
	struct lane *lane;
	uint32_t at;

	if (probe->out_of_memory)
		return;
	lane = link_load_lane(load, probe, occupant->sequence.slot);
	for (at = lane->count - 1;
	     lane->occupants[at].flow != occupant->flow ||
	     !sequences_equal(&lane->occupants[at].sequence, &occupant->sequence);
	     at--)
		assert(at > 0);
	probe->steps += (lane->count - at) / ENTRIES_PER_STEP;
	lane->occupants[at] = lane->occupants[--lane->count];
	if (lane->recent)
		recent_cliques_remove(lane->recent, at, lane->count);
	lane->in_cliques = CLIQUES_GIVEN_UP; /* Theorem 1 only adds */
	load->count--;
	count_in(load, probe, lane, occupant, -1);
}

bool link_load_use_table(struct link_load *load, struct probe *probe)
{
	if (load->has_table || !table_pays(load, probe))
		return load->has_table;
	if (!load->table.bytes) {
		load->table = probe->spare_table;
		probe->spare_table = (struct slot_table){ 0 };
	}
	if (slot_table_reset(&load->table, (uint32_t)load->hyperperiod)) {
		probe->out_of_memory = true;
		return false;
	}
	for (struct lane *lane = load->lanes; lane < load->lanes + probe->lane_count; lane++)
		for (uint32_t i = 0; i < lane->count; i++)
			slot_table_add(&load->table, lane->occupants[i].sequence.slot,
				       lane->occupants[i].sequence.period,
				       (int32_t)lane->occupants[i].bytes);
	probe->steps += load->count + load->table.length / ENTRIES_PER_STEP;
	return load->has_table = true;
}

void link_load_give_up_table(struct link_load *load, struct probe *probe)
{
	if (!load->has_table)
		return;
	slot_table_release(&probe->spare_table);
	probe->spare_table = load->table;
	load->table = (struct slot_table){ 0 };
	load->has_table = false;
}

/* The table's entries that the sequence passes through, sooner or later. */
static struct sequence fold_into_table(const struct link_load *load, struct sequence sequence)
{
	if (!knows_period(load, &sequence)) {
		sequence.period = (uint32_t)gcd64(load->table.length, sequence.period);
		sequence.slot %= sequence.period;
	}
	return sequence;
}

static int64_t peak_by_table(const struct link_load *load, struct probe *probe,
			     const struct sequence *sequence, int64_t ceiling)
{
	struct sequence folded = fold_into_table(load, *sequence);

	probe->steps += 2 + load->table.length / folded.period / ENTRIES_PER_STEP;
	return slot_table_peak_along(&load->table, folded.slot, folded.period, ceiling);
}

/* Brings the lane's maximal cliques up to date. False if it is to have none. */
static bool use_cliques(struct lane *lane, struct probe *probe)
{
	if (lane->in_cliques == CLIQUES_GIVEN_UP ||
	    (probe->way != PEAK_CLIQUES &&
	     (probe->way != PEAK_AUTO || lane->count > CLIQUES_MAX_OCCUPANTS)))
		return false;
	if (!lane->cliques)
		lane->cliques = calloc(1, sizeof(*lane->cliques));
	if (!lane->cliques) {
		probe->out_of_memory = true;
		return false;
	}
	if (!lane->in_cliques)
		clique_set_clear(lane->cliques);
	for (; lane->in_cliques < lane->count; lane->in_cliques++) {
		const struct occupant *occupant = &lane->occupants[lane->in_cliques];

		if (!clique_set_add(lane->cliques, probe->periods, &occupant->sequence,
				    occupant->bytes)) {
			lane->in_cliques = CLIQUES_GIVEN_UP;
			return false;
		}
	}
	return true;
}

static bool is_thrifty(const struct probe *probe)
{
	return probe->steps > probe->thrift_step;
}

static void charge_pairs(struct probe *probe, int64_t pairs)
{
	probe->steps += period_table_is_full(probe->periods) ? 4 * pairs : pairs / 4;
}

/* The bytes of the first `count` occupants that meet the sequence. */
static int64_t neighbour_bytes(const struct occupant *occupants, uint32_t count,
			       struct probe *probe, struct sequence sequence)
{
	int64_t bytes = 0;

	for (uint32_t i = 0; i < count; i++)
		bytes += occupants[i].bytes & -(uint32_t)sequences_meet(probe->periods, &sequence,
									&occupants[i].sequence);
	charge_pairs(probe, count + 8);
	return bytes;
}

static void connect_graph(struct probe *probe)
{
	hyperflow_graph_connect(&probe->graph, probe->periods);
	charge_pairs(probe, probe->graph.count * (probe->graph.count + 16) / 2);
}

static int64_t search_graph(struct probe *probe, struct interest interest)
{
	heaviest_clique_find(&probe->graph, interest,
			     is_thrifty(probe) ? THRIFTY_SEARCH_STEPS : probe->search_steps,
			     &probe->clique);
	probe->steps += probe->clique.steps;
	probe->used_bound |= probe->clique.is_bound;
	return probe->clique.bytes;
}

/* Searches the neighbours of a sequence. Any that the graph cannot hold count in full. */
static int64_t peak_by_search(const struct occupant *occupants, uint32_t count, struct probe *probe,
			      const struct sequence *sequence, struct interest interest)
{
	uint32_t most_nodes = is_thrifty(probe) ? THRIFTY_GRAPH : GRAPH_MAX_NODES;
	int64_t left_out = 0;

	hyperflow_graph_begin(&probe->graph, count);
	for (uint32_t first = 0; first < count; first += 64) {
		uint64_t word = 0;

		for (uint32_t i = (uint32_t)min64(count, first + 64); i-- > first;)
			word = 2 * word +
			       sequences_meet(probe->periods, sequence, &occupants[i].sequence);
		for (; word; word &= word - 1) {
			const struct occupant *occupant = &occupants[first + lowest_bit(word)];

			if (probe->graph.count == most_nodes ||
			    !hyperflow_graph_add(&probe->graph, &occupant->sequence,
						 occupant->bytes))
				left_out += occupant->bytes;
		}
	}
	charge_pairs(probe, count);
	probe->used_bound |= left_out > 0;
	connect_graph(probe);
	interest.floor = max64(interest.floor - left_out, 0);
	interest.ceiling = max64(interest.ceiling - left_out, 0);
	return left_out + search_graph(probe, interest);
}

/* Keeps the clique of the last search, grown by all others of the lane that can join it. */
static void keep_clique(struct lane *lane, struct probe *probe)
{
	struct occupant_set clique = { 0 }, candidates;

	if (!probe->keeps_recent_cliques || lane->count > RECENT_MAX_OCCUPANTS)
		return;
	if (!lane->recent)
		lane->recent = calloc(1, sizeof(*lane->recent));
	if (!lane->recent) {
		probe->out_of_memory = true;
		return;
	}
	bitset_fill(candidates.words, RECENT_WORDS, lane->count);
	BITSET_FOR_EACH(node, probe->clique.members, probe->graph.words) {
		struct occupant_set neighbours =
			find_neighbours(lane, probe, probe->graph.nodes[node].sequence);

		bitset_and(candidates.words, candidates.words, neighbours.words, RECENT_WORDS);
	}
	BITSET_FOR_EACH(index, candidates.words, RECENT_WORDS) {
		const struct sequence *sequence = &lane->occupants[index].sequence;
		bool meets_all = true;

		BITSET_FOR_EACH(member, clique.words, RECENT_WORDS)
			meets_all &= sequences_meet(probe->periods, sequence,
						    &lane->occupants[member].sequence);
		if (meets_all)
			bitset_add(clique.words, index);
	}
	recent_cliques_promote(lane->recent, RECENT_CLIQUES - 1, clique);
}

/* A clique that passes the ceiling comes first from now on. */
static int64_t recall_peak(struct lane *lane, struct probe *probe, struct sequence sequence,
			   int64_t ceiling)
{
	int64_t peak = 0;

	for (uint32_t i = 0; lane->recent && i < RECENT_CLIQUES; i++) {
		const struct occupant_set *clique = &lane->recent->cliques[i];
		int64_t bytes = 0;

		for (uint32_t word = 0; 64 * word < lane->count; word++) {
			for (uint64_t rest = clique->words[word]; rest; rest &= rest - 1) {
				const struct occupant *member =
					&lane->occupants[64 * word + lowest_bit(rest)];

				bytes += member->bytes &
					 -(uint32_t)sequences_meet(probe->periods, &sequence,
								   &member->sequence);
			}
		}
		probe->steps += 4;
		if (bytes > ceiling) {
			recent_cliques_promote(lane->recent, i, *clique);
			return bytes;
		}
		peak = max64(peak, bytes);
	}
	return peak;
}

int64_t link_load_recall_peak(struct link_load *load, struct probe *probe,
			      const struct sequence *sequence, int64_t ceiling)
{
	if (load->has_table)
		return peak_by_table(load, probe, sequence, ceiling);
	if (!load->count)
		return 0;
	return recall_peak(link_load_lane(load, probe, sequence->slot), probe, *sequence, ceiling);
}

int64_t link_load_peak_along(struct link_load *load, struct probe *probe,
			     const struct sequence *sequence, struct interest interest)
{
	struct lane *lane;
	int64_t bytes;

	if (load->has_table)
		return peak_by_table(load, probe, sequence, interest.ceiling);
	probe->steps++;
	if (!load->count)
		return 0;
	lane = link_load_lane(load, probe, sequence->slot);
	if (lane->bytes <= interest.floor)
		return lane->bytes;
	if (link_load_use_table(load, probe))
		return peak_by_table(load, probe, sequence, interest.ceiling);
	if (lane->count > THRIFTY_LANE && is_thrifty(probe)) {
		probe->used_bound = true;
		return lane->bytes;
	}
	bytes = neighbour_bytes(lane->occupants, lane->count, probe, *sequence);
	if (bytes <= interest.floor)
		return bytes;
	if (use_cliques(lane, probe)) {
		probe->steps += lane->count + lane->cliques->clique_count;
		return clique_set_peak(lane->cliques, probe->periods, sequence);
	}
	bytes = peak_by_search(lane->occupants, lane->count, probe, sequence, interest);
	if (bytes > interest.ceiling)
		keep_clique(lane, probe);
	return bytes;
}

bool lane_build_graph(const struct lane *lane, struct probe *probe)
{
	hyperflow_graph_begin(&probe->graph, lane->count);
	for (uint32_t i = 0; i < lane->count; i++)
		if (!hyperflow_graph_add(&probe->graph, &lane->occupants[i].sequence,
					 lane->occupants[i].bytes))
			return false;
	connect_graph(probe);
	return true;
}

/* For a lane too large for one graph: each clique is found from its last occupant. */
static int64_t lane_peak_piecemeal(const struct lane *lane, struct probe *probe,
				   struct interest interest)
{
	int64_t peak = interest.floor, last_step = probe->steps + 4 * probe->search_steps;

	for (uint32_t count = lane->count; count && peak <= interest.ceiling; count--) {
		const struct sequence *sequence = &lane->occupants[count - 1].sequence;

		if (probe->steps > last_step) {
			probe->used_bound = true;
			return lane->bytes;
		}
		if (neighbour_bytes(lane->occupants, count, probe, *sequence) > peak)
			peak = peak_by_search(lane->occupants, count, probe, sequence,
					      (struct interest){ peak, interest.ceiling });
	}
	return peak;
}

int64_t lane_peak(const struct lane *lane, struct probe *probe, struct interest interest)
{
	if (lane->bytes <= interest.floor)
		return lane->bytes;
	return lane_build_graph(lane, probe) ? search_graph(probe, interest)
					     : lane_peak_piecemeal(lane, probe, interest);
}

void crowd_add(struct crowd *crowd, const struct occupant *occupant)
{
	crowd->bytes += occupant->bytes;
	if (crowd->count < CROWD_MAX)
		crowd->members[crowd->count++] = *occupant;
}

static bool find_crowd_in_table(const struct link_load *load, struct probe *probe,
				const struct sequence *sequence, int64_t limit, struct crowd *crowd)
{
	struct sequence folded = fold_into_table(load, *sequence);
	uint32_t slot = folded.slot;
	const struct lane *lane;

	while (slot < load->table.length && load->table.bytes[slot] <= limit)
		slot += folded.period;
	probe->steps += 2 + slot / folded.period / ENTRIES_PER_STEP;
	if (slot >= load->table.length)
		return false;
	lane = link_load_lane(load, probe, slot);
	for (uint32_t i = 0; i < lane->count; i++)
		if (slot % lane->occupants[i].sequence.period == lane->occupants[i].sequence.slot)
			crowd_add(crowd, &lane->occupants[i]);
	probe->steps += lane->count / 2;
	return true;
}

bool link_load_find_crowd(struct link_load *load, struct probe *probe,
			  const struct sequence *sequence, int64_t limit, struct crowd *crowd)
{
	const struct lane *lane;

	crowd->count = 0;
	crowd->bytes = 0;
	if (!load->count)
		return false;
	if (link_load_use_table(load, probe))
		return find_crowd_in_table(load, probe, sequence, limit, crowd);
	lane = link_load_lane(load, probe, sequence->slot);
	if (neighbour_bytes(lane->occupants, lane->count, probe, *sequence) <= limit ||
	    peak_by_search(lane->occupants, lane->count, probe, sequence,
			   (struct interest){ limit, limit }) <= limit)
		return false;
	BITSET_FOR_EACH(node, probe->clique.members, probe->graph.words)
		for (uint32_t i = 0; i < lane->count; i++)
			if (sequences_equal(&lane->occupants[i].sequence,
					    &probe->graph.nodes[node].sequence))
				crowd_add(crowd, &lane->occupants[i]);
	probe->steps += crowd->count * lane->count / ENTRIES_PER_STEP;
	return true;
}

#include "core/gh2/heaviest_clique.h"

#include <string.h>

struct search {
	const struct hyperflow_graph *graph;
	int64_t ceiling, most_steps;
	struct heaviest_clique *best;
	bool stopped;
	uint64_t clique[GRAPH_MAX_WORDS];
	int64_t unpaid[GRAPH_MAX_NODES];
};

/*
 * Fills `members` with nodes of `open` of which no two meet, and returns how many. Sets `least` to
 * the least that any of them has unpaid.
 */
static ALWAYS_INLINE uint32_t pick_strangers(const struct search *search, const uint64_t *open,
					     uint16_t *members, int64_t *least, uint32_t words)
{
	uint64_t free[GRAPH_MAX_WORDS];
	uint32_t count = 0;

	*least = INT64_MAX;
	memcpy(free, open, words * sizeof(*open));
	for (uint32_t i = words; i--;) {
		while (free[i]) {
			uint32_t node = 64 * i + 63 - (uint32_t)__builtin_clzll(free[i]);

			members[count++] = (uint16_t)node;
			*least = min64(*least, search->unpaid[node]);
			free[i] &= ~bit(node);
			for (uint32_t j = 0; j <= i; j++)
				free[j] &= ~search->graph->edges[node * words + j];
		}
	}
	return count;
}

/*
 * The bound. A clique has at most one node of a set of strangers, so one payment covers that
 * much of the weight of each. Nodes leave `open` as they are paid off, lightest first, and no
 * clique among those outweighs the sum paid, which is returned and stays within the allowance.
 */
static ALWAYS_INLINE int64_t pay_off(struct search *search, uint64_t *open, int64_t allowance,
				     uint32_t words)
{
	uint16_t members[GRAPH_MAX_NODES];
	int64_t paid = 0, payment;
	uint32_t count;

	for (uint32_t i = 0; i < words; i++)
		for (uint64_t word = open[i]; word; word &= word - 1)
			search->unpaid[64 * i + lowest_bit(word)] =
				search->graph->nodes[64 * i + lowest_bit(word)].bytes;
	while ((count = pick_strangers(search, open, members, &payment, words))) {
		search->best->steps += count;
		if (payment > allowance - paid)
			break;
		paid += payment;
		for (uint32_t i = 0; i < count; i++) {
			uint32_t node = members[i];

			search->unpaid[node] -= payment;
			open[words == 1 ? 0 : node / 64] &=
				~((uint64_t)!search->unpaid[node] << node % 64);
		}
	}
	return paid;
}

static void record(struct search *search, int64_t bytes)
{
	search->best->bytes = bytes;
	memcpy(search->best->members, search->clique, sizeof(search->clique));
	search->stopped = bytes > search->ceiling;
}

static void extend(struct search *search, uint64_t *candidates, int64_t bytes);

static ALWAYS_INLINE void extend_in_words(struct search *search, uint64_t *candidates,
					  int64_t bytes, uint32_t words)
{
	uint64_t open[GRAPH_MAX_WORDS], next[GRAPH_MAX_WORDS] = { 0 };

	memcpy(open, candidates, words * sizeof(*open));
	pay_off(search, open, search->best->bytes - bytes, words);
	/* A better clique must hold one of the nodes that are still open. */
	for (uint32_t i = 0; i < words; i++)
		candidates[i] &= ~open[i];
	for (uint32_t i = words; i--;) {
		while (open[i] && !search->stopped) {
			uint32_t node = 64 * i + 63 - (uint32_t)__builtin_clzll(open[i]);

			open[i] &= ~bit(node);
			bitset_and(next, candidates, &search->graph->edges[node * words], words);
			bitset_add(search->clique, node);
			extend(search, next, bytes + search->graph->nodes[node].bytes);
			bitset_remove(search->clique, node);
			candidates[i] |= bit(node);
		}
	}
}

static void extend(struct search *search, uint64_t *candidates, int64_t bytes)
{
	if (bytes > search->best->bytes)
		record(search, bytes);
	if (search->stopped)
		return;
	if (search->best->steps > search->most_steps)
		search->stopped = search->best->is_bound = true;
	else if (search->graph->words == 1)
		extend_in_words(search, candidates, bytes, 1);
	else if (search->graph->words == 2)
		extend_in_words(search, candidates, bytes, 2);
	else
		extend_in_words(search, candidates, bytes, search->graph->words);
}

/* Often enough to pass the ceiling, and otherwise a good start. */
static void take_greedily(struct search *search)
{
	const struct hyperflow_graph *graph = search->graph;
	uint64_t candidates[GRAPH_MAX_WORDS];
	int64_t bytes = 0;

	bitset_fill(candidates, graph->words, graph->count);
	BITSET_FOR_EACH(node, candidates, graph->words) {
		bytes += graph->nodes[node].bytes;
		bitset_add(search->clique, node);
		bitset_and(candidates, candidates, hyperflow_neighbours(graph, node), graph->words);
	}
	if (bytes > search->best->bytes)
		record(search, bytes);
	memset(search->clique, 0, sizeof(search->clique));
}

void heaviest_clique_find(const struct hyperflow_graph *graph, struct interest interest,
			  int64_t most_steps, struct heaviest_clique *result)
{
	uint64_t all[GRAPH_MAX_WORDS] = { 0 };
	struct search search; /* too large to zero for each call */

	search.graph = graph;
	search.ceiling = interest.ceiling;
	search.most_steps = most_steps;
	search.best = result;
	search.stopped = false;
	memset(search.clique, 0, sizeof(search.clique));
	*result = (struct heaviest_clique){ .bytes = interest.floor };

	take_greedily(&search);
	bitset_fill(all, graph->words, graph->count);
	extend(&search, all, 0);
	if (result->is_bound) {
		bitset_fill(all, graph->words, graph->count);
		result->bytes = pay_off(&search, all, INT64_MAX, graph->words);
	}
}

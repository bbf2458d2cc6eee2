#include "core/gh2/hyperflow_graph.h"

#include <string.h>

#define FEW_NODES 20

void hyperflow_graph_begin(struct hyperflow_graph *graph, uint32_t flows)
{
	uint32_t size = 32;

	while (size < ARRAY_SIZE(graph->index) && size / 4 < flows)
		size *= 2;
	memset(graph->index, 0, size * sizeof(graph->index[0]));
	graph->index_mask = size - 1;
	graph->count = 0;
}

bool hyperflow_graph_add(struct hyperflow_graph *graph, const struct sequence *sequence,
			 int64_t bytes)
{
	uint32_t at = (sequence->slot + sequence->period * 40503) * UINT32_C(0x9e3779b1) >> 20;

	for (; graph->index[at &= graph->index_mask]; at++) {
		struct hyperflow *node = &graph->nodes[graph->index[at] - 1];

		if (sequences_equal(&node->sequence, sequence)) {
			node->bytes += bytes;
			return true;
		}
	}
	if (graph->count == GRAPH_MAX_NODES)
		return false;
	graph->nodes[graph->count++] = (struct hyperflow){ *sequence, bytes };
	graph->index[at] = (uint16_t)graph->count;
	return true;
}

/*
 * Each node's place is the number of nodes that belong before it. That takes no more steps than
 * the edges do, in loops of fixed length that compilers turn into vectors.
 */
void hyperflows_sort(struct hyperflow *nodes, uint32_t count)
{
	enum {
		BATCH = 8,
		KEY_MAX = INT32_MAX / GRAPH_MAX_NODES
	};
	struct hyperflow unsorted[GRAPH_MAX_NODES];
	int32_t keys[GRAPH_MAX_NODES + BATCH];
	int64_t heaviest = 0;
	int shift = 0;

	for (uint32_t i = 0; i < count; i++)
		heaviest = max64(heaviest, nodes[i].bytes);
	while (heaviest >> shift > KEY_MAX)
		shift++;
	for (uint32_t i = 0; i < count; i++) {
		unsorted[i] = nodes[i];
		keys[i] = (int32_t)((nodes[i].bytes >> shift) * GRAPH_MAX_NODES + GRAPH_MAX_NODES -
				    1 - i);
	}
	memset(&keys[count], 0, BATCH * sizeof(keys[0]));
	for (uint32_t i = 0; i < count; i++) {
		int32_t before[BATCH] = { 0 }, place = 0;

		for (size_t first = 0; first < count; first += BATCH)
			for (size_t j = 0; j < BATCH; j++)
				before[j] += keys[first + j] > keys[i];
		for (size_t j = 0; j < BATCH; j++)
			place += before[j];
		nodes[place] = unsorted[i];
	}
}

/* Mirrors a square of 64 by 64 bits, by swapping the corners of ever smaller squares. */
static void transpose(uint64_t rows[64])
{
	uint64_t mask = UINT32_MAX;

	for (uint32_t half = 32; half; half /= 2, mask ^= mask << half) {
		for (uint32_t first = 0; first < 64; first += 2 * half) {
			for (uint32_t i = first; i < first + half; i++) {
				uint64_t differing = (rows[i] >> half ^ rows[i + half]) & mask;

				rows[i] ^= differing << half;
				rows[i + half] ^= differing;
			}
		}
	}
}

/* Adds the mirror image of a few rows that have bits only below their own index. */
static void transpose_triangle(uint64_t rows[64], uint32_t count)
{
	for (uint32_t i = 1; i < count; i++)
		for (uint32_t j = 0; j < i; j++)
			rows[j] |= (rows[i] >> j & 1) << i;
}

/* Which of the nodes from `first` to below `end` meet the sequence. */
static ALWAYS_INLINE uint64_t find_edges(const struct hyperflow_graph *graph,
					 const struct period_table *periods,
					 struct sequence sequence, uint32_t first, uint32_t end,
					 bool has_other_kind)
{
	uint64_t row = 0;

#pragma GCC unroll 4
	for (const struct hyperflow *node = graph->nodes + end; node-- > graph->nodes + first;)
		row = 2 * row + (has_other_kind
					 ? sequences_meet(periods, &sequence, &node->sequence)
					 : known_kinds_meet(periods, &sequence, &node->sequence));
	return row;
}

/* Joins the nodes of word `high` to those of word `low` that come before them, and back. */
static void connect_words(struct hyperflow_graph *graph, const struct period_table *periods,
			  uint32_t high, uint32_t low)
{
	uint32_t count = (uint32_t)min64(64, graph->count - 64 * high), words = graph->words;
	uint64_t rows[64] = { 0 };

	for (uint32_t i = 0; i < count; i++) {
		uint32_t node = 64 * high + i, end = (uint32_t)min64(node, 64 * low + 64);
		struct sequence sequence = graph->nodes[node].sequence;

		rows[i] = period_table_is_full(periods)
				  ? find_edges(graph, periods, sequence, 64 * low, end, true)
				  : find_edges(graph, periods, sequence, 64 * low, end, false);
		graph->edges[node * words + low] = rows[i];
	}
	if (low == high && count <= FEW_NODES)
		transpose_triangle(rows, count);
	else
		transpose(rows);
	for (uint32_t i = 0; i < (low == high ? count : 64); i++) {
		uint64_t *edges = &graph->edges[(64 * low + i) * words + high];

		*edges = rows[i] | (low == high ? *edges : 0);
	}
}

void hyperflow_graph_connect(struct hyperflow_graph *graph, const struct period_table *periods)
{
	graph->words = graph->count > 64 ? (graph->count + 63) / 64 : 1;
	hyperflows_sort(graph->nodes, graph->count);
	for (uint32_t high = 0; high < graph->words; high++)
		for (uint32_t low = 0; low <= high; low++)
			connect_words(graph, periods, high, low);
}

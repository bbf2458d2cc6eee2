#include "core/planner/node_plan.h"

#include <errno.h>
#include <string.h>

/* For each node, a list of numbers. */
struct lists {
	uint32_t *ends, *items;
};

struct survey {
	const struct plan *plan;
	struct lists links, streams;
	uint32_t *local_links; /* for each link of the node at hand, its index in the part */
	struct arena arena;
};

struct part {
	struct network network;
	struct plan plan;
};

static void list_add(struct lists *lists, uint32_t node, uint32_t item)
{
	if (lists->items)
		lists->items[lists->ends[node]] = item;
	lists->ends[node]++;
}

static void fill_lists(struct survey *survey)
{
	const struct network *network = survey->plan->network;

	for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
		list_add(&survey->links, arc_from(network, arc)->node, arc / 2);
	for (uint32_t i = 0; i < network->stream_count; i++) {
		const struct placement *placement = &survey->plan->placements[i];

		if (placement->rejection)
			continue;
		list_add(&survey->streams, network->streams[i].talker, i);
		for (uint32_t j = 0; j < placement->hop_count; j++) {
			uint32_t node = arc_to(network, placement->hops[j].arc)->node;

			if (network->nodes[node].is_switch)
				list_add(&survey->streams, node, i);
		}
	}
}

/* Turns the counts into starts, which filling the lists again turns into ends. */
static bool make_room(struct survey *survey, struct lists *lists)
{
	uint32_t total = 0;

	for (uint32_t node = 0; node < survey->plan->network->node_count; node++) {
		total += lists->ends[node];
		lists->ends[node] = total - lists->ends[node];
	}
	lists->items = arena_alloc(&survey->arena, total, sizeof(*lists->items));
	return lists->items;
}

static const uint32_t *list_of(const struct lists *lists, uint32_t node, uint32_t *count)
{
	uint32_t start = node ? lists->ends[node - 1] : 0;

	*count = lists->ends[node] - start;
	return lists->items + start;
}

static bool take_links(struct survey *survey, uint32_t node, struct part *part)
{
	const uint32_t *links = list_of(&survey->links, node, &part->network.link_count);
	size_t count = part->network.link_count;

	part->network.links = arena_alloc(&part->plan.arena, count, sizeof(struct link));
	part->plan.loads = arena_alloc(&part->plan.arena, 2 * count, sizeof(struct arc_load));
	if (!part->network.links || !part->plan.loads)
		return false;
	for (uint32_t i = 0; i < count; i++) {
		survey->local_links[links[i]] = i;
		part->network.links[i] = survey->plan->network->links[links[i]];
		memcpy(&part->plan.loads[2 * i], &survey->plan->loads[2 * links[i]],
		       2 * sizeof(struct arc_load));
	}
	return true;
}

static bool take_hops(const struct survey *survey, uint32_t node, struct placement *placement,
		      struct arena *arena)
{
	const struct network *network = survey->plan->network;
	const struct hop *first = placement->hops, *end = first + placement->hop_count;

	placement->hops = arena_alloc(arena, placement->hop_count, sizeof(*first));
	placement->hop_count = 0;
	for (const struct hop *hop = first; placement->hops && hop < end; hop++)
		if (arc_from(network, hop->arc)->node == node ||
		    arc_to(network, hop->arc)->node == node)
			placement->hops[placement->hop_count++] =
				(struct hop){ 2 * survey->local_links[hop->arc / 2] + hop->arc % 2,
					      hop->depth };
	return placement->hops;
}

static bool take_streams(const struct survey *survey, uint32_t node, struct part *part)
{
	const uint32_t *streams = list_of(&survey->streams, node, &part->network.stream_count);
	size_t count = part->network.stream_count;

	part->network.streams = arena_alloc(&part->plan.arena, count, sizeof(struct stream));
	part->plan.placements = arena_alloc(&part->plan.arena, count, sizeof(struct placement));
	if (!part->network.streams || !part->plan.placements)
		return false;
	for (uint32_t i = 0; i < count; i++) {
		part->network.streams[i] = survey->plan->network->streams[streams[i]];
		part->plan.placements[i] = survey->plan->placements[streams[i]];
		if (!take_hops(survey, node, &part->plan.placements[i], &part->plan.arena))
			return false;
	}
	return true;
}

static bool make_lists(struct survey *survey)
{
	const struct network *network = survey->plan->network;

	survey->links.ends = arena_alloc(&survey->arena, network->node_count, sizeof(uint32_t));
	survey->streams.ends = arena_alloc(&survey->arena, network->node_count, sizeof(uint32_t));
	survey->local_links = arena_alloc(&survey->arena, network->link_count, sizeof(uint32_t));
	if (!survey->links.ends || !survey->streams.ends || !survey->local_links)
		return false;
	fill_lists(survey);
	if (!make_room(survey, &survey->links) || !make_room(survey, &survey->streams))
		return false;
	fill_lists(survey);
	return true;
}

int node_plans_visit(const struct plan *plan,
		     void (*visit)(void *context, uint32_t node, const struct plan *part),
		     void *context)
{
	struct survey survey = { .plan = plan };
	bool is_whole = make_lists(&survey);

	for (uint32_t node = 0; is_whole && node < plan->network->node_count; node++) {
		struct part part = { *plan->network, *plan };

		part.plan.network = &part.network;
		part.plan.arena = (struct arena){ 0 };
		is_whole = take_links(&survey, node, &part) && take_streams(&survey, node, &part);
		if (is_whole && (part.network.stream_count || part.network.nodes[node].is_switch))
			visit(context, node, &part.plan);
		arena_release(&part.plan.arena);
	}
	arena_release(&survey.arena);
	return is_whole ? 0 : -ENOMEM;
}

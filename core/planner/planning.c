#include "core/planner/planning.h"

#include "core/planner/slot_candidates.h"

static void sort_by_talker(const struct network *network, uint32_t *ends, uint32_t *order)
{
	for (uint32_t i = 0; i < network->stream_count; i++)
		ends[network->streams[i].talker]++;
	for (uint32_t node = 1; node < network->node_count; node++)
		ends[node] += ends[node - 1];
	for (uint32_t i = network->stream_count; i--;)
		order[--ends[network->streams[i].talker]] = i;
}

/* In this order the router searches once for each talker. */
static int route_streams(struct planning *planning)
{
	const struct network *network = planning->network;

	for (uint32_t i = 0; i < network->stream_count; i++) {
		uint32_t stream = planning->order[i];
		struct route *route = &planning->routes[stream];

		if (router_find(planning->router, &network->streams[stream], NULL, route) !=
		    NO_INDEX)
			*route = (struct route){ 0 };
		else if (route_keep(route, &planning->arena))
			return -ENOMEM;
	}
	return 0;
}

int planning_begin(struct planning *planning, const struct network *network,
		   const struct planner_options *options)
{
	struct arena *arena = &planning->arena;
	uint32_t *ends;

	*planning = (struct planning){ .network = network, .options = options };
	planning->shortest_slot_ns = slot_shortest_usable(network);
	planning->router = router_create(network);
	planning->routes = arena_alloc(arena, network->stream_count, sizeof(*planning->routes));
	planning->order = arena_alloc(arena, network->stream_count, sizeof(*planning->order));
	ends = arena_alloc(arena, network->node_count, sizeof(*ends));
	if (!planning->router || !planning->routes || !planning->order || !ends)
		return -ENOMEM;
	sort_by_talker(network, ends, planning->order);
	return route_streams(planning);
}

void planning_release(struct planning *planning)
{
	router_destroy(planning->router);
	arena_release(&planning->arena);
}

void planning_announce(const struct planning *planning, const char *stage)
{
	if (planning->options->progress)
		planning->options->progress(planning->options->progress_context, stage);
}

#include "core/change/compare.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "core/base/human.h"
#include "core/change/stream_change.h"
#include "core/change/lineage.h"

struct comparison {
	const struct plan *before, *after;
	bool *needs_plan; /* by the node's index in `after` */
};

static void mark_node(struct comparison *comparison, const struct network *network, uint32_t node)
{
	const struct network *after = comparison->after->network;

	if (network != after)
		node = network_find_node(after, network->nodes[node].name);
	if (node != NO_INDEX)
		comparison->needs_plan[node] = true;
}

static void mark_stream(struct comparison *comparison, const struct plan *plan, uint32_t index,
			bool with_switches)
{
	const struct network *network = plan->network;
	const struct placement *placement;
	const struct stream *stream;

	if (index == NO_INDEX)
		return;
	stream = &network->streams[index];
	placement = &plan->placements[index];
	mark_node(comparison, network, stream->talker);
	for (uint32_t i = 0; i < stream->listener_count; i++)
		mark_node(comparison, network, stream->listeners[i]);
	for (uint32_t i = 0; with_switches && i < placement->hop_count; i++)
		mark_node(comparison, network, arc_from(network, placement->hops[i].arc)->node);
}

/* A switch on the route can start or stop listening, with no change on the wire. */
static void mark_other_listeners(struct comparison *comparison, const struct stream_change *change)
{
	const struct network *a = comparison->before->network, *b = comparison->after->network;
	const struct stream *x = &a->streams[change->before], *y = &b->streams[change->after];

	for (uint32_t i = 0, j = 0; i < x->listener_count || j < y->listener_count;) {
		int order = i == x->listener_count   ? 1
			    : j == y->listener_count ? -1
						     : strcmp(a->nodes[x->listeners[i]].name,
							      b->nodes[y->listeners[j]].name);

		if (order)
			mark_node(comparison, order < 0 ? a : b,
				  order < 0 ? x->listeners[i] : y->listeners[j]);
		i += order <= 0;
		j += order >= 0;
	}
}

static void mark_change(struct comparison *comparison, const struct stream_change *change)
{
	const struct plan *before = comparison->before, *after = comparison->after;
	bool switches_care;

	if (change->kind == STREAM_UNTOUCHED) {
		const struct stream *stream = &after->network->streams[change->after];

		mark_other_listeners(comparison, change);
		if (stream_backlog(stream) !=
		    stream_backlog(&before->network->streams[change->before]))
			mark_node(comparison, after->network, stream->talker);
		return;
	}
	/* A switch goes by a frame's address and the slot that it came in, not by its offset. */
	switches_care = change->kind != STREAM_MOVED ||
			memcmp(before->placements[change->before].mac,
			       after->placements[change->after].mac, MAC_BYTES) != 0;
	mark_stream(comparison, before, change->before, switches_care);
	mark_stream(comparison, after, change->after, switches_care);
}

static uint32_t next_admitted(const struct plan *plan, uint32_t index)
{
	while (index < plan->network->stream_count && plan->placements[index].rejection)
		index++;
	return index < plan->network->stream_count ? index : NO_INDEX;
}

static void compare_streams(struct comparison *comparison, struct plan_change *result)
{
	const struct plan *before = comparison->before, *after = comparison->after;
	const struct stream *old_streams = before->network->streams,
			    *new_streams = after->network->streams;
	uint32_t i = next_admitted(before, 0), j = next_admitted(after, 0);

	while (i != NO_INDEX || j != NO_INDEX) {
		int order = i == NO_INDEX   ? 1
			    : j == NO_INDEX ? -1
					    : strcmp(old_streams[i].name, new_streams[j].name);
		struct stream_change *change = &result->streams[result->stream_count++];

		change->name = order < 0 ? old_streams[i].name : new_streams[j].name;
		change->before = order <= 0 ? i : NO_INDEX;
		change->after = order >= 0 ? j : NO_INDEX;
		change->kind = stream_change_kind(before, change->before, after, change->after);
		mark_change(comparison, change);
		if (order <= 0)
			i = next_admitted(before, i + 1);
		if (order >= 0)
			j = next_admitted(after, j + 1);
	}
}

static int order_of_links(const struct network *a, uint32_t i, const struct network *b, uint32_t j)
{
	const struct endpoint *x, *y;
	int order;

	if (i == a->link_count || j == b->link_count)
		return i == a->link_count ? 1 : -1;
	x = a->links[i].ends;
	y = b->links[j].ends;
	order = strcmp(a->nodes[x->node].name, b->nodes[y->node].name);
	return order ? order : strcmp(x->interface, y->interface);
}

static bool same_link(const struct network *a, const struct link *x, const struct network *b,
		      const struct link *y)
{
	return same_port(a, &x->ends[1], b, &y->ends[1]) && x->speed_bps == y->speed_bps &&
	       x->guard_ns == y->guard_ns && x->share_ppm == y->share_ppm &&
	       x->queue_bytes == y->queue_bytes && x->blocking_bytes == y->blocking_bytes;
}

static void compare_links(struct comparison *comparison)
{
	const struct network *a = comparison->before->network, *b = comparison->after->network;

	for (uint32_t i = 0, j = 0; i < a->link_count || j < b->link_count;) {
		int order = order_of_links(a, i, b, j);
		bool differs = order || !same_link(a, &a->links[i], b, &b->links[j]);

		for (int end = 0; differs && end < 2; end++) {
			if (order <= 0)
				mark_node(comparison, a, a->links[i].ends[end].node);
			if (order >= 0)
				mark_node(comparison, b, b->links[j].ends[end].node);
		}
		i += order <= 0;
		j += order >= 0;
	}
}

static void list_nodes(const struct comparison *comparison, struct plan_change *change)
{
	const struct network *a = comparison->before->network, *b = comparison->after->network;
	bool all = comparison->before->slot_ns != comparison->after->slot_ns ||
		   a->lead_ns != b->lead_ns || a->sync_ns != b->sync_ns ||
		   a->holdover_ns != b->holdover_ns || a->overhead_bytes != b->overhead_bytes ||
		   a->lists_grandmasters != b->lists_grandmasters;

	for (uint32_t i = 0; i < b->node_count; i++) {
		const struct node *node = &b->nodes[i];
		uint32_t old = network_find_node(a, node->name);

		if (all || comparison->needs_plan[i] || old == NO_INDEX ||
		    a->nodes[old].is_switch != node->is_switch ||
		    a->nodes[old].is_grandmaster != node->is_grandmaster)
			change->nodes[change->node_count++] = node->name;
	}
}

/* Worked out afresh, and not taken from a plan's record, so that it holds for a rollback too. */
static int judge_order(const struct plan *before, const struct plan *after,
		       struct plan_change *change)
{
	struct arena scratch = { 0 };
	struct text hazard = { 0 };
	struct lineage lineage;
	int error = lineage_trace(before, after, &scratch, &lineage, &hazard);

	change->any_order = lineage.any_order;
	if (!error && !change->any_order) {
		change->hazard = arena_strdup(&change->arena, text_string(&hazard));
		error = change->hazard ? 0 : -ENOMEM;
	}
	text_release(&hazard);
	arena_release(&scratch);
	return error;
}

static int judge_interruption(const struct plan *before, const struct plan *after,
			      struct plan_change *change)
{
	char reason[200];

	if (before->slot_ns == after->slot_ns)
		return 0;
	snprintf(reason, sizeof(reason),
		 "the slot changes from %s to %s, so every port needs new gates",
		 human_ns(before->slot_ns).text, human_ns(after->slot_ns).text);
	change->interruption = arena_strdup(&change->arena, reason);
	return change->interruption ? 0 : -ENOMEM;
}

int plan_list_changes(const struct plan *before, const struct plan *after,
		      struct plan_change *change)
{
	size_t most_streams = (size_t)before->network->stream_count + after->network->stream_count;
	uint32_t node_count = after->network->node_count;
	struct comparison comparison = { before, after, NULL };

	*change = (struct plan_change){ 0 };
	change->streams = arena_alloc(&change->arena, most_streams, sizeof(*change->streams));
	change->nodes = arena_alloc(&change->arena, node_count, sizeof(*change->nodes));
	comparison.needs_plan = arena_alloc(&change->arena, node_count, sizeof(bool));
	if (!change->streams || !change->nodes || !comparison.needs_plan)
		return -ENOMEM;
	compare_streams(&comparison, change);
	compare_links(&comparison);
	list_nodes(&comparison, change);
	return judge_interruption(before, after, change);
}

int plan_compare(const struct plan *before, const struct plan *after, struct plan_change *change)
{
	return plan_list_changes(before, after, change) ?: judge_order(before, after, change);
}

void plan_change_release(struct plan_change *change)
{
	arena_release(&change->arena);
	*change = (struct plan_change){ 0 };
}

#include "core/change/stream_change.h"

#include <string.h>

const char *stream_change_kind_name(enum stream_change_kind kind)
{
	static const char *const names[] = {
		[STREAM_UNTOUCHED] = "untouched", [STREAM_ADDED] = "added",
		[STREAM_REMOVED] = "removed",	  [STREAM_REROUTED] = "rerouted",
		[STREAM_MOVED] = "moved",	  [STREAM_ALTERED] = "altered",
	};

	return names[kind];
}

uint32_t plan_find_admitted(const struct plan *plan, const char *name)
{
	uint32_t index = network_find_stream(plan->network, name);

	return index == NO_INDEX || plan->placements[index].rejection ? NO_INDEX : index;
}

bool same_port(const struct network *a, const struct endpoint *a_port, const struct network *b,
	       const struct endpoint *b_port)
{
	return !strcmp(a_port->interface, b_port->interface) &&
	       !strcmp(a->nodes[a_port->node].name, b->nodes[b_port->node].name);
}

static bool same_frames(const struct network *a, const struct stream *x, const struct network *b,
			const struct stream *y)
{
	return x->size_bytes == y->size_bytes && x->frames == y->frames &&
	       x->period_ns == y->period_ns && x->vlan == y->vlan && x->ethertype == y->ethertype &&
	       x->priority == y->priority && x->asynchronous == y->asynchronous &&
	       !strcmp(a->nodes[x->talker].name, b->nodes[y->talker].name);
}

/* Arcs are ordered by the names of their ports, so equal routes list them in the same order. */
static bool same_route(const struct network *a, const struct placement *x, const struct network *b,
		       const struct placement *y)
{
	if (x->hop_count != y->hop_count)
		return false;
	for (uint32_t i = 0; i < x->hop_count; i++)
		if (!same_port(a, arc_from(a, x->hops[i].arc), b, arc_from(b, y->hops[i].arc)) ||
		    !same_port(a, arc_to(a, x->hops[i].arc), b, arc_to(b, y->hops[i].arc)))
			return false;
	return true;
}

static bool same_timing(const struct placement *x, const struct placement *y)
{
	if (x->phase_ns != y->phase_ns || x->send_slot != y->send_slot ||
	    x->interval_ns != y->interval_ns || x->interval_frames != y->interval_frames ||
	    x->subflow_count != y->subflow_count)
		return false;
	for (uint32_t i = 0; i < x->subflow_count; i++)
		if (x->subflows[i].every != y->subflows[i].every ||
		    x->subflows[i].at != y->subflows[i].at ||
		    x->subflows[i].send_slot != y->subflows[i].send_slot)
			return false;
	return true;
}

enum stream_change_kind stream_change_kind(const struct plan *before, uint32_t old_index,
					   const struct plan *after, uint32_t new_index)
{
	const struct network *a = before->network, *b = after->network;
	const struct placement *x, *y;

	if (old_index == NO_INDEX || new_index == NO_INDEX)
		return old_index == NO_INDEX ? STREAM_ADDED : STREAM_REMOVED;
	x = &before->placements[old_index];
	y = &after->placements[new_index];
	if (!same_frames(a, &a->streams[old_index], b, &b->streams[new_index]))
		return STREAM_ALTERED;
	if (!same_route(a, x, b, y))
		return STREAM_REROUTED;
	if (before->slot_ns != after->slot_ns || !same_timing(x, y) ||
	    memcmp(x->mac, y->mac, MAC_BYTES) != 0)
		return STREAM_MOVED;
	return STREAM_UNTOUCHED;
}

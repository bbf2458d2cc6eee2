#include "core/change/lineage.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "core/change/stream_change.h"
#include "core/model/ports.h"
#include "core/verify/mixed_plans.h"

static bool retire_hop(const struct plan *plan, uint32_t arc, struct arena *arena,
		       struct retired_hop *hop)
{
	const struct network *network = plan->network;

	hop->from = arena_strdup(arena, port_name(network, arc_from(network, arc)).text);
	hop->to = arena_strdup(arena, port_name(network, arc_to(network, arc)).text);
	hop->capacity_bytes = plan->loads[arc].capacity_bytes;
	return hop->from && hop->to;
}

static bool retire(const struct plan *plan, uint32_t index, struct arena *arena,
		   struct retired_stream *old)
{
	const struct stream *stream = &plan->network->streams[index];
	const struct placement *placement = &plan->placements[index];

	*old = (struct retired_stream){
		.name = arena_strdup(arena, stream->name),
		.talker = arena_strdup(arena, plan->network->nodes[stream->talker].name),
		.size_bytes = stream->size_bytes,
		.frames = plan_interval_frames(plan, index),
		.period_ns = plan_interval_ns(plan, index),
		.send_slot = placement->send_slot,
		.subflows = arena_copy(arena, placement->subflows, placement->subflow_count,
				       sizeof(struct subflow)),
		.hops = arena_alloc(arena, placement->hop_count, sizeof(struct retired_hop)),
		.subflow_count = placement->subflow_count,
		.hop_count = placement->hop_count,
	};
	memcpy(old->mac, placement->mac, MAC_BYTES);
	if (!old->name || !old->talker || !old->subflows || !old->hops)
		return false;
	for (uint32_t i = 0; i < placement->hop_count; i++)
		if (!retire_hop(plan, placement->hops[i].arc, arena, &old->hops[i]))
			return false;
	return true;
}

static bool is_retired(const struct plan *before, uint32_t index, const struct plan *after)
{
	const char *name = before->network->streams[index].name;

	return !before->placements[index].rejection &&
	       stream_change_kind(before, index, after, plan_find_admitted(after, name)) !=
		       STREAM_UNTOUCHED;
}

struct address {
	const uint8_t *mac;
	bool is_shared;
};

static int compare_macs(const void *left, const void *right)
{
	return memcmp(((const struct address *)left)->mac, ((const struct address *)right)->mac,
		      MAC_BYTES);
}

/* Gives its VLAN to each retired stream whose address `plan` uses in several. */
static int tell_vlans_apart(const struct plan *plan, const struct plan *before,
			    struct lineage *lineage)
{
	struct address *all = calloc((size_t)plan->network->stream_count + 1, sizeof(*all));
	size_t count = 0;

	if (!all)
		return -ENOMEM;
	for (uint32_t i = 0; i < plan->network->stream_count; i++)
		if (!plan->placements[i].rejection)
			all[count++].mac = plan->placements[i].mac;
	qsort(all, count, sizeof(*all), compare_macs);
	for (size_t i = 1; i < count; i++)
		if (!compare_macs(&all[i - 1], &all[i]))
			all[i - 1].is_shared = all[i].is_shared = true;
	for (uint32_t i = 0; i < lineage->retired_count; i++) {
		struct retired_stream *old = &lineage->retired[i];
		const struct address *found = bsearch(&(struct address){ .mac = old->mac }, all,
						      count, sizeof(*all), compare_macs);

		if (found && found->is_shared)
			old->vlan = before->network->streams[plan_find_admitted(before, old->name)]
					    .vlan;
	}
	free(all);
	return 0;
}

static int list_retired(const struct plan *before, const struct plan *after, struct arena *arena,
			struct lineage *lineage)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < before->network->stream_count; i++)
		count += is_retired(before, i, after);
	lineage->retired = arena_alloc(arena, count, sizeof(*lineage->retired));
	if (!lineage->retired)
		return -ENOMEM;
	for (uint32_t i = 0; lineage->retired_count < count; i++)
		if (is_retired(before, i, after) &&
		    !retire(before, i, arena, &lineage->retired[lineage->retired_count++]))
			return -ENOMEM;
	if (!count)
		return 0;
	return tell_vlans_apart(before, before, lineage)
		       ?: tell_vlans_apart(after, before, lineage);
}

int lineage_trace(const struct plan *before, const struct plan *after, struct arena *arena,
		  struct lineage *lineage, struct text *hazard)
{
	int error;

	*lineage = (struct lineage){ 0 };
	memcpy(lineage->from, before->digest, sizeof(lineage->from));
	if (before->slot_ns != after->slot_ns) {
		text_puts(hazard, "their gates and launch times would not agree");
		return hazard->failed ? -ENOMEM : 0;
	}
	error = list_retired(before, after, arena, lineage);
	if (!error)
		error = mixed_plans_check(after, lineage, hazard);
	lineage->any_order = !error && !hazard->length;
	if (!lineage->any_order)
		lineage->retired_count = 0;
	return error;
}

int lineage_record(const struct plan *before, struct plan *after)
{
	struct text hazard = { 0 };
	int error;

	after->lineage = arena_alloc(&after->arena, 1, sizeof(*after->lineage));
	if (!after->lineage)
		return -ENOMEM;
	error = lineage_trace(before, after, &after->arena, after->lineage, &hazard);
	text_release(&hazard);
	return error;
}

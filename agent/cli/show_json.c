/* gh2 show, for scripts: each stream's definition and placement together, as plain numbers. */
#include "agent/cli/show_selection.h"
#include "core/format/plan_records.h"
#include "core/model/ports.h"

static json_t *list_of(const struct plan *plan, const struct index_list *list,
		       json_t *(*describe)(const struct plan *plan, uint32_t index))
{
	json_t *array = json_array();

	for (uint32_t i = 0; i < list->count; i++) {
		if (json_array_append_new(array, describe(plan, list->items[i]))) {
			json_decref(array);
			return NULL;
		}
	}
	return array;
}

static json_t *node_json(const struct plan *plan, uint32_t node)
{
	return json_string(plan->network->nodes[node].name);
}

static json_t *hops_json(const struct network *network, const struct placement *placement)
{
	json_t *hops = json_array();

	for (const struct hop *hop = placement->hops; hop < placement->hops + placement->hop_count;
	     hop++)
		json_array_append_new(
			hops, json_pack("{ss ss sI}", "from",
					port_name(network, arc_from(network, hop->arc)).text, "to",
					port_name(network, arc_to(network, hop->arc)).text, "slot",
					(json_int_t)placement->send_slot + hop->depth));
	return hops;
}

static json_t *admitted_json(const struct plan *plan, uint32_t index)
{
	const struct stream *stream = &plan->network->streams[index];
	const struct placement *placement = &plan->placements[index];
	struct index_list listeners = { stream->listeners, stream->listener_count };
	json_t *record = json_pack(
		"{ss so so ss si si si sI sI sI sI so sI sI so}", "name", stream->name, "talker",
		node_json(plan, stream->talker), "listeners", list_of(plan, &listeners, node_json),
		"mac", human_mac(placement->mac).text, "vlan", stream->vlan, "size",
		(int)stream->size_bytes, "frames", (int)stream->frames, "period_ns",
		(json_int_t)stream->period_ns, "phase_ns", (json_int_t)placement->phase_ns,
		"offset", (json_int_t)placement->offset, "send_slot",
		(json_int_t)placement->send_slot, "subflows",
		subflows_json(placement->subflows, placement->subflow_count), "latency_ns",
		(json_int_t)placement->latency_ns, "deadline_ns", (json_int_t)stream->deadline_ns,
		"hops", hops_json(plan->network, placement));

	if (record && stream->asynchronous) {
		json_object_set_new(record, "asynchronous", json_true());
		json_object_set_new(record, "backlog", json_integer(stream_backlog(stream)));
	}
	return with_reservation(record, placement);
}

static json_t *rejected_json(const struct plan *plan, uint32_t index)
{
	return json_pack("{ss ss}", "name", plan->network->streams[index].name, "reason",
			 plan->placements[index].rejection);
}

json_t *show_as_json(const struct selection *selection)
{
	const struct plan *plan = selection->plan;

	return json_pack("{ss sI so so so}", "digest", plan->digest, "slot_ns",
			 (json_int_t)plan->slot_ns, "streams",
			 list_of(plan, &selection->admitted, admitted_json), "rejected",
			 list_of(plan, &selection->rejected, rejected_json), "links",
			 list_of(plan, &selection->arcs, load_json));
}

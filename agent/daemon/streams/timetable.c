#include "agent/daemon/streams/timetable.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "core/gates/packing.h"

#define PRIORITY_SHIFT 13

struct maker {
	const struct timetable_source *source;
	struct text *bytes;
	const struct port *port;
	bool port_is_usable;
};

uint32_t timetable_find_stream(const struct plan *plan, const char *node, const char *name,
			       bool is_talker)
{
	uint32_t index = plan ? network_find_stream(plan->network, name) : NO_INDEX, self;
	const struct stream *stream;

	if (index == NO_INDEX || plan->placements[index].rejection)
		return NO_INDEX;
	stream = &plan->network->streams[index];
	self = network_find_node(plan->network, node);
	if (is_talker)
		return stream->talker == self ? index : NO_INDEX;
	for (uint32_t i = 0; i < stream->listener_count; i++)
		if (stream->listeners[i] == self)
			return index;
	return NO_INDEX;
}

static uint32_t add_list(struct maker *maker, const void *items, size_t bytes)
{
	uint32_t at = (uint32_t)maker->bytes->length;

	text_append(maker->bytes, items, bytes);
	return at;
}

/* The places that the packing gave then only say how late each frame may be. */
static void give_one_time(struct maker *maker, const struct launch_window *window,
			  struct schedule_port *port)
{
	struct schedule_port grace = *port;

	grace.first_ns = window->grace_ns;
	port->frame_ns = 0;
	port->rule_count = 0;
	if (window->has_grace)
		port->grace_at = add_list(maker, &grace, sizeof(grace));
}

static int add_sending_port(struct maker *maker, int which, uint32_t stream, uint32_t arc,
			    struct stream_schedule *schedule)
{
	const struct plan *plan = maker->source->plans[which];
	const struct port *port =
		port_set_find(maker->source->ports, arc_from(plan->network, arc)->interface);
	const struct port_config *config = port ? &port->configs[which] : NULL;
	struct packing packing;
	struct schedule_port *out;

	if (schedule->port_count == SCHEDULE_MAX_PORTS)
		return -E2BIG;
	out = &schedule->ports[schedule->port_count++];
	if (!maker->port)
		maker->port = port;
	if (!config || !config->usable)
		return 0;
	if (!maker->port_is_usable)
		maker->port = port;
	maker->port_is_usable = true;
	if (packing_make(plan, stream, arc, &config->window, &packing))
		return -ENOMEM;
	*out = (struct schedule_port){
		.ifindex = port->interface.ifindex,
		.first_ns = config->window.first_ns,
		.delta_ns = config->window.notice_ns,
		.frame_ns = packing.frame_ns,
		.rules_at =
			add_list(maker, packing.rules, packing.rule_count * sizeof(*packing.rules)),
		.rule_count = packing.rule_count,
	};
	if (config->window.has_one_time)
		give_one_time(maker, &config->window, out);
	/* An asynchronous frame has a choice of slots, and takes none that it would only just make.
	 */
	if (plan->network->streams[stream].asynchronous)
		out->delta_ns = max64(out->delta_ns, out->first_ns + plan->network->lead_ns / 2);
	memcpy(out->mac, port->interface.mac, sizeof(out->mac));
	free(packing.rules);
	return 0;
}

static void add_receiving_port(struct maker *maker, const struct network *network,
			       const struct hop *hop, struct stream_schedule *schedule)
{
	const struct endpoint *end = arc_to(network, hop->arc);
	const struct port *port = port_set_find(maker->source->ports, end->interface);

	if (strcmp(network->nodes[end->node].name, maker->source->node) != 0)
		return;
	schedule->depth = hop->depth;
	schedule->port_count = 1;
	schedule->ports[0].ifindex = port ? port->interface.ifindex : 0;
	maker->port = port;
}

static int fill_schedule(struct maker *maker, int which, uint32_t index, bool is_talker,
			 struct stream_schedule *schedule)
{
	const struct plan *plan = maker->source->plans[which];
	const struct stream *stream = &plan->network->streams[index];
	const struct placement *placement = &plan->placements[index];
	int error = 0;

	*schedule = (struct stream_schedule){
		.until_ns = INT64_MAX,
		.slot_ns = plan->slot_ns,
		.period_ns = stream->period_ns,
		.phase_ns = placement->phase_ns,
		.send_slot = placement->send_slot,
		.latest_send_slot = placement->send_slot,
		.subflows_at = add_list(maker, placement->subflows,
					placement->subflow_count * sizeof(struct subflow)),
		.subflow_count = placement->subflow_count,
		.frames = stream->frames,
		.max_payload = stream->size_bytes - FRAME_OVERHEAD_BYTES,
		.vlan_tag = (uint16_t)(stream->priority << PRIORITY_SHIFT | stream->vlan),
		.ethertype = stream->ethertype,
	};
	memcpy(schedule->mac, placement->mac, sizeof(schedule->mac));
	for (uint32_t i = 0; i < placement->subflow_count; i++)
		schedule->latest_send_slot =
			max64(schedule->latest_send_slot, placement->subflows[i].send_slot);
	for (uint32_t i = 0; !error && i < placement->hop_count; i++) {
		if (!is_talker)
			add_receiving_port(maker, plan->network, &placement->hops[i], schedule);
		else if (placement->hops[i].depth == 0)
			error = add_sending_port(maker, which, index, placement->hops[i].arc,
						 schedule);
	}
	return error;
}

static void add_reservation(const struct plan *plan, uint32_t index,
			    struct stream_schedule *schedule)
{
	schedule->reservation = (struct schedule_reservation){
		.until_ns = schedule->until_ns,
		.period_ns = schedule->period_ns,
		.interval_ns = plan->placements[index].interval_ns,
		.interval_frames = plan->placements[index].interval_frames,
		.backlog = stream_backlog(&plan->network->streams[index]),
	};
	schedule->until_ns = 0;
	schedule->period_ns = SCHEDULE_NO_PERIOD;
}

static int compare_name(const void *name, const void *entry)
{
	return strcmp(name, ((const struct stream_change *)entry)->name);
}

static int64_t end_of_running_schedule(const struct timetable_source *source, const char *name)
{
	const struct plan_change *change = source->change;
	const struct stream_change *entry;

	if (!source->plans[PLAN_NEXT])
		return INT64_MAX;
	entry = bsearch(name, change->streams, change->stream_count, sizeof(*entry), compare_name);
	return entry && entry->kind == STREAM_UNTOUCHED && !change->interruption
		       ? source->when.start_ns
		       : source->when.stop_ns;
}

int timetable_make(const struct timetable_source *source, const char *name, bool is_talker,
		   struct text *bytes, const struct port **port)
{
	struct timetable table = { .is_final = source->is_settled };
	struct maker maker = { .source = source, .bytes = bytes };
	int error = 0;

	text_append(bytes, &table, sizeof(table));
	for (int which = 0; !error && which < PLAN_COUNT; which++) {
		uint32_t index =
			timetable_find_stream(source->plans[which], source->node, name, is_talker);
		struct stream_schedule *schedule = &table.schedules[table.schedule_count];

		if (index == NO_INDEX)
			continue;
		table.schedule_count++;
		error = fill_schedule(&maker, which, index, is_talker, schedule);
		schedule->from_ns =
			which == PLAN_RUNNING ? source->running_from_ns : source->when.start_ns;
		if (which == PLAN_RUNNING)
			schedule->until_ns = end_of_running_schedule(source, name);
		if (source->plans[which]->network->streams[index].asynchronous)
			add_reservation(source->plans[which], index, schedule);
	}
	*port = maker.port;
	if (error || bytes->failed)
		return error ?: -ENOMEM;
	table.bytes = (uint32_t)bytes->length;
	memcpy(bytes->data, &table, sizeof(table));
	return 0;
}

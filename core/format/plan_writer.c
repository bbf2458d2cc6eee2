/*
 * jansson writes the plan a record at a time, one to a line: the file reads and diffs well, and
 * the whole tree, which is ten times the file, never exists. What streams repeat, such as a link
 * of a route, is encoded once and then copied.
 */
#include "core/format/plan_file.h"

#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "core/format/plan_records.h"
#include "core/format/quantity.h"
#include "core/model/lineage.h"
#include "core/model/ports.h"

struct writer {
	const struct plan *plan;
	const struct network *network;
	struct ports ports;
	struct text *out;
	const char **pairs; /* by arc: its two ports, encoded; or NULL until needed */
	struct text tags; /* the settings that `tagged` has, and most other streams too, encoded */
	const struct stream *tagged;
	int depth;
	bool first; /* nothing stands yet in the open list or object */
};

/* Takes value over. NULL means that memory ran out. */
static void encode(json_t *value, size_t flags, struct text *out)
{
	char line[1024];
	size_t length = value ? json_dumpb(value, line, sizeof(line), flags | JSON_ENCODE_ANY) : 0;
	char *whole = length > sizeof(line) ? json_dumps(value, flags | JSON_ENCODE_ANY) : NULL;

	if (length && (whole || length <= sizeof(line)))
		text_append(out, whole ? whole : line, length);
	else
		out->failed = true;
	free(whole);
	json_decref(value);
}

/* key is NULL in a list. */
static void start_line(struct writer *writer, const char *key)
{
	text_puts(writer->out, writer->first ? "\n" : ",\n");
	text_append(writer->out, "    ", (size_t)writer->depth);
	if (key)
		text_printf(writer->out, "\"%s\": ", key);
	writer->first = false;
}

static void open_nest(struct writer *writer, const char *key, const char *bracket)
{
	start_line(writer, key);
	text_puts(writer->out, bracket);
	writer->depth++;
	writer->first = true;
}

static void close_nest(struct writer *writer, const char *bracket)
{
	writer->depth--;
	if (!writer->first) {
		writer->first = true;
		start_line(writer, NULL);
	}
	text_puts(writer->out, bracket);
	writer->first = false;
}

static void put(struct writer *writer, const char *key, json_t *value)
{
	start_line(writer, key);
	encode(value, 0, writer->out);
}

/* Writes an object's members, and leaves it open for more. */
static void start_record(struct writer *writer, json_t *members)
{
	start_line(writer, NULL);
	text_puts(writer->out, "{");
	encode(members, JSON_EMBED, writer->out);
	text_puts(writer->out, ", ");
}

/* These two take value over, and give NULL for good after a failure. */
static json_t *with_item(json_t *list, json_t *value)
{
	if (!json_array_append_new(list, value))
		return list;
	json_decref(list);
	return NULL;
}

static json_t *with(json_t *object, const char *key, json_t *value)
{
	if (!json_object_set_new_nocheck(object, key, value))
		return object;
	json_decref(object);
	return NULL;
}

static json_t *duration(int64_t ns)
{
	return json_string_nocheck(quantity_format(QUANTITY_DURATION, ns).text);
}

static json_t *node_list(const struct network *network, const uint32_t *nodes, uint32_t count)
{
	json_t *list = json_array();

	for (uint32_t i = 0; i < count; i++)
		list = with_item(list, json_string(network->nodes[nodes[i]].name));
	return list;
}

static json_t *port_pair(const struct writer *writer, uint32_t arc)
{
	return json_pack("[ss]", writer->ports.names[arc], writer->ports.names[arc_reverse(arc)]);
}

static json_t *with_lldp_ids(json_t *record, const struct network *network, const struct link *link)
{
	json_t *ids;

	if (!link->ends[0].lldp_id && !link->ends[1].lldp_id)
		return record;
	ids = json_array();
	for (const struct endpoint *end = link->ends; end < link->ends + 2; end++)
		if (end->lldp_id)
			ids = with_item(ids, json_sprintf("%s:%s", network->nodes[end->node].name,
							  end->lldp_id));
	return with(record, "lldp", ids);
}

static json_t *link_record(const struct writer *writer, uint32_t index)
{
	const struct link *link = &writer->network->links[index];
	json_t *record = json_pack("{so ss so ss sI sI}", "endpoints", port_pair(writer, 2 * index),
				   "speed", quantity_format(QUANTITY_SPEED, link->speed_bps).text,
				   "guard", duration(link->guard_ns), "share",
				   quantity_format(QUANTITY_SHARE, link->share_ppm).text, "queue",
				   (json_int_t)link->queue_bytes, "blocking",
				   (json_int_t)link->blocking_bytes);

	return with_lldp_ids(record, writer->network, link);
}

static json_t *stream_record(const struct network *network, const struct stream *stream)
{
	json_t *record = with(json_object(), "name", json_string(stream->name));

	record = with(record, "talker", json_string(network->nodes[stream->talker].name));
	record = with(record, "listeners",
		      node_list(network, stream->listeners, stream->listener_count));
	record = with(record, "size", json_integer(stream->size_bytes));
	record = with(record, "period", duration(stream->period_ns));
	if (stream->phase_ns != NOT_GIVEN)
		record = with(record, "phase", duration(stream->phase_ns));
	record = with(record, "deadline", duration(stream->deadline_ns));
	if (stream->jitter_ns != NOT_GIVEN)
		record = with(record, "jitter", duration(stream->jitter_ns));
	if (stream->asynchronous) {
		record = with(record, "asynchronous", json_true());
		record = with(record, "backlog", json_integer(stream_backlog(stream)));
	}
	if (stream->has_mac)
		record = with(record, "mac", json_string(human_mac(stream->mac).text));
	if (stream->path_count) {
		json_t *paths = json_array();

		for (uint32_t i = 0; i < stream->path_count; i++)
			paths = with_item(paths, node_list(network, stream->paths[i].nodes,
							   stream->paths[i].length));
		record = with(record, "route", paths);
	}
	return record;
}

static void put_stream(struct writer *writer, const struct stream *stream)
{
	const struct stream *last = writer->tagged;

	if (!last || last->frames != stream->frames || last->rank != stream->rank ||
	    last->vlan != stream->vlan || last->ethertype != stream->ethertype ||
	    last->priority != stream->priority) {
		writer->tagged = stream;
		writer->tags.length = 0;
		encode(json_pack("{si si si si si}", "frames", (int)stream->frames, "rank",
				 (int)stream->rank, "vlan", stream->vlan, "ethertype",
				 stream->ethertype, "priority", stream->priority),
		       JSON_EMBED, &writer->tags);
		writer->out->failed |= writer->tags.failed;
	}
	start_record(writer, stream_record(writer->network, stream));
	text_puts(writer->out, text_string(&writer->tags));
	text_puts(writer->out, "}");
}

static void put_nodes(struct writer *writer)
{
	json_t *hosts = json_array(), *switches = json_array(), *grandmasters = json_array();

	for (uint32_t i = 0; i < writer->network->node_count; i++) {
		const struct node *node = &writer->network->nodes[i];

		if (node->is_switch)
			switches = with_item(switches, json_string(node->name));
		else
			hosts = with_item(hosts, json_string(node->name));
		if (node->is_grandmaster)
			grandmasters = with_item(grandmasters, json_string(node->name));
	}
	put(writer, "hosts", hosts);
	put(writer, "switches", switches);
	if (writer->network->lists_grandmasters)
		put(writer, "grandmasters", grandmasters);
	else
		json_decref(grandmasters);
}

/* It is a network file in its own right. */
static void put_network(struct writer *writer)
{
	const struct network *network = writer->network;

	open_nest(writer, "network", "{");
	put(writer, "version", json_integer(NETWORK_FORMAT_VERSION));
	if (network->slot_ns != NOT_GIVEN)
		put(writer, "slot", duration(network->slot_ns));
	put(writer, "lead", duration(network->lead_ns));
	put(writer, "sync", duration(network->sync_ns));
	put(writer, "holdover", duration(network->holdover_ns));
	put(writer, "overhead", json_integer(network->overhead_bytes));
	put_nodes(writer);
	open_nest(writer, "links", "[");
	for (uint32_t i = 0; i < network->link_count; i++)
		put(writer, NULL, link_record(writer, i));
	close_nest(writer, "]");
	open_nest(writer, "streams", "[");
	for (uint32_t i = 0; i < network->stream_count; i++)
		put_stream(writer, &network->streams[i]);
	close_nest(writer, "]");
	close_nest(writer, "}");
}

json_t *subflows_json(const struct subflow *subflows, uint32_t count)
{
	json_t *list = json_array();

	for (uint32_t i = 0; i < count; i++)
		list = with_item(list,
				 json_pack("{sI sI sI}", "every", (json_int_t)subflows[i].every,
					   "at", (json_int_t)subflows[i].at, "send_slot",
					   (json_int_t)subflows[i].send_slot));
	return list;
}

json_t *with_reservation(json_t *record, const struct placement *placement)
{
	if (!placement->interval_ns)
		return record;
	record = with(record, "interval_ns", json_integer(placement->interval_ns));
	return with(record, "interval_frames", json_integer(placement->interval_frames));
}

static void put_hop(struct writer *writer, uint32_t arc)
{
	struct text *out = writer->out;
	size_t start = out->length;

	if (writer->pairs[arc]) {
		text_puts(out, writer->pairs[arc]);
		return;
	}
	encode(port_pair(writer, arc), 0, out);
	writer->pairs[arc] = arena_strdup(&writer->ports.arena, text_string(out) + start);
}

static void put_admitted(struct writer *writer, const char *name, const struct placement *placement)
{
	json_t *record = with(json_object(), "name", json_string(name));

	record = with(record, "mac", json_string(human_mac(placement->mac).text));
	record = with(record, "phase_ns", json_integer(placement->phase_ns));
	record = with(record, "offset", json_integer(placement->offset));
	record = with(record, "send_slot", json_integer(placement->send_slot));
	record = with(record, "latency_ns", json_integer(placement->latency_ns));
	start_record(writer, with_reservation(record, placement));
	text_puts(writer->out, "\"subflows\": ");
	if (placement->subflow_count)
		encode(subflows_json(placement->subflows, placement->subflow_count), 0,
		       writer->out);
	else
		text_puts(writer->out, "[]");
	text_puts(writer->out, ", \"route\": [");
	for (uint32_t i = 0; i < placement->hop_count; i++) {
		text_puts(writer->out, i ? ", " : "");
		put_hop(writer, placement->hops[i].arc);
	}
	text_puts(writer->out, "]}");
}

static void put_streams(struct writer *writer)
{
	const struct placement *placements = writer->plan->placements;
	const struct stream *streams = writer->network->streams;

	open_nest(writer, "streams", "[");
	for (uint32_t i = 0; i < writer->network->stream_count; i++)
		if (!placements[i].rejection)
			put_admitted(writer, streams[i].name, &placements[i]);
	close_nest(writer, "]");
	open_nest(writer, "rejected", "[");
	for (uint32_t i = 0; i < writer->network->stream_count; i++)
		if (placements[i].rejection)
			put(writer, NULL,
			    json_pack("{ss ss}", "name", streams[i].name, "reason",
				      placements[i].rejection));
	close_nest(writer, "]");
}

json_t *load_json(const struct plan *plan, uint32_t arc)
{
	const struct network *network = plan->network;
	const struct arc_load *load = &plan->loads[arc];

	return json_pack("{ss ss sI sI sb}", "from",
			 port_name(network, arc_from(network, arc)).text, "to",
			 port_name(network, arc_to(network, arc)).text, "capacity",
			 (json_int_t)load->capacity_bytes, "peak", (json_int_t)load->peak_bytes,
			 "peak_is_bound", load->peak_is_bound);
}

static void put_loads(struct writer *writer)
{
	open_nest(writer, "links", "[");
	for (uint32_t arc = 0; arc < writer->ports.count; arc++)
		if (writer->plan->loads[arc].peak_bytes)
			put(writer, NULL, load_json(writer->plan, arc));
	close_nest(writer, "]");
}

static json_t *retired_record(const struct retired_stream *stream)
{
	json_t *route = json_array(), *record;

	for (uint32_t i = 0; i < stream->hop_count; i++)
		route = with_item(route, json_pack("{ss ss sI}", "from", stream->hops[i].from, "to",
						   stream->hops[i].to, "capacity",
						   (json_int_t)stream->hops[i].capacity_bytes));
	record = json_pack("{ss ss ss sI sI sI sI so so}", "name", stream->name, "mac",
			   human_mac(stream->mac).text, "talker", stream->talker, "size",
			   (json_int_t)stream->size_bytes, "frames", (json_int_t)stream->frames,
			   "period_ns", (json_int_t)stream->period_ns, "send_slot",
			   (json_int_t)stream->send_slot, "subflows",
			   subflows_json(stream->subflows, stream->subflow_count), "route", route);
	return stream->vlan ? with(record, "vlan", json_integer(stream->vlan)) : record;
}

static void put_lineage(struct writer *writer, const struct lineage *lineage)
{
	open_nest(writer, "lineage", "{");
	put(writer, "from", json_string(lineage->from));
	put(writer, "any_order", json_boolean(lineage->any_order));
	open_nest(writer, "retired", "[");
	for (uint32_t i = 0; i < lineage->retired_count; i++)
		put(writer, NULL, retired_record(&lineage->retired[i]));
	close_nest(writer, "]");
	close_nest(writer, "}");
}

static void put_plan(struct writer *writer)
{
	const struct plan *plan = writer->plan;

	text_puts(writer->out, "{");
	put(writer, "version", json_integer(PLAN_FORMAT_VERSION));
	put(writer, "planner", json_integer(plan->planner_revision));
	put(writer, "digest", json_string(plan->digest));
	put(writer, "slot_ns", json_integer(plan->slot_ns));
	put_network(writer);
	put_streams(writer);
	put_loads(writer);
	if (plan->lineage)
		put_lineage(writer, plan->lineage);
	close_nest(writer, "}\n");
}

int plan_format(const struct plan *plan, struct text *out)
{
	struct writer writer = { plan, plan->network, .out = out, .depth = 1, .first = true };
	size_t start = out->length;

	if (!ports_init(&writer.ports, plan->network))
		writer.pairs = arena_alloc(&writer.ports.arena, writer.ports.count, sizeof(char *));
	if (writer.pairs)
		put_plan(&writer);
	else
		out->failed = true;
	text_release(&writer.tags);
	ports_release(&writer.ports);
	if (out->failed)
		return -ENOMEM;
	return out->length - start > PLAN_FILE_MAX_BYTES ? -EFBIG : 0;
}

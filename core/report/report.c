#include "core/report/report.h"

#include <errno.h>
#include <string.h>

#include "core/base/human.h"
#include "core/format/plan_records.h"
#include "core/format/utf8.h"
#include "core/model/lineage.h"

#define PAGE_FILE(name) ".incbin \"core/report/page/" name "\"\n"
#define EMBED(symbol, files) \
	__asm__(".pushsection .rodata\n" #symbol ":\n" files ".byte 0\n.popsection\n")

#pragma GCC visibility push(hidden)
extern const char report_style[], report_body[], report_script[];
#pragma GCC visibility pop

EMBED(report_style, PAGE_FILE("style.css"));
EMBED(report_body, PAGE_FILE("body.html"));
EMBED(report_script,
      PAGE_FILE("model.js") PAGE_FILE("dom.js") PAGE_FILE("layout.js") PAGE_FILE("topology.js")
	      PAGE_FILE("occupancy.js") PAGE_FILE("streams.js") PAGE_FILE("main.js"));

static const char page_head[] =
	"<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
	"<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
	"style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
	"<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
	"<title>gh2 plan</title>\n<style>\n";

/* Users' text is in the page only as this data, where no '<' may end the element early. */
static int take_bytes(const char *bytes, size_t length, void *out)
{
	for (const char *sign; (sign = memchr(bytes, '<', length)); bytes = sign + 1) {
		text_append(out, bytes, (size_t)(sign - bytes));
		text_puts(out, "\\u003c");
		length -= (size_t)(sign + 1 - bytes);
	}
	text_append(out, bytes, length);
	return 0;
}

static void put(json_t *value, struct text *out)
{
	if (!value || json_dump_callback(value, take_bytes, out, JSON_COMPACT))
		out->failed = true;
	json_decref(value);
}

static void put_list(const struct plan *plan, const char *key, uint32_t count,
		     json_t *(*describe)(const struct plan *plan, uint32_t index), struct text *out)
{
	text_printf(out, ",\n\"%s\":[", key);
	for (uint32_t i = 0; i < count; i++) {
		text_puts(out, i ? ",\n" : "\n");
		put(describe(plan, i), out);
	}
	text_puts(out, "]");
}

/* A file's name can be any bytes. */
static json_t *title_json(const char *title)
{
	struct text clean = { 0 };
	json_t *value;
	uint32_t code;

	for (size_t length; *title; title += length ? length : 1) {
		length = utf8_decode(title, strnlen(title, 4), &code);
		utf8_append(&clean, length ? code : 0xfffd);
	}
	value = clean.failed ? NULL : json_string(text_string(&clean));
	text_release(&clean);
	return value;
}

static json_t *facts_json(const struct plan *plan, const char *title)
{
	const struct network *network = plan->network;
	const struct lineage *lineage = plan->lineage;

	return json_pack("{so ss ss sI sI sI sI sI ss? sb}", "title", title_json(title), "release",
			 GH2_VERSION, "digest", plan->digest, "planner",
			 (json_int_t)plan->planner_revision, "slot", (json_int_t)plan->slot_ns,
			 "lead", (json_int_t)network->lead_ns, "sync", (json_int_t)network->sync_ns,
			 "overhead", (json_int_t)network->overhead_bytes, "from",
			 lineage ? lineage->from : NULL, "anyOrder", lineage && lineage->any_order);
}

static json_t *node_json(const struct plan *plan, uint32_t index)
{
	const struct node *node = &plan->network->nodes[index];

	return json_pack("{ss sb}", "name", node->name, "isSwitch", node->is_switch);
}

static json_t *arc_json(const struct plan *plan, uint32_t arc)
{
	const struct endpoint *port = arc_from(plan->network, arc);
	const struct arc_load *load = &plan->loads[arc];

	return json_pack("{si ss sI sI sI sb}", "node", (int)port->node, "port", port->interface,
			 "speed", (json_int_t)arc_link(plan->network, arc)->speed_bps, "capacity",
			 (json_int_t)load->capacity_bytes, "peak", (json_int_t)load->peak_bytes,
			 "isBound", load->peak_is_bound);
}

static json_t *placement_json(const struct placement *placement)
{
	json_t *hops = json_array();

	for (uint32_t i = 0; i < placement->hop_count; i++)
		json_array_append_new(hops, json_pack("[ii]", (int)placement->hops[i].arc,
						      (int)placement->hops[i].depth));
	return with_reservation(
		json_pack("{ss sI sI sI so so}", "mac", human_mac(placement->mac).text, "phase",
			  (json_int_t)placement->phase_ns, "send", (json_int_t)placement->send_slot,
			  "latency", (json_int_t)placement->latency_ns, "subflows",
			  subflows_json(placement->subflows, placement->subflow_count), "hops",
			  hops),
		placement);
}

static json_t *stream_json(const struct plan *plan, uint32_t index)
{
	const struct stream *stream = &plan->network->streams[index];
	const struct placement *placement = &plan->placements[index];
	json_t *listeners = json_array();

	for (uint32_t i = 0; i < stream->listener_count; i++)
		json_array_append_new(listeners, json_integer(stream->listeners[i]));
	return json_pack("{ss si so si si si sI sI so}", "name", stream->name, "talker",
			 (int)stream->talker, "listeners", listeners, "size",
			 (int)stream->size_bytes, "frames", (int)stream->frames, "vlan",
			 stream->vlan, "period", (json_int_t)stream->period_ns, "deadline",
			 (json_int_t)stream->deadline_ns,
			 placement->rejection ? "reason" : "placed",
			 placement->rejection ? json_string(placement->rejection)
					      : placement_json(placement));
}

int report_format(const struct plan *plan, const char *title, struct text *out)
{
	const struct network *network = plan->network;

	text_printf(out, "%s%s</style>\n</head>\n<body>\n%s", page_head, report_style, report_body);
	text_puts(out, "<script type=\"application/json\" id=\"plan\">{\"facts\":");
	put(facts_json(plan, title), out);
	put_list(plan, "nodes", network->node_count, node_json, out);
	put_list(plan, "arcs", network_arc_count(network), arc_json, out);
	put_list(plan, "streams", network->stream_count, stream_json, out);
	text_printf(out, "}</script>\n<script>\n\"use strict\";\n%s</script>\n</body>\n</html>\n",
		    report_script);
	return out->failed ? -ENOMEM : 0;
}

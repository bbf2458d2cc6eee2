/*
 * CQF as IEEE 802.1Q configures it: a stream gate that never shuts gives each frame an internal
 * priority by the slot it arrives in, and each port opens those two classes in turn.
 */
#include "core/export/export.h"

#include <errno.h>
#include <inttypes.h>

#include "core/base/arith.h"
#include "core/base/human.h"
#include "core/export/xml_writer.h"
#include "core/switching/chip_rules.h"
#include "core/switching/transit.h"

#define IEEE "urn:ieee:std:802.1Q:yang:ieee802-"
#define IETF "urn:ietf:params:xml:ns:"
#define CLASS_COUNT 8
#define OTHER_CLASSES 0x3fU
#define LEAST_FRAME_BYTES 60
/* Its cycle has to fit 32 bits of nanoseconds. */
#define LONGEST_SLOT_NS (2 * NS_PER_S)

enum stream_gate {
	GATE_SORTING = 1,
	GATE_DEMOTING,
	GATE_PLAIN,
};

struct document {
	struct xml_writer xml;
	const struct plan *plan;
	uint32_t node;
	const struct yang_options *options;
};

static const char *const priority_words[CLASS_COUNT] = {
	"zero", "one", "two", "three", "four", "five", "six", "seven",
};

#define for_each_passing(stream, document)                                                        \
	for (uint32_t stream = 0; (stream) < (document)->plan->network->stream_count; (stream)++) \
		if (transit_passes((document)->plan, stream, (document)->node))

static void put_mac(struct xml_writer *xml, const char *tag, const uint8_t mac[MAC_BYTES])
{
	xml_leaf(xml, tag, "%02X-%02X-%02X-%02X-%02X-%02X", mac[0], mac[1], mac[2], mac[3], mac[4],
		 mac[5]);
}

static void put_cycle(struct document *document, const char *tag)
{
	int64_t cycle_ns = 2 * document->plan->slot_ns, common = gcd64(cycle_ns, NS_PER_S);

	xml_open(&document->xml, tag);
	xml_leaf(&document->xml, "numerator", "%" PRId64, cycle_ns / common);
	xml_leaf(&document->xml, "denominator", "%" PRId64, NS_PER_S / common);
	xml_close(&document->xml);
}

static void put_timing(struct document *document)
{
	put_cycle(document, "admin-cycle-time");
	xml_open(&document->xml, "admin-base-time");
	xml_leaf(&document->xml, "seconds", "0");
	xml_leaf(&document->xml, "nanoseconds", "0");
	xml_close(&document->xml);
	xml_leaf(&document->xml, "config-change", "true");
}

/* The model checks the lists against these, so a whole datastore states the least that will do. */
static void put_limits(struct document *document, int entries)
{
	if (document->options->edit_config)
		return;
	xml_leaf(&document->xml, "supported-list-max", "%d", entries);
	put_cycle(document, "supported-cycle-max");
	xml_leaf(&document->xml, "supported-interval-max", "%" PRId64, document->plan->slot_ns);
}

static int64_t shut_ns(const struct plan *plan, uint32_t port)
{
	return max64(plan->network->sync_ns,
		     wire_time_ns(LEAST_FRAME_BYTES, arc_link(plan->network, port)->speed_bps));
}

static void put_gate_entry(struct xml_writer *xml, int index, int64_t interval_ns,
			   unsigned int open)
{
	xml_open(xml, "gate-control-entry");
	xml_leaf(xml, "index", "%d", index);
	xml_leaf(xml, "operation-name", "sched:set-gate-states");
	xml_leaf(xml, "time-interval-value", "%" PRId64, interval_ns);
	xml_leaf(xml, "gate-states-value", "%u", open);
	xml_close(xml);
}

static void put_gate_table(struct document *document, uint32_t port)
{
	int64_t closed_ns = shut_ns(document->plan, port);
	int64_t open_ns = document->plan->slot_ns - closed_ns;
	struct xml_writer *xml = &document->xml;

	xml_open(xml, "gate-parameter-table xmlns=\"" IEEE "dot1q-sched-bridge\" "
		      "xmlns:sched=\"" IEEE "dot1q-sched\"");
	xml_leaf(xml, "gate-enabled", "true");
	xml_leaf(xml, "admin-gate-states", "%u", OTHER_CLASSES);
	xml_open(xml, "admin-control-list");
	put_gate_entry(xml, 0, closed_ns, OTHER_CLASSES);
	put_gate_entry(xml, 1, open_ns, OTHER_CLASSES | 1U << CLASS_EVEN);
	put_gate_entry(xml, 2, closed_ns, OTHER_CLASSES);
	put_gate_entry(xml, 3, open_ns, OTHER_CLASSES | 1U << CLASS_ODD);
	xml_close(xml);
	put_timing(document);
	put_limits(document, 4);
	xml_close(xml);
}

static void put_class_table(struct xml_writer *xml)
{
	static const char *const tags[CLASS_COUNT] = {
		[CLASS_ODD] = "priority6",
		[CLASS_EVEN] = "priority7",
	};

	xml_open(xml, "traffic-class");
	xml_open(xml, "traffic-class-table");
	xml_leaf(xml, "number-of-traffic-classes", "%d", CLASS_COUNT);
	for (int priority = CLASS_ODD; priority <= CLASS_EVEN; priority++)
		xml_leaf(xml, tags[priority], "%d", priority);
	xml_close(xml);
	xml_close(xml);
}

static void put_interfaces(struct document *document)
{
	const struct network *network = document->plan->network;
	struct xml_writer *xml = &document->xml;

	xml_open(xml, "interfaces xmlns=\"" IETF "yang:ietf-interfaces\" "
		      "xmlns:ianaift=\"" IETF "yang:iana-if-type\"");
	for_each_port(port, network, document->node) {
		const struct endpoint *far = arc_to(network, port);

		if (document->options->port_numbers[port])
			xml_comment(xml, "port %u, cabled to %s:%s",
				    document->options->port_numbers[port],
				    network->nodes[far->node].name, far->interface);
		else
			xml_comment(xml,
				    "cabled to %s:%s; the static entries lack it, as its number is "
				    "not known",
				    network->nodes[far->node].name, far->interface);
		xml_open(xml, "interface");
		xml_leaf(xml, "name", "%s", interface_of(network, port));
		xml_leaf(xml, "type", "ianaift:ethernetCsmacd");
		xml_open(xml, "bridge-port xmlns=\"" IEEE "dot1q-bridge\"");
		put_class_table(xml);
		put_gate_table(document, port);
		xml_close(xml);
		xml_close(xml);
	}
	xml_close(xml);
}

/* A stream gets its handle only at the port that it is planned to come in by. */
static void put_identities(struct document *document)
{
	const struct plan *plan = document->plan;
	struct xml_writer *xml = &document->xml;
	uint32_t handle = 0;

	for_each_passing(stream, document) {
		xml_comment(xml, "stream %s", plan->network->streams[stream].name);
		xml_open(xml, "stream-identity xmlns=\"" IEEE "dot1cb-stream-identification\"");
		xml_leaf(xml, "index", "%u", ++handle);
		xml_leaf(xml, "handle", "%u", handle);
		xml_open(xml, "out-facing");
		xml_leaf(
			xml, "input-port", "%s",
			interface_of(plan->network, transit_ingress(plan, stream, document->node)));
		xml_close(xml);
		xml_open(xml, "null-stream-identification");
		put_mac(xml, "destination-mac", plan->placements[stream].mac);
		xml_leaf(xml, "tagged", "tagged");
		xml_leaf(xml, "vlan", "%u", plan->network->streams[stream].vlan);
		xml_close(xml);
		xml_close(xml);
	}
}

static void put_forwarding_entry(struct document *document, uint32_t stream)
{
	const struct plan *plan = document->plan;
	struct xml_writer *xml = &document->xml;

	xml_comment(xml, "stream %s", plan->network->streams[stream].name);
	xml_open(xml, "filtering-entry");
	xml_leaf(xml, "database-id", "1");
	xml_leaf(xml, "vids", "%u", plan->network->streams[stream].vlan);
	put_mac(xml, "address", plan->placements[stream].mac);
	xml_leaf(xml, "entry-type", "static");
	for_each_port(port, plan->network, document->node) {
		if (!document->options->port_numbers[port])
			continue;
		xml_open(xml, "port-map");
		xml_leaf(xml, "port-ref", "%u", document->options->port_numbers[port]);
		xml_open(xml, "static-filtering-entries");
		xml_leaf(xml, "control-element", "%s",
			 transit_leaves(plan, stream, port) ? "forward" : "filter");
		xml_close(xml);
		xml_close(xml);
	}
	xml_close(xml);
}

static void put_vlan_entry(struct document *document, int vlan)
{
	struct xml_writer *xml = &document->xml;

	xml_open(xml, "vlan-registration-entry");
	xml_leaf(xml, "database-id", "1");
	xml_leaf(xml, "vids", "%d", vlan);
	xml_leaf(xml, "entry-type", "static");
	for_each_port(port, document->plan->network, document->node) {
		if (!document->options->port_numbers[port] ||
		    !port_carries_vlan(document->plan, port, vlan))
			continue;
		xml_open(xml, "port-map");
		xml_leaf(xml, "port-ref", "%u", document->options->port_numbers[port]);
		xml_open(xml, "static-vlan-registration-entries");
		xml_leaf(xml, "registrar-admin-control", "fixed-new-ignored");
		xml_leaf(xml, "vlan-transmitted", "tagged");
		xml_close(xml);
		xml_close(xml);
	}
	xml_close(xml);
}

static void put_databases(struct document *document)
{
	struct xml_writer *xml = &document->xml;

	xml_open(xml, "filtering-database");
	for_each_passing(stream, document)
		put_forwarding_entry(document, stream);
	for_each_stream_vlan(vlan, document->plan)
		put_vlan_entry(document, vlan);
	xml_close(xml);
	xml_open(xml, "bridge-vlan");
	for_each_stream_vlan(vlan, document->plan) {
		xml_open(xml, "vlan");
		xml_leaf(xml, "vid", "%d", vlan);
		xml_close(xml);
	}
	xml_close(xml);
}

static void open_stream_gate(struct xml_writer *xml, enum stream_gate id, bool timed,
			     const char *internal_priority)
{
	xml_open(xml, "stream-gate-instance-table");
	xml_leaf(xml, "stream-gate-instance-id", "%d", id);
	xml_leaf(xml, "gate-enable", "%s", timed ? "true" : "false");
	/* Until its list starts, the sorting gate has no right queue to offer. */
	xml_leaf(xml, "admin-gate-states", "%s", timed ? "closed" : "open");
	xml_leaf(xml, "admin-ipv", "%s", internal_priority);
}

static void put_stream_gates(struct document *document)
{
	static const int leaves_by[] = { CLASS_ODD, CLASS_EVEN };
	struct xml_writer *xml = &document->xml;

	xml_open(xml, "stream-gates xmlns=\"" IEEE "dot1q-psfp-bridge\" "
		      "xmlns:psfp=\"" IEEE "dot1q-psfp\"");
	open_stream_gate(xml, GATE_SORTING, true, "null");
	xml_open(xml, "admin-control-list");
	for (int parity = 0; parity < 2; parity++) {
		xml_open(xml, "gate-control-entry");
		xml_leaf(xml, "index", "%d", parity);
		xml_leaf(xml, "operation-name", "psfp:set-gate-and-ipv");
		xml_leaf(xml, "time-interval-value", "%" PRId64, document->plan->slot_ns);
		xml_leaf(xml, "gate-state-value", "open");
		xml_leaf(xml, "ipv-spec", "%s", priority_words[leaves_by[parity]]);
		xml_close(xml);
	}
	xml_close(xml);
	put_timing(document);
	xml_close(xml);
	/* The model wants a cycle even of a gate that has no list. */
	open_stream_gate(xml, GATE_DEMOTING, false, priority_words[CLASS_DEMOTED]);
	put_cycle(document, "admin-cycle-time");
	xml_close(xml);
	open_stream_gate(xml, GATE_PLAIN, false, "null");
	put_cycle(document, "admin-cycle-time");
	xml_close(xml);
	put_limits(document, 2);
	xml_close(xml);
}

/* handle 0 is the wildcard, and size 0 no limit. */
static void put_filter(struct xml_writer *xml, uint32_t id, uint32_t handle, int priority,
		       uint32_t size_bytes, enum stream_gate gate)
{
	xml_open(xml, "stream-filter-instance-table");
	xml_leaf(xml, "stream-filter-instance-id", "%u", id);
	if (handle)
		xml_leaf(xml, "stream-handle", "%u", handle);
	else
		xml_empty(xml, "wildcard");
	xml_leaf(xml, "priority-spec", "%s", priority_words[priority]);
	xml_leaf(xml, "max-sdu-size", "%u", size_bytes);
	xml_leaf(xml, "stream-gate-ref", "%d", gate);
	xml_close(xml);
}

/* Filters are tried in the order of their ids, so the wildcards get what no stream claimed. */
static void put_stream_filters(struct document *document)
{
	unsigned int priorities = stream_priorities(document->plan);
	struct xml_writer *xml = &document->xml;
	uint32_t id = 0;

	xml_open(xml, "stream-filters xmlns=\"" IEEE "dot1q-psfp-bridge\"");
	for_each_passing(i, document) {
		const struct stream *stream = &document->plan->network->streams[i];

		id++;
		put_filter(xml, id, id, stream->priority, stream->size_bytes, GATE_SORTING);
	}
	xml_comment(xml, "all other frames are counted, and kept out of classes 6 and 7");
	for (int priority = 0; priority < CLASS_COUNT; priority++)
		if (priority >= CLASS_ODD || priorities >> priority & 1)
			put_filter(xml, ++id, 0, priority, 0,
				   priority >= CLASS_ODD ? GATE_DEMOTING : GATE_PLAIN);
	xml_close(xml);
}

static void put_bridge(struct document *document)
{
	bool whole = !document->options->edit_config;
	struct xml_writer *xml = &document->xml;

	xml_open(xml, "bridges xmlns=\"" IEEE "dot1q-bridge\"");
	xml_open(xml, "bridge");
	xml_leaf(xml, "name", "%s", document->options->bridge);
	if (whole) {
		xml_comment(xml, "the model demands an address: put the switch's own here");
		xml_leaf(xml, "address", "02-00-00-00-00-00");
		xml_leaf(xml, "bridge-type", "customer-vlan-bridge");
	}
	xml_open(xml, "component");
	xml_leaf(xml, "name", "%s", document->options->component);
	if (whole)
		xml_leaf(xml, "type", "c-vlan-component");
	put_databases(document);
	put_stream_gates(document);
	put_stream_filters(document);
	xml_close(xml);
	xml_close(xml);
	xml_close(xml);
}

static int check(const struct plan *plan, uint32_t node, struct diag *diag)
{
	const char *name = plan->network->nodes[node].name;

	if (plan->slot_ns > LONGEST_SLOT_NS)
		return diag_error(diag, -ERANGE,
				  "%s: a gate table cannot hold a slot longer than %s", name,
				  human_ns(LONGEST_SLOT_NS).text);
	for_each_port(port, plan->network, node) {
		int64_t needed_ns = shut_ns(plan, port) + plan->network->sync_ns;

		if (needed_ns > min64(arc_link(plan->network, port)->guard_ns, plan->slot_ns))
			return diag_error(
				diag, -ERANGE,
				"%s:%s: its gates stay shut for %s of each slot, which guard "
				"must cover; raise guard to %s or more",
				name, interface_of(plan->network, port),
				human_ns(shut_ns(plan, port)).text, human_ns(needed_ns).text);
	}
	return 0;
}

/* Only the switch knows its numbers, and a wrong one would send streams down another cable. */
static int check_numbers(const struct document *document, struct diag *diag)
{
	const struct network *network = document->plan->network;
	const char *name = network->nodes[document->node].name;
	struct text wanted = { 0 };
	int result = 0;

	for_each_port(port, network, document->node)
		if (!document->options->port_numbers[port])
			text_printf(&wanted, " --port %s=NUMBER", interface_of(network, port));
	if (wanted.failed)
		result = -ENOMEM;
	else if (wanted.length && document->options->edit_config)
		result =
			diag_error(diag, -ERANGE,
				   "%s: static entries name ports by number; read each interface's "
				   "bridge-port/port-number from the switch, and add%s",
				   name, text_string(&wanted));
	else if (wanted.length)
		diag_note(diag, "%s: the static entries leave out ports that have no number; add%s",
			  name, text_string(&wanted));
	text_release(&wanted);
	return result;
}

int export_yang(const struct plan *plan, uint32_t node, const struct yang_options *options,
		struct text *out, struct diag *diag)
{
	struct document document = { { .out = out }, plan, node, options };
	struct xml_writer *xml = &document.xml;
	int result = check(plan, node, diag) ?: check_numbers(&document, diag);

	if (result)
		return result;
	xml_comment(xml, "CQF for switch %s, from the gh2 plan %s; the slot is %s",
		    plan->network->nodes[node].name, plan->digest, human_ns(plan->slot_ns).text);
	if (options->edit_config) {
		xml_open(xml, "rpc xmlns=\"" IETF "netconf:base:1.0\" message-id=\"1\"");
		xml_open(xml, "edit-config");
		xml_open(xml, "target");
		xml_empty(xml, "running");
		xml_close(xml);
		xml_open(xml, "config");
	}
	put_interfaces(&document);
	put_identities(&document);
	put_bridge(&document);
	while (xml->depth)
		xml_close(xml);
	return out->failed ? -ENOMEM : 0;
}

/* gh2 diff: what going from one plan to another does to the plant. */
#include <inttypes.h>
#include <string.h>

#include "agent/cli/commands.h"
#include "agent/cli/plan_view.h"
#include "agent/common/table.h"
#include "core/base/arith.h"
#include "core/change/changeover.h"
#include "core/change/compare.h"
#include "core/format/plan_records.h"
#include "core/model/ports.h"

/* What an engineer most needs to see comes first. */
static const enum stream_change_kind kinds[] = {
	STREAM_REMOVED, STREAM_REROUTED, STREAM_MOVED,
	STREAM_ALTERED, STREAM_ADDED,	 STREAM_UNTOUCHED,
};

struct diff {
	struct plan *before, *after;
	struct plan_change change;
	uint32_t counts[ARRAY_SIZE(kinds)];
	bool all;
};

/* The reason, if the stream is still wanted but no longer fits. */
static const char *rejection_of(const struct diff *diff, const struct stream_change *stream)
{
	uint32_t index = network_find_stream(diff->after->network, stream->name);

	return index == NO_INDEX ? NULL : diff->after->placements[index].rejection;
}

static void describe_alteration(const struct diff *diff, const struct stream_change *stream,
				struct text *out)
{
	const struct network *a = diff->before->network, *b = diff->after->network;
	const struct stream *x = &a->streams[stream->before], *y = &b->streams[stream->after];

	if (x->size_bytes != y->size_bytes || x->frames != y->frames)
		text_printf(out, "%u x %u B, was %u x %u B", y->frames, y->size_bytes, x->frames,
			    x->size_bytes);
	else if (x->period_ns != y->period_ns)
		text_printf(out, "every %s, was %s", human_ns(y->period_ns).text,
			    human_ns(x->period_ns).text);
	else if (x->asynchronous != y->asynchronous)
		text_puts(out, y->asynchronous ? "now asynchronous" : "no longer asynchronous");
	else if (strcmp(a->nodes[x->talker].name, b->nodes[y->talker].name) != 0)
		text_printf(out, "sent by %s, was %s", b->nodes[y->talker].name,
			    a->nodes[x->talker].name);
	else
		text_printf(out, "VLAN %u, priority %u, ethertype 0x%04x", y->vlan, y->priority,
			    y->ethertype);
}

static void describe_move(const struct diff *diff, const struct stream_change *stream,
			  struct text *out)
{
	const struct placement *x = &diff->before->placements[stream->before],
			       *y = &diff->after->placements[stream->after];

	if (memcmp(x->mac, y->mac, MAC_BYTES) != 0)
		text_printf(out, "address %s, was %s", human_mac(y->mac).text,
			    human_mac(x->mac).text);
	else if (x->interval_ns != y->interval_ns || x->interval_frames != y->interval_frames)
		text_printf(out, "reserves %u every %s, was %u every %s", y->interval_frames,
			    human_ns(y->interval_ns).text, x->interval_frames,
			    human_ns(x->interval_ns).text);
	else if (x->send_slot != y->send_slot || diff->before->slot_ns != diff->after->slot_ns)
		text_printf(out, "send slot %" PRId64 ", was %" PRId64, y->send_slot, x->send_slot);
	else if (x->phase_ns != y->phase_ns)
		text_printf(out, "phase %s, was %s", human_ns(y->phase_ns).text,
			    human_ns(x->phase_ns).text);
	else
		text_puts(out, "other sub-flows");
}

static void describe_route(const struct plan *plan, uint32_t index, struct text *out)
{
	const struct stream *stream = &plan->network->streams[index];
	uint32_t shown = stream->listener_count <= 3 ? stream->listener_count : 2;

	for (uint32_t i = 0; i < shown; i++) {
		text_puts(out, i ? "\n" : "");
		describe_path(plan, index, stream->listeners[i], out);
	}
	if (shown < stream->listener_count)
		text_printf(out, "\nand %u more listeners", stream->listener_count - shown);
}

static bool crosses_link(const struct plan *plan, uint32_t stream, const struct network *other,
			 uint32_t other_arc)
{
	const struct placement *placement = &plan->placements[stream];

	for (uint32_t i = 0; i < placement->hop_count; i++) {
		uint32_t arc = placement->hops[i].arc;

		if (same_port(plan->network, arc_from(plan->network, arc), other,
			      arc_from(other, other_arc)) &&
		    same_port(plan->network, arc_to(plan->network, arc), other,
			      arc_to(other, other_arc)))
			return true;
	}
	return false;
}

/* The same nodes may be joined by other ports, which a list of nodes would hide. */
static void describe_first_new_link(const struct diff *diff, const struct stream_change *stream,
				    struct text *out)
{
	const struct placement *placement = &diff->after->placements[stream->after];
	const struct network *network = diff->after->network;

	for (const struct hop *hop = placement->hops; hop < placement->hops + placement->hop_count;
	     hop++) {
		if (crosses_link(diff->before, stream->before, network, hop->arc))
			continue;
		text_printf(out, "\nby %s > %s",
			    port_name(network, arc_from(network, hop->arc)).text,
			    port_name(network, arc_to(network, hop->arc)).text);
		return;
	}
}

static void add_stream_row(struct table *table, const struct diff *diff,
			   const struct stream_change *stream)
{
	struct text detail = { 0 };

	if (stream->kind == STREAM_ALTERED)
		describe_alteration(diff, stream, &detail);
	else if (stream->kind == STREAM_MOVED)
		describe_move(diff, stream, &detail);
	else if (stream->kind != STREAM_REMOVED)
		describe_route(diff->after, stream->after, &detail);
	else if (rejection_of(diff, stream))
		text_printf(&detail, "rejected: %s", rejection_of(diff, stream));
	if (stream->kind == STREAM_REROUTED)
		describe_first_new_link(diff, stream, &detail);
	table_cell(table, "%s", stream->name);
	table_toned_cell(table,
			 stream->kind == STREAM_ADDED	  ? TONE_GOOD
			 : stream->kind == STREAM_REMOVED ? TONE_BAD
							  : TONE_WARNING,
			 "%s", stream_change_kind_name(stream->kind));
	table_cell(table, "%s",
		   stream->before == NO_INDEX
			   ? "-"
			   : human_ns(diff->before->placements[stream->before].latency_ns).text);
	table_cell(table, "%s",
		   stream->after == NO_INDEX
			   ? "-"
			   : human_ns(diff->after->placements[stream->after].latency_ns).text);
	table_cell(table, "%s", text_string(&detail));
	text_release(&detail);
}

static void print_streams(const struct diff *diff)
{
	struct table table = { .headings = "STREAM\tCHANGE\t>OLD LATENCY\t>NEW LATENCY\tNOW" };
	uint32_t shown = 0;

	for (const enum stream_change_kind *kind = kinds; *kind != STREAM_UNTOUCHED; kind++) {
		for (uint32_t i = 0;
		     i < diff->change.stream_count && (diff->all || shown < SUMMARY_ROWS); i++) {
			if (diff->change.streams[i].kind == *kind) {
				add_stream_row(&table, diff, &diff->change.streams[i]);
				shown++;
			}
		}
	}
	table_print(&table, stdout);
	print_left_out(shown, diff->change.stream_count - diff->counts[STREAM_UNTOUCHED]);
	if (shown)
		putchar('\n');
}

static void add_counts(struct table *table, const struct diff *diff)
{
	struct text counts = { 0 };

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (diff->counts[kinds[i]] || kinds[i] == STREAM_UNTOUCHED)
			text_printf(&counts, "%s%u %s", counts.length ? ", " : "",
				    diff->counts[kinds[i]], stream_change_kind_name(kinds[i]));
	if (plan_rejected_count(diff->after))
		text_printf(&counts, "; the new plan rejects %u", plan_rejected_count(diff->after));
	if (diff->counts[STREAM_UNTOUCHED] == diff->change.stream_count)
		text_puts(&counts, "; only the network's links or settings differ");
	table_cell(table, "Streams");
	table_cell(table, "%s", text_string(&counts));
	text_release(&counts);
}

static void add_nodes(struct table *table, const struct diff *diff)
{
	uint32_t count = diff->change.node_count,
		 shown = diff->all || count <= 2 * SUMMARY_ROWS ? count : SUMMARY_ROWS;
	struct text names = { 0 };

	for (uint32_t i = 0; i < shown; i++)
		text_printf(&names, "%s%s", i ? ", " : "", diff->change.nodes[i]);
	if (shown < count)
		text_printf(&names, " and %u more (--all lists them)", count - shown);
	table_cell(table, "Needed on");
	table_cell(table, "%s", count ? text_string(&names) : "no node");
	text_release(&names);
}

static int64_t pause_ns(const struct diff *diff)
{
	struct changeover times = changeover_at(diff->before, diff->after, 0);

	return times.start_ns - times.stop_ns;
}

static void add_interruption(struct table *table, const struct diff *diff)
{
	uint32_t pausing = diff->counts[STREAM_REROUTED] + diff->counts[STREAM_MOVED] +
			   diff->counts[STREAM_ALTERED];

	table_cell(table, "Interruption");
	if (diff->change.interruption)
		table_toned_cell(table, TONE_BAD,
				 "every stream stops for %s or more: %s; gh2 apply needs --force",
				 human_ns(pause_ns(diff)).text, diff->change.interruption);
	else if (pausing)
		table_toned_cell(table, TONE_WARNING,
				 "none for untouched streams; %u changed %s for about %s", pausing,
				 pausing == 1 ? "stream pauses" : "streams pause",
				 human_ns(pause_ns(diff)).text);
	else
		table_toned_cell(table, TONE_GOOD, "none");
}

static void print_diff(const struct diff *diff)
{
	struct table table = { .headings = "\t" };

	if (!strcmp(diff->before->digest, diff->after->digest)) {
		printf("The plans are the same: digest %s\n", diff->after->digest);
		return;
	}
	print_streams(diff);
	add_counts(&table, diff);
	add_nodes(&table, diff);
	add_interruption(&table, diff);
	table_cell(&table, "Order");
	if (diff->change.any_order)
		table_toned_cell(&table, TONE_GOOD, "nodes may change in any order");
	else
		table_toned_cell(&table, TONE_WARNING,
				 "nodes must change at one moment (gh2 apply --at), or %s",
				 diff->change.hazard);
	table_print(&table, stdout);
}

static json_t *side_json(const struct plan *plan, uint32_t index)
{
	const struct network *network = plan->network;
	const struct placement *placement;
	json_t *route;

	if (index == NO_INDEX)
		return json_null();
	placement = &plan->placements[index];
	route = json_array();
	for (const struct hop *hop = placement->hops; hop < placement->hops + placement->hop_count;
	     hop++)
		json_array_append_new(
			route,
			json_pack("[ss]", port_name(network, arc_from(network, hop->arc)).text,
				  port_name(network, arc_to(network, hop->arc)).text));
	return with_reservation(json_pack("{sI sI sI so}", "phase_ns",
					  (json_int_t)placement->phase_ns, "send_slot",
					  (json_int_t)placement->send_slot, "latency_ns",
					  (json_int_t)placement->latency_ns, "route", route),
				placement);
}

static json_t *diff_json(const struct diff *diff)
{
	const struct plan_change *change = &diff->change;
	json_t *streams = json_array(), *nodes = json_array();

	for (const struct stream_change *each = change->streams;
	     each < change->streams + change->stream_count; each++)
		if (each->kind != STREAM_UNTOUCHED)
			json_array_append_new(
				streams, json_pack("{ss ss so so ss?}", "name", each->name,
						   "change", stream_change_kind_name(each->kind),
						   "before", side_json(diff->before, each->before),
						   "after", side_json(diff->after, each->after),
						   "rejection", rejection_of(diff, each)));
	for (uint32_t i = 0; i < change->node_count; i++)
		json_array_append_new(nodes, json_string(change->nodes[i]));
	return json_pack("{ss ss so si so sb ss? ss?}", "before", diff->before->digest, "after",
			 diff->after->digest, "streams", streams, "untouched",
			 (int)diff->counts[STREAM_UNTOUCHED], "nodes", nodes, "any_order",
			 change->any_order, "hazard", change->hazard, "interruption",
			 change->interruption);
}

static int compare(const struct arguments *arguments, struct diff *diff)
{
	if (plan_compare(diff->before, diff->after, &diff->change))
		return command_fail(arguments, EXIT_FAILED, "out of memory");
	for (uint32_t i = 0; i < diff->change.stream_count; i++)
		diff->counts[diff->change.streams[i].kind]++;
	if (option_given(arguments, "json"))
		return finish_with_json(arguments, diff_json(diff));
	print_diff(diff);
	return EXIT_DONE;
}

static int run(const struct arguments *arguments)
{
	struct diff diff = { .all = option_given(arguments, "all") };
	int status = load_plan_operand(arguments, 0, &diff.before);

	if (!status)
		status = load_plan_operand(arguments, 1, &diff.after);
	if (!status)
		status = compare(arguments, &diff);
	plan_change_release(&diff.change);
	plan_destroy(diff.before);
	plan_destroy(diff.after);
	return status;
}

static const struct command_option options[] = {
	{ "all", 'a', NULL, "list every changed stream and every node, however many" },
	{ "json", 0, NULL, "print JSON, with no list cut short" },
	{ 0 },
};

const struct command diff_command = {
	.name = "diff",
	.operands = "OLD-PLAN NEW-PLAN",
	.min_operands = 2,
	.max_operands = 2,
	.summary = "Show what changing from one plan to another would do",
	.details = "Lists the streams that change and the nodes that need the new plan, and says "
		   "whether "
		   "traffic is interrupted and whether nodes may change in any order. Exits 0 "
		   "whether or not the plans differ.",
	.example = "gh2 plan network.yaml --from running.json -o next.json\ngh2 diff running.json "
		   "next.json",
	.options = options,
	.run = run,
};

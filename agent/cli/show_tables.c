/* gh2 show, for people. */
#include <inttypes.h>
#include <stdlib.h>

#include "agent/cli/show_selection.h"
#include "agent/common/table.h"
#include "core/model/lineage.h"
#include "core/model/ports.h"

/* Of a list that is too long to show whole. */
#define EXCERPT_ROWS 10

static uint32_t rows_to_show(const struct selection *selection, const struct index_list *list)
{
	return selection->all || list->count <= SUMMARY_ROWS ? list->count : EXCERPT_ROWS;
}

static void print_facts(const struct plan *plan)
{
	const struct network *network = plan->network;
	uint32_t rejected = plan_rejected_count(plan), switches = 0;
	struct table table = { .headings = "\t" };

	for (uint32_t i = 0; i < network->node_count; i++)
		switches += network->nodes[i].is_switch;
	table_cell(&table, "Digest");
	table_cell(&table, "%s", plan->digest);
	table_cell(&table, "Slot");
	table_cell(&table, "%s", human_ns(plan->slot_ns).text);
	table_cell(&table, "Network");
	table_cell(&table, "%u host%s, %u switch%s, %u link%s", network->node_count - switches,
		   network->node_count - switches == 1 ? "" : "s", switches,
		   switches == 1 ? "" : "es", network->link_count,
		   network->link_count == 1 ? "" : "s");
	table_cell(&table, "Streams");
	table_toned_cell(&table, rejected ? TONE_BAD : TONE_GOOD, "%u admitted, %u rejected",
			 network->stream_count - rejected, rejected);
	if (plan->lineage) {
		table_cell(&table, "Made from");
		table_cell(&table, "%s; nodes %s", plan->lineage->from,
			   plan->lineage->any_order ? "may change over in any order"
						    : "must change over at one moment");
	}
	table_print(&table, stdout);
}

static void print_rejected(const struct selection *selection, uint32_t rows)
{
	struct table table = { .headings = "REJECTED\tREASON" };

	for (uint32_t i = 0; i < rows; i++) {
		uint32_t index = selection->rejected.items[i];

		table_toned_cell(&table, TONE_BAD, "%s",
				 selection->plan->network->streams[index].name);
		table_cell(&table, "%s", selection->plan->placements[index].rejection);
	}
	table_print(&table, stdout);
	print_left_out(rows, selection->rejected.count);
}

static int compare_slack(const void *left, const void *right, void *context)
{
	uint32_t i = *(const uint32_t *)left, j = *(const uint32_t *)right;
	const struct plan *plan = context;
	int64_t a = plan->network->streams[i].deadline_ns - plan->placements[i].latency_ns;
	int64_t b = plan->network->streams[j].deadline_ns - plan->placements[j].latency_ns;

	return a < b || (a == b && i < j) ? -1 : 1;
}

static void add_stream_row(struct table *table, const struct plan *plan, uint32_t index)
{
	const struct network *network = plan->network;
	const struct stream *stream = &network->streams[index];
	const struct placement *placement = &plan->placements[index];
	const char *listener = network->nodes[stream->listeners[0]].name;

	table_cell(table, "%s", stream->name);
	table_cell(table, "%s", network->nodes[stream->talker].name);
	if (stream->listener_count > 1)
		table_cell(table, "%s +%u", listener, stream->listener_count - 1);
	else
		table_cell(table, "%s", listener);
	if (stream->frames > 1)
		table_cell(table, "%u x %u B", stream->frames, stream->size_bytes);
	else
		table_cell(table, "%u B", stream->size_bytes);
	table_cell(table, "%s%s", stream->asynchronous ? "~" : "",
		   human_ns(stream->period_ns).text);
	table_cell(table, "%" PRId64 "%s", placement->send_slot,
		   placement->subflow_count ? "*" : "");
	table_cell(table, "%s", human_ns(placement->latency_ns).text);
	table_cell(table, "%s", human_ns(stream->deadline_ns).text);
}

static void print_admitted(struct selection *selection)
{
	struct table table = {
		.headings =
			"STREAM\tTALKER\tLISTENERS\t>SIZE\t>PERIOD\t>SEND SLOT\t>LATENCY\t>DEADLINE"
	};
	struct index_list *list = &selection->admitted;
	uint32_t rows = rows_to_show(selection, list);
	bool any_subflows = false, any_asynchronous = false;

	if (rows < list->count) {
		qsort_r(list->items, list->count, sizeof(uint32_t), compare_slack,
			(void *)selection->plan);
		puts("Nearest to their deadlines:");
	}
	for (uint32_t i = 0; i < rows; i++) {
		add_stream_row(&table, selection->plan, list->items[i]);
		any_subflows |= selection->plan->placements[list->items[i]].subflow_count > 0;
		any_asynchronous |= selection->plan->network->streams[list->items[i]].asynchronous;
	}
	table_print(&table, stdout);
	print_left_out(rows, list->count);
	if (any_asynchronous)
		puts("~ Asynchronous; name the stream to see its reservation.");
	if (any_subflows)
		puts("* Some frames take another slot; name the stream to see its sub-flows.");
}

static void add_load_cells(struct table *table, const struct plan *plan, uint32_t arc)
{
	const struct network *network = plan->network;
	const struct arc_load *load = &plan->loads[arc];
	int percent = percent_of(load->peak_bytes, load->capacity_bytes);

	table_cell(table, "%s", port_name(network, arc_from(network, arc)).text);
	table_cell(table, "%s", port_name(network, arc_to(network, arc)).text);
	table_cell(table, "%s", human_speed(arc_link(network, arc)->speed_bps).text);
	table_cell(table, "%s%" PRId64 " B", load->peak_is_bound ? "<= " : "", load->peak_bytes);
	table_cell(table, "%" PRId64 " B", load->capacity_bytes);
	table_toned_cell(table, percent >= 90 ? TONE_WARNING : TONE_PLAIN, "%d%%", percent);
}

static void print_links(const struct selection *selection)
{
	struct table table = { .headings = "FROM\tTO\t>SPEED\t>FULLEST SLOT\t>CAPACITY\t>USED" };
	uint32_t rows = rows_to_show(selection, &selection->arcs);

	if (rows < selection->arcs.count)
		puts("The fullest links:");
	for (uint32_t i = 0; i < rows; i++)
		add_load_cells(&table, selection->plan, selection->arcs.items[i]);
	table_print(&table, stdout);
	print_left_out(rows, selection->arcs.count);
}

void show_overview(struct selection *selection)
{
	print_facts(selection->plan);
	if (selection->rejected.count) {
		putchar('\n');
		print_rejected(selection, rows_to_show(selection, &selection->rejected));
	}
	if (selection->admitted.count) {
		putchar('\n');
		print_admitted(selection);
		putchar('\n');
		print_links(selection);
	}
}

static void add_route_rows(struct table *table, const struct plan *plan, uint32_t index)
{
	const struct stream *stream = &plan->network->streams[index];

	for (uint32_t i = 0; i < stream->listener_count; i++) {
		struct text path = { 0 };

		describe_path(plan, index, stream->listeners[i], &path);
		table_cell(table, "%s", i ? "" : "Route");
		table_cell(table, "%s", text_string(&path));
		text_release(&path);
	}
}

static void add_frame_rows(struct table *table, const struct plan *plan, uint32_t index)
{
	const struct stream *stream = &plan->network->streams[index];
	const struct placement *placement = &plan->placements[index];

	table_cell(table, "Frames");
	if (!stream->asynchronous) {
		table_cell(table, "%u x %u B every %s, released at phase %s", stream->frames,
			   stream->size_bytes, human_ns(stream->period_ns).text,
			   human_ns(placement->phase_ns).text);
		return;
	}
	table_cell(table, "%u x %u B in any %s, asynchronous, with a backlog of %u", stream->frames,
		   stream->size_bytes, human_ns(stream->period_ns).text, stream_backlog(stream));
	table_cell(table, "Reserved");
	table_cell(table, "%u x %u B every %s", placement->interval_frames, stream->size_bytes,
		   human_ns(placement->interval_ns).text);
}

static void print_stream_facts(const struct plan *plan, uint32_t index)
{
	const struct stream *stream = &plan->network->streams[index];
	const struct placement *placement = &plan->placements[index];
	struct table table = { .headings = "\t" };

	table_cell(&table, "Stream");
	table_toned_cell(&table, TONE_HEADING, "%s", stream->name);
	add_frame_rows(&table, plan, index);
	table_cell(&table, "Address");
	table_cell(&table, "%s, VLAN %u, priority %u, ethertype 0x%04x",
		   human_mac(placement->mac).text, stream->vlan, stream->priority,
		   stream->ethertype);
	table_cell(&table, "Send slot");
	table_cell(&table, "%" PRId64 " (offset %" PRId64 "), of %" PRId64 " slots %s",
		   placement->send_slot, placement->offset,
		   plan_interval_ns(plan, index) / plan->slot_ns,
		   stream->asynchronous ? "an interval" : "a period");
	for (uint32_t i = 0; i < placement->subflow_count; i++) {
		const struct subflow *subflow = &placement->subflows[i];

		table_cell(&table, "%s", i ? "" : "Sub-flows");
		table_cell(&table, "frames k with k mod %u = %u take send slot %" PRId64,
			   subflow->every, subflow->at, subflow->send_slot);
	}
	table_cell(&table, "Latency");
	table_cell(&table, "%s, with a deadline of %s", human_ns(placement->latency_ns).text,
		   human_ns(stream->deadline_ns).text);
	add_route_rows(&table, plan, index);
	table_print(&table, stdout);
}

static void print_hops(const struct plan *plan, const struct placement *placement)
{
	struct table table = { .headings =
				       ">SLOT\tFROM\tTO\t>SPEED\t>FULLEST SLOT\t>CAPACITY\t>USED" };

	for (uint32_t i = 0; i < placement->hop_count; i++) {
		table_cell(&table, "%" PRId64, placement->send_slot + placement->hops[i].depth);
		add_load_cells(&table, plan, placement->hops[i].arc);
	}
	table_print(&table, stdout);
}

void show_streams(const struct selection *selection)
{
	print_rejected(selection, selection->rejected.count);
	for (uint32_t i = 0; i < selection->admitted.count; i++) {
		if (i || selection->rejected.count)
			putchar('\n');
		print_stream_facts(selection->plan, selection->admitted.items[i]);
		putchar('\n');
		print_hops(selection->plan,
			   &selection->plan->placements[selection->admitted.items[i]]);
	}
}

#include "agent/cli/plan_summary.h"

#include <errno.h>
#include <inttypes.h>

#include "agent/cli/plan_view.h"
#include "agent/common/table.h"
#include "core/change/compare.h"
#include "core/model/lineage.h"
#include "core/model/ports.h"
#include "core/planner/refusal.h"

#define REJECTED_ROWS 10

static void add_fullest_link(struct table *table, const struct plan *plan)
{
	const struct network *network = plan->network;
	const struct arc_load *fullest = NULL;
	uint32_t arc;

	for (arc = 0; arc < network_arc_count(network); arc++) {
		const struct arc_load *load = &plan->loads[arc];

		if (load->peak_bytes &&
		    (!fullest || load->peak_bytes * fullest->capacity_bytes >
					 fullest->peak_bytes * load->capacity_bytes))
			fullest = load;
	}
	if (!fullest)
		return;
	arc = (uint32_t)(fullest - plan->loads);
	table_cell(table, "Fullest slot");
	table_cell(table, "%s%d%% (%" PRId64 " of %" PRId64 " B) on %s -> %s",
		   fullest->peak_is_bound ? "at most " : "",
		   percent_of(fullest->peak_bytes, fullest->capacity_bytes), fullest->peak_bytes,
		   fullest->capacity_bytes, port_name(network, arc_from(network, arc)).text,
		   port_name(network, arc_to(network, arc)).text);
}

static int add_refusals(struct table *table, const struct plan *plan)
{
	struct refusals refusals;
	int error = refusals_find(plan, &refusals);
	const char *lines = text_string(&refusals.lines);

	for (struct line line; next_line(&lines, &line);) {
		table_cell(table, "Warning");
		table_toned_cell(table, TONE_WARNING, "%.*s", line.length, line.start);
	}
	text_release(&refusals.lines);
	return error;
}

static void add_tightest_stream(struct table *table, const struct plan *plan)
{
	const struct stream *streams = plan->network->streams;
	uint32_t tightest = NO_INDEX, split = 0;
	int most = -1;

	for (uint32_t i = 0; i < plan->network->stream_count; i++) {
		const struct placement *placement = &plan->placements[i];
		int used = percent_of(placement->latency_ns, streams[i].deadline_ns);

		if (placement->rejection)
			continue;
		split += placement->subflow_count > 0;
		if (used > most) {
			most = used;
			tightest = i;
		}
	}
	if (tightest == NO_INDEX)
		return;
	table_cell(table, "Tightest deadline");
	table_cell(table, "%d%% (%s of %s) for %s", most,
		   human_ns(plan->placements[tightest].latency_ns).text,
		   human_ns(streams[tightest].deadline_ns).text, streams[tightest].name);
	if (split) {
		table_cell(table, "With sub-flows");
		table_cell(table, "%u stream%s", split, split == 1 ? "" : "s");
	}
}

static int add_change(struct table *table, const struct plan_summary *summary)
{
	uint32_t counts[STREAM_ALTERED + 1] = { 0 };
	struct plan_change change;
	struct text kinds = { 0 };
	int error = plan_list_changes(summary->earlier, summary->plan, &change);

	for (uint32_t i = 0; !error && i < change.stream_count; i++)
		counts[change.streams[i].kind]++;
	for (enum stream_change_kind kind = STREAM_UNTOUCHED; kind <= STREAM_ALTERED; kind++)
		if (counts[kind] || kind == STREAM_UNTOUCHED)
			text_printf(&kinds, "%s%u %s", kinds.length ? ", " : "", counts[kind],
				    stream_change_kind_name(kind));
	if (!error) {
		table_cell(table, "Change");
		table_cell(table, "%s (gh2 diff lists them)", text_string(&kinds));
		table_cell(table, "Changeover");
		if (change.interruption)
			table_toned_cell(table, TONE_BAD, "interrupts: %s", change.interruption);
		else if (summary->plan->lineage->any_order)
			table_cell(table, "nodes may change in any order");
		else
			table_toned_cell(table, TONE_WARNING,
					 "all nodes must change at one moment (gh2 apply --at)");
	}
	text_release(&kinds);
	plan_change_release(&change);
	return error;
}

static void print_rejected(const struct plan_summary *summary, uint32_t count)
{
	const struct plan *plan = summary->plan;
	struct table table = { .headings = "REJECTED\tWHY" };
	uint32_t shown = 0;

	for (uint32_t i = 0; i < plan->network->stream_count; i++) {
		if (!plan->placements[i].rejection ||
		    (shown == REJECTED_ROWS && !summary->lists_all))
			continue;
		table_toned_cell(&table, TONE_BAD, "%s", plan->network->streams[i].name);
		table_cell(&table, "%s", plan->placements[i].rejection);
		shown++;
	}
	putchar('\n');
	table_print(&table, stdout);
	print_left_out(shown, count);
	printf("\ngh2 explain tries changes that may admit %s.\n", count == 1 ? "it" : "them");
}

int plan_summary_print(const struct plan_summary *summary)
{
	const struct plan *plan = summary->plan;
	uint32_t all = plan->network->stream_count, rejected = plan_rejected_count(plan);
	struct table table = { .headings = "\t" };
	int error;

	print_toned(stdout, rejected ? TONE_WARNING : TONE_GOOD, "Admitted %u of %u stream%s",
		    all - rejected, all, all == 1 ? "" : "s");
	printf(" in slots of %s.\n", human_ns(plan->slot_ns).text);
	print_wrapped_lines(stdout, 2, summary->notes);
	putchar('\n');
	add_fullest_link(&table, plan);
	add_tightest_stream(&table, plan);
	error = add_refusals(&table, plan);
	if (!error && summary->earlier)
		error = add_change(&table, summary);
	table_cell(&table, "Digest");
	table_cell(&table, "%s", plan->digest);
	table_cell(&table, "Plan");
	if (summary->path)
		table_cell(&table, "verified, and written to %s", summary->path);
	else
		table_cell(&table, "verified, but not written: add -o FILE to keep it");
	table_print(&table, stdout);
	if (rejected)
		print_rejected(summary, rejected);
	return error;
}

#include "core/export/export.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "core/base/human.h"
#include "core/switching/transit.h"

#define HEADINGS                                                                          \
	"name,mac,vlan,priority,ethertype,size,frames,period_ns,slot_ns,phase_ns,offset," \
	"send_slot,subflows,latency_ns,talker,listeners,route"
#define NODE_HEADINGS ",in_port,out_ports"
/* Last, and only in a plan that has such a stream, so that no other column moves. */
#define RESERVATION_HEADINGS ",interval_ns,interval_frames"

/* Ends the cell that was gathered. A spreadsheet would run one that starts like a formula. */
static void put_cell(struct text *out, struct text *cell, const char *after)
{
	const char *string = text_string(cell);
	char first = string[strspn(string, " ")];
	bool is_formula = first && strchr("=+-@", first);
	bool quoted = is_formula || strpbrk(string, "\",;");

	text_puts(out, quoted ? "\"" : "");
	text_puts(out, is_formula ? "'" : "");
	for (; *string; string++)
		text_append(out, *string == '"' ? "\"\"" : string, *string == '"' ? 2 : 1);
	text_puts(out, quoted ? "\"" : "");
	text_puts(out, after);
	out->failed |= cell->failed;
	text_release(cell);
}

static void put_name(struct text *out, const char *name, const char *after)
{
	struct text cell = { 0 };

	text_puts(&cell, name);
	put_cell(out, &cell, after);
}

static const char *separator(const struct text *cell)
{
	return cell->length ? "; " : "";
}

static void put_subflows(struct text *out, const struct placement *placement)
{
	struct text cell = { 0 };

	for (uint32_t i = 0; i < placement->subflow_count; i++)
		text_printf(&cell, "%severy %u at %u send_slot %" PRId64, separator(&cell),
			    placement->subflows[i].every, placement->subflows[i].at,
			    placement->subflows[i].send_slot);
	put_cell(out, &cell, ",");
}

static void put_ends_and_route(struct text *out, const struct plan *plan, uint32_t index)
{
	const struct stream *stream = &plan->network->streams[index];
	const struct placement *placement = &plan->placements[index];
	const struct node *nodes = plan->network->nodes;
	struct text cell = { 0 };

	put_name(out, nodes[stream->talker].name, ",");
	for (uint32_t i = 0; i < stream->listener_count; i++)
		text_printf(&cell, "%s%s", separator(&cell), nodes[stream->listeners[i]].name);
	put_cell(out, &cell, ",");
	for (uint32_t i = 0; i < placement->hop_count; i++) {
		const struct endpoint *from = arc_from(plan->network, placement->hops[i].arc);
		const struct endpoint *to = arc_to(plan->network, placement->hops[i].arc);

		text_printf(&cell, "%s%s:%s > %s:%s", separator(&cell), nodes[from->node].name,
			    from->interface, nodes[to->node].name, to->interface);
	}
	put_cell(out, &cell, "");
}

static void put_ports(struct text *out, const struct plan *plan, uint32_t stream, uint32_t node)
{
	uint32_t ingress = transit_ingress(plan, stream, node);
	struct text cell = { 0 };

	text_puts(out, ",");
	put_name(out, ingress == NO_INDEX ? "" : interface_of(plan->network, ingress), ",");
	for_each_port(port, plan->network, node)
		if (transit_leaves(plan, stream, port))
			text_printf(&cell, "%s%s", separator(&cell),
				    interface_of(plan->network, port));
	put_cell(out, &cell, "");
}

static void put_row(struct text *out, const struct plan *plan, uint32_t index, uint32_t node)
{
	const struct stream *stream = &plan->network->streams[index];
	const struct placement *placement = &plan->placements[index];

	put_name(out, stream->name, ",");
	text_printf(out, "%s,%u,%u,0x%04x,%u,%u,", human_mac(placement->mac).text, stream->vlan,
		    stream->priority, stream->ethertype, stream->size_bytes, stream->frames);
	text_printf(out, "%" PRId64 ",%" PRId64 ",%" PRId64 ",%" PRId64 ",%" PRId64 ",",
		    stream->period_ns, plan->slot_ns, placement->phase_ns, placement->offset,
		    placement->send_slot);
	put_subflows(out, placement);
	text_printf(out, "%" PRId64 ",", placement->latency_ns);
	put_ends_and_route(out, plan, index);
	if (node != NO_INDEX)
		put_ports(out, plan, index, node);
}

static bool has_reservations(const struct plan *plan)
{
	for (uint32_t i = 0; i < plan->network->stream_count; i++)
		if (plan->placements[i].interval_ns)
			return true;
	return false;
}

static void end_row(struct text *out, const struct placement *placement, bool with_reservation)
{
	if (placement->interval_ns)
		text_printf(out, ",%" PRId64 ",%u\n", placement->interval_ns,
			    placement->interval_frames);
	else
		text_puts(out, with_reservation ? ",,\n" : "\n");
}

int export_csv(const struct plan *plan, uint32_t node, struct text *out)
{
	bool with_reservations = has_reservations(plan);

	text_printf(out, "%s%s%s\n", HEADINGS, node == NO_INDEX ? "" : NODE_HEADINGS,
		    with_reservations ? RESERVATION_HEADINGS : "");
	for (uint32_t i = 0; i < plan->network->stream_count; i++) {
		if (plan->placements[i].rejection ||
		    (node != NO_INDEX && plan->network->streams[i].talker != node &&
		     transit_ingress(plan, i, node) == NO_INDEX))
			continue;
		put_row(out, plan, i, node);
		end_row(out, &plan->placements[i], with_reservations);
	}
	return out->failed ? -ENOMEM : 0;
}

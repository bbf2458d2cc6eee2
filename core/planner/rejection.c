#include "core/planner/rejection.h"

#include <inttypes.h>

#include "core/base/human.h"

#define LONGEST_USEFUL_SLOT_NS NS_PER_S
#define EXPLAINING_MOST_STEPS (1 << 13)

static void name_arc(const struct network *network, uint32_t arc, struct text *reason)
{
	const struct endpoint *from = arc_from(network, arc), *to = arc_to(network, arc);

	text_printf(reason, "link %s:%s -> %s:%s", network->nodes[from->node].name, from->interface,
		    network->nodes[to->node].name, to->interface);
}

static void explain_no_route(const struct demand *demand, const struct flow *flow,
			     struct text *reason)
{
	const struct network *network = demand->planning->network;
	const struct stream *stream = &network->streams[flow->stream];
	struct route route;
	uint32_t listener = router_find(demand->planning->router, stream, NULL, &route);

	text_printf(reason, "no path leads from %s to %s; %s", network->nodes[stream->talker].name,
		    network->nodes[listener].name,
		    stream->path_count ? "its route must reach every listener through switches"
				       : "add a link, or list the nodes between them as switches");
}

static void explain_uneven_period(const struct demand *demand, const struct flow *flow,
				  struct text *reason)
{
	int64_t period_ns = demand->planning->network->streams[flow->stream].period_ns;

	text_printf(reason, "its period of %" PRId64 " ns is no multiple of the %s slot; use %s",
		    period_ns, human_ns(demand->slot_ns).text,
		    human_ns(max64(period_ns / demand->slot_ns, 1) * demand->slot_ns).text);
	text_puts(reason, ", or a slot that divides it");
}

static void explain_long_period(const struct demand *demand, const struct flow *flow,
				struct text *reason)
{
	text_printf(reason, "its period of %s is more than %d slots; shorten it to %s or less",
		    human_ns(demand->planning->network->streams[flow->stream].period_ns).text,
		    PERIOD_MAX, human_ns(PERIOD_MAX * demand->slot_ns).text);
}

/* The shortest slot in which the link holds the bytes, or 0 if its queue never does. */
static int64_t shortest_slot(const struct link *link, int64_t bytes, int64_t too_short)
{
	int64_t enough = max64(LONGEST_USEFUL_SLOT_NS, too_short);

	if (bytes > CAPACITY_MAX || link_capacity(link, enough) < bytes)
		return 0;
	while (enough - too_short > 1) {
		int64_t middle = too_short + (enough - too_short) / 2;

		*(link_capacity(link, middle) >= bytes ? &enough : &too_short) = middle;
	}
	return enough;
}

static uint32_t smallest_arc(const struct demand *demand, const struct flow *flow)
{
	uint32_t arc = flow->route.hops[0].arc;

	for (uint32_t i = 1; i < flow->route.hop_count; i++)
		if (demand->capacities[flow->route.hops[i].arc] < demand->capacities[arc])
			arc = flow->route.hops[i].arc;
	return arc;
}

static void explain_small_link(const struct demand *demand, const struct flow *flow,
			       struct text *reason)
{
	const struct network *network = demand->planning->network;
	int64_t bytes = stream_load_bytes(network, &network->streams[flow->stream]), slot_ns;
	uint32_t arc = smallest_arc(demand, flow);

	text_printf(reason, "it needs %" PRId64 " B of a slot, and ", bytes);
	name_arc(network, arc, reason);
	text_printf(reason, " (%s) holds %" PRId64 " B in %s; ",
		    human_speed(arc_link(network, arc)->speed_bps).text, demand->capacities[arc],
		    human_ns(demand->slot_ns).text);
	slot_ns = shortest_slot(arc_link(network, arc), bytes, demand->slot_ns);
	if (slot_ns)
		text_printf(reason,
			    "the shortest slot that would do is %s, so take one from there up that "
			    "divides the periods",
			    human_ns(ceil_div(slot_ns, NS_PER_US) * NS_PER_US).text);
	else
		text_puts(reason,
			  "no slot would do: raise the link's queue or share, or send less");
}

static void explain_deadline(const struct demand *demand, const struct flow *flow,
			     struct text *reason)
{
	const struct network *network = demand->planning->network;
	const struct stream *stream = &network->streams[flow->stream];
	int64_t slot_ns = demand->slot_ns, links = route_depth(&flow->route) + 1;
	int64_t wait_ns = flow->free_phase ? network->lead_ns
					   : demand_first_slot(demand, flow->stream) * slot_ns -
						     stream->phase_ns;

	text_printf(reason,
		    "its deadline of %s is below its least latency of %s (%s until its first slot, "
		    "then %" PRId64 " link%s at %s each); raise the deadline or shorten the slot%s",
		    human_ns(stream->deadline_ns).text, human_ns(wait_ns + links * slot_ns).text,
		    human_ns(wait_ns).text, links, links == 1 ? "" : "s", human_ns(slot_ns).text,
		    network->lead_ns ? " or the lead" : "");
}

static void explain_jitter(const struct demand *demand, const struct flow *flow,
			   struct text *reason)
{
	text_printf(reason,
		    "its jitter limit of %s is below the two slots (%s) that CQF allows itself; "
		    "raise the limit or shorten the slot",
		    human_ns(demand->planning->network->streams[flow->stream].jitter_ns).text,
		    human_ns(2 * demand->slot_ns).text);
}

static void explain_no_reservation(const struct demand *demand, const struct flow *flow,
				   enum obstacle obstacle, struct text *reason)
{
	const struct network *network = demand->planning->network;
	const struct stream *stream = &network->streams[flow->stream];
	struct demand_needs needs = demand_needs(demand, flow->stream, flow->route);
	uint32_t arc = smallest_arc(demand, flow);

	if (obstacle == OBSTACLE_PERIOD_TOO_SHORT) {
		text_printf(reason,
			    "its period of %s is not longer than the %s slot; write a multiple of "
			    "it, with that many times the `frames`",
			    human_ns(stream->period_ns).text, human_ns(demand->slot_ns).text);
	} else if (obstacle == OBSTACLE_LINK_TOO_SMALL) {
		text_printf(reason,
			    "even spread over every slot it needs %" PRId64 " B of each, and ",
			    needs.slot_bytes);
		name_arc(network, arc, reason);
		text_printf(reason, " (%s) holds %" PRId64 " B in %s",
			    human_speed(arc_link(network, arc)->speed_bps).text,
			    demand->capacities[arc], human_ns(demand->slot_ns).text);
	} else if (obstacle == OBSTACLE_DEADLINE) {
		text_printf(
			reason,
			"its deadline of %s is below its least latency of %s, which it has if it "
			"takes all that it can of every slot",
			human_ns(stream->deadline_ns).text, human_ns(needs.latency_ns).text);
	} else {
		text_printf(reason,
			    "its jitter limit of %s is below the three slots (%s) by which an "
			    "asynchronous stream's frames vary at the least",
			    human_ns(stream->jitter_ns).text, human_ns(needs.jitter_ns).text);
	}
}

void rejection_explain_obstacle(const struct demand *demand, uint32_t stream, struct text *reason)
{
	static void (*const explain[])(const struct demand *, const struct flow *,
				       struct text *) = {
		[OBSTACLE_NO_ROUTE] = explain_no_route,
		[OBSTACLE_PERIOD_UNEVEN] = explain_uneven_period,
		[OBSTACLE_PERIOD_TOO_LONG] = explain_long_period,
		[OBSTACLE_LINK_TOO_SMALL] = explain_small_link,
		[OBSTACLE_DEADLINE] = explain_deadline,
		[OBSTACLE_JITTER] = explain_jitter,
	};
	struct flow flow;
	enum obstacle obstacle = demand_flow(demand, stream, &flow);

	if (demand->planning->network->streams[stream].asynchronous &&
	    obstacle != OBSTACLE_NO_ROUTE)
		explain_no_reservation(demand, &flow, obstacle, reason);
	else
		explain[obstacle](demand, &flow, reason);
}

/* The link that is furthest from having room at one offset. */
struct shortfall {
	int64_t bytes;
	uint32_t arc, offset;
};

static struct shortfall shortfall_at(struct schedule *schedule, const struct flow *flow,
				     uint32_t offset, int64_t to_beat)
{
	struct shortfall worst = { 0, flow->route.hops[0].arc, offset };

	for (uint32_t i = 0; i < flow->route.hop_count && worst.bytes < to_beat; i++) {
		struct hop hop = flow->route.hops[i];
		struct sequence sequence = schedule_sequence(
			schedule, flow, (struct piece){ 1, 0, offset }, hop.depth);
		int64_t room = schedule->problem.capacities[hop.arc] - flow->bytes;
		struct interest interest = { room + worst.bytes, room + to_beat - 1 };
		int64_t peak = link_load_peak_along(&schedule->loads[hop.arc], &schedule->probe,
						    &sequence, interest);

		if (peak - room > worst.bytes)
			worst = (struct shortfall){ peak - room, hop.arc, offset };
	}
	return worst;
}

static struct shortfall least_shortfall(struct schedule *schedule, const struct flow *flow,
					uint32_t *tried)
{
	int64_t last_step = schedule->probe.steps + EXPLAINING_MOST_STEPS;
	struct shortfall least = shortfall_at(schedule, flow, 0, INT64_MAX / 2);

	for (*tried = 1;
	     *tried < flow_window(flow) && least.bytes && schedule->probe.steps < last_step;
	     ++*tried) {
		struct shortfall next = shortfall_at(schedule, flow, *tried, least.bytes);

		if (next.bytes < least.bytes)
			least = next;
	}
	return least;
}

void rejection_explain_crowding(const struct demand *demand, struct schedule *schedule,
				const struct flow *flow, struct text *reason)
{
	bool used_bound = schedule->probe.used_bound, is_bound;
	uint32_t window = flow_window(flow), tried;
	struct shortfall least;

	schedule->probe.used_bound = false;
	least = least_shortfall(schedule, flow, &tried);
	is_bound = schedule->probe.used_bound;
	schedule->probe.used_bound = used_bound;
	if (!least.bytes) {
		text_printf(reason, "offset %u has room, but the search ended without it; %s",
			    least.offset,
			    demand->planning->options->method == METHOD_AUTO
				    ? "plan again with --from this plan"
				    : "plan with --method auto");
		return;
	}
	name_arc(demand->planning->network, least.arc, reason);
	text_printf(reason,
		    " is full: its %u B are %s%" PRId64 " B too many for a slot of %" PRId64 " B, ",
		    flow->bytes, is_bound ? "up to " : "", min64(least.bytes, flow->bytes),
		    demand->capacities[least.arc]);
	if (window == 1)
		text_puts(reason, "at its only offset");
	else if (tried == window)
		text_printf(reason, "at the best of its %u offsets", window);
	else
		text_printf(reason, "at offset %u of its %u", least.offset, window);
	text_printf(reason, "; %slighten that link, or raise its share, queue or speed",
		    window < flow->period ? "relax its deadline, " : "");
}

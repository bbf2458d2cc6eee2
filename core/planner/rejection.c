#include "core/planner/rejection.h"

#include <inttypes.h>

#include "core/base/human.h"
#include "core/format/quantity.h"
#include "core/gates/layout.h"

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
				       : "only nodes that are listed as switches forward");
}

static void explain_uneven_period(const struct demand *demand, const struct flow *flow,
				  struct text *reason)
{
	int64_t period_ns = demand->planning->network->streams[flow->stream].period_ns;

	if (period_ns < demand->slot_ns)
		text_printf(reason, "its period of %s is shorter than the %s slot",
			    human_ns(period_ns).text, human_ns(demand->slot_ns).text);
	else
		text_printf(reason, "its period of %" PRId64 " ns is no multiple of the %s slot",
			    period_ns, human_ns(demand->slot_ns).text);
}

static void explain_long_period(const struct demand *demand, const struct flow *flow,
				struct text *reason)
{
	text_printf(reason, "its period of %s is more than %d slots",
		    human_ns(demand->planning->network->streams[flow->stream].period_ns).text,
		    PERIOD_MAX);
}

void rejection_explain_capacity(const struct link *link, int64_t slot_ns, struct text *reason)
{
	struct link unblocked = *link, deep = *link;
	struct human share = quantity_format(QUANTITY_SHARE, link->share_ppm);
	int64_t capacity = link_capacity(link, slot_ns);

	unblocked.blocking_bytes = 0;
	deep.queue_bytes = QUEUE_MAX_BYTES;
	if (slot_ns <= link->guard_ns)
		text_printf(reason, "as its `guard` takes %s", human_ns(link->guard_ns).text);
	else if (link_capacity(&unblocked, slot_ns) > capacity)
		text_printf(reason, "as `blocking` (%" PRId64 " B) takes %s and `guard` %s",
			    link->blocking_bytes,
			    human_ns(wire_time_ns(link->blocking_bytes, link->speed_bps)).text,
			    human_ns(link->guard_ns).text);
	else if (link_capacity(&deep, slot_ns) > capacity)
		text_printf(reason, "which is its `share` of %s of its `queue` of %" PRId64 " B",
			    share.text, link->queue_bytes);
	else
		text_printf(reason, "which is its `share` of %s of the wire", share.text);
}

/* The shortest slot in which the link holds the bytes. It does in `enough`. */
static int64_t shortest_slot(const struct link *link, int64_t bytes, int64_t too_short,
			     int64_t enough)
{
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

static void describe_smallest_link(const struct demand *demand, const struct flow *flow,
				   struct text *reason)
{
	const struct network *network = demand->planning->network;
	uint32_t arc = smallest_arc(demand, flow);

	name_arc(network, arc, reason);
	text_printf(reason, " (%s) holds %" PRId64 " B in %s, ",
		    human_speed(arc_link(network, arc)->speed_bps).text, demand->capacities[arc],
		    human_ns(demand->slot_ns).text);
	rejection_explain_capacity(arc_link(network, arc), demand->slot_ns, reason);
}

static void explain_small_link(const struct demand *demand, const struct flow *flow,
			       struct text *reason)
{
	const struct network *network = demand->planning->network;
	const struct stream *stream = &network->streams[flow->stream];
	const struct link *link = arc_link(network, smallest_arc(demand, flow));
	int64_t bytes = stream_load_bytes(network, stream), slot_ns;
	struct link unblocked = *link;

	unblocked.blocking_bytes = 0;
	text_printf(reason, "it needs %" PRId64 " B of a slot, and ", bytes);
	describe_smallest_link(demand, flow, reason);
	if (link_capacity(link, stream->period_ns) < bytes) {
		text_printf(reason, "; no slot that divides its period of %s holds it%s",
			    human_ns(stream->period_ns).text,
			    link_capacity(&unblocked, stream->period_ns) < bytes
				    ? ""
				    : " unless `blocking` is lowered");
		return;
	}
	slot_ns = shortest_slot(link, bytes, demand->slot_ns, stream->period_ns);
	text_printf(reason, "; no slot below %s holds it",
		    human_ns(ceil_div(slot_ns, NS_PER_US) * NS_PER_US).text);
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
		    "its deadline of %s is below its least latency of %s (%s %s, "
		    "then %" PRId64 " link%s at %s each)",
		    human_ns(stream->deadline_ns).text, human_ns(wait_ns + links * slot_ns).text,
		    human_ns(wait_ns).text,
		    wait_ns == network->lead_ns ? "of `lead`"
						: "of `lead` and of waiting for a slot to begin",
		    links, links == 1 ? "" : "s", human_ns(slot_ns).text);
}

static void explain_jitter(const struct demand *demand, const struct flow *flow,
			   struct text *reason)
{
	const struct network *network = demand->planning->network;
	int64_t jitter_ns = network->streams[flow->stream].jitter_ns;
	int64_t shortest_ns = demand->planning->shortest_slot_ns;

	text_printf(reason,
		    "its jitter limit of %s is below the two slots (%s) that CQF allows itself",
		    human_ns(jitter_ns).text, human_ns(2 * demand->slot_ns).text);
	if (jitter_ns < 2 * shortest_ns && shortest_ns <= demand->slot_ns)
		text_printf(reason, "; no usable slot gives that jitter, as the shortest is %s",
			    human_ns(ceil_div(shortest_ns, NS_PER_US) * NS_PER_US).text);
}

static void explain_no_reservation(const struct demand *demand, const struct flow *flow,
				   enum obstacle obstacle, struct text *reason)
{
	const struct network *network = demand->planning->network;
	const struct stream *stream = &network->streams[flow->stream];
	struct demand_needs needs = demand_needs(demand, flow->stream, flow->route);

	if (obstacle == OBSTACLE_PERIOD_TOO_SHORT) {
		text_printf(reason, "its period of %s is not longer than the %s slot",
			    human_ns(stream->period_ns).text, human_ns(demand->slot_ns).text);
	} else if (obstacle == OBSTACLE_LINK_TOO_SMALL) {
		text_printf(reason,
			    "even spread over every slot it needs %" PRId64 " B of each, and ",
			    needs.slot_bytes);
		describe_smallest_link(demand, flow, reason);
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

static struct shortfall shortfall_at(struct schedule *schedule, const struct flow *flow,
				     uint32_t offset, int64_t to_beat)
{
	struct shortfall worst = { 0, flow->route.hops[0].arc, offset, 0 };

	for (uint32_t i = 0; i < flow->route.hop_count && worst.bytes < to_beat; i++) {
		struct hop hop = flow->route.hops[i];
		struct sequence sequence = schedule_sequence(
			schedule, flow, (struct piece){ 1, 0, offset }, hop.depth);
		int64_t room = schedule->problem.capacities[hop.arc] - flow->bytes;
		struct interest interest = { room + worst.bytes, room + to_beat - 1 };
		int64_t peak = link_load_peak_along(&schedule->loads[hop.arc], &schedule->probe,
						    &sequence, interest);

		if (peak - room > worst.bytes)
			worst = (struct shortfall){ peak - room, hop.arc, offset, 0 };
	}
	return worst;
}

struct shortfall rejection_least_shortfall(struct schedule *schedule, const struct flow *flow)
{
	int64_t last_step = schedule->probe.steps + EXPLAINING_MOST_STEPS;
	struct shortfall least = shortfall_at(schedule, flow, 0, INT64_MAX / 2);
	uint32_t tried = 1;

	for (; tried < flow_window(flow) && least.bytes && schedule->probe.steps < last_step;
	     tried++) {
		struct shortfall next = shortfall_at(schedule, flow, tried, least.bytes);

		if (next.bytes < least.bytes)
			least = next;
	}
	least.tried = tried;
	return least;
}

void rejection_explain_crowding(const struct demand *demand, struct schedule *schedule,
				const struct flow *flow, struct text *reason)
{
	bool used_bound = schedule->probe.used_bound, is_bound;
	uint32_t window = flow_window(flow);
	struct shortfall least;

	schedule->probe.used_bound = false;
	least = rejection_least_shortfall(schedule, flow);
	is_bound = schedule->probe.used_bound;
	schedule->probe.used_bound = used_bound;
	if (!least.bytes) {
		text_printf(reason, "offset %u has room, but the search ended without it",
			    least.offset);
		return;
	}
	name_arc(demand->planning->network, least.arc, reason);
	text_printf(reason,
		    " is full: its %u B are %s%" PRId64 " B too many for a slot of %" PRId64 " B, ",
		    flow->bytes, is_bound ? "up to " : "", min64(least.bytes, flow->bytes),
		    demand->capacities[least.arc]);
	if (window == 1)
		text_puts(reason, "at its only offset");
	else if (least.tried == window)
		text_printf(reason, "at the best of its %u offsets", window);
	else
		text_printf(reason, "at offset %u of its %u", least.offset, window);
}

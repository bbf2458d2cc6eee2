/*
 * A filter's handle is a hash of all that it stands for. So the kernel's list of handles says
 * what is right and what is stale, to a restarted agent as well, and right filters stay untouched.
 */
#include "agent/daemon/forwarding/chip_switch.h"

#include <errno.h>
#include <stdlib.h>

#include "agent/runtime/filters.h"
#include "core/base/arith.h"
#include "core/switching/forwarding_check.h"
#include "core/switching/transit.h"
#include "netlink/flower.h"
#include "netlink/ingress.h"

/* The switch has six ports, and the shared gate takes a stream filter on each. */
#define SPARE_STREAM_FILTERS 6
/* Reading a filter back is slow, so a port with many is read less often while nothing changes. */
#define REST_PER_FILTER_NS (500 * NS_PER_US)

struct port_work {
	const struct switch_update *update;
	const struct plan *plan;
	struct switch_port *port;
	const uint32_t *arcs; /* of each port of the goal, or NO_INDEX */
	struct flower_gate *gate;
	bool refused;
	bool crowded;		       /* more streams pass than could each have a stream filter */
	uint32_t regated;	       /* the last stream found to need another gate, or NO_INDEX */
	uint32_t failed_stream;	       /* or NO_INDEX */
	struct flower_filter *filters; /* sorted by compare_filters() */
	bool *wanted;
	size_t count;
};

/* The ports, by their place in the goal, that the stream may leave by now. */
static uint64_t open_egress(const struct port_work *work, uint32_t stream)
{
	uint64_t egress = 0;

	for (size_t i = 0; i < work->update->goal->port_count && !work->refused; i++)
		if (work->update->ports[i].lease_until_ns > work->update->now_ns &&
		    transit_leaves(work->plan, stream, work->arcs[i]))
			egress |= UINT64_C(1) << i;
	return egress;
}

static uint64_t mix(uint64_t hash, uint64_t value)
{
	hash = (hash ^ value) * UINT64_C(0x9e3779b97f4a7c15);
	return hash ^ hash >> 29;
}

/* 0 for a rule that is not wanted now. */
static uint32_t handle_of(const struct port_work *work, const struct chip_rule *rule)
{
	uint64_t hash =
		mix(mix(mix(1, rule->chain), (uint64_t)rule->vlan), (uint64_t)rule->priority);

	if (rule->stream != NO_INDEX) {
		uint64_t egress = open_egress(work, rule->stream);

		if (!egress)
			return 0;
		for (size_t i = 0; i < MAC_BYTES; i++)
			hash = mix(hash, rule->mac[i]);
		for (size_t i = 0; i < work->update->goal->port_count; i++)
			if (egress >> i & 1)
				hash = mix(hash, (uint64_t)work->update->ports[i].ifindex);
		hash = mix(hash, (uint64_t)work->plan->slot_ns);
	}
	return (uint32_t)(hash >> 33) | 1;
}

static int compare_filters(const void *left, const void *right)
{
	const struct flower_filter *a = left, *b = right;

	if (a->chain != b->chain)
		return a->chain < b->chain ? -1 : 1;
	return (a->handle > b->handle) - (a->handle < b->handle);
}

/* Its index, or work->count. */
static size_t find_filter(const struct port_work *work, const struct chip_rule *rule,
			  uint32_t handle)
{
	struct flower_filter key = { .chain = rule->chain, .handle = handle };
	const struct flower_filter *found = work->count ? bsearch(&key, work->filters, work->count,
								  sizeof(key), compare_filters)
							: NULL;

	return found ? (size_t)(found - work->filters) : work->count;
}

static bool has_own_gate(const struct flower_filter *filter)
{
	return filter->gate_index && filter->gate_index < CHIP_FIRST_SHARED_GATE;
}

/*
 * Earlier agents gave each stream a gate of its own. The driver cannot exchange a stream's gate
 * without a gap, so it stays until the port is out of use, or its stream filter is needed.
 */
static bool needs_shared_gate(const struct port_work *work, const struct flower_filter *filter)
{
	return has_own_gate(filter) &&
	       (work->port->lease_until_ns <= work->update->now_ns ||
		(work->crowded && filter->gate_index > CHIP_STREAM_FILTERS - SPARE_STREAM_FILTERS));
}

/* A stream's gate is visited just before its admission, which must not outlast it. */
static int mark_wanted(const struct chip_rule *rule, void *context)
{
	struct port_work *work = context;
	size_t i = find_filter(work, rule, handle_of(work, rule));

	if (i == work->count)
		return 0;
	if (needs_shared_gate(work, &work->filters[i]))
		work->regated = rule->stream;
	work->wanted[i] = rule->stream == NO_INDEX || rule->stream != work->regated;
	return 0;
}

static int route_stream(const struct port_work *work, const struct chip_rule *rule)
{
	const struct switch_update *update = work->update;
	uint64_t egress = open_egress(work, rule->stream);
	int result = 0;

	for (size_t i = 0; i < update->goal->port_count && !result; i++)
		if (update->ports[i].link.bridge)
			result = bridge_entry_set(update->rtnl, update->ports[i].link.bridge,
						  update->ports[i].ifindex, rule->mac,
						  (uint16_t)rule->vlan, egress >> i & 1);
	return result;
}

/* The chip hangs a gate on the address's entry, which must therefore come first. */
static int add_if_missing(const struct chip_rule *rule, void *context)
{
	struct port_work *work = context;
	uint32_t handle = handle_of(work, rule);
	int result = 0;

	if (!handle || work->wanted[find_filter(work, rule, handle)])
		return 0;
	if (rule->action == CHIP_GATE && !work->gate->index)
		result = flower_find_gate(work->update->rtnl, work->gate);
	if (rule->action == CHIP_GATE && !result)
		result = route_stream(work, rule);
	if (!result)
		result = flower_add(work->update->rtnl, work->port->ifindex, rule, handle,
				    work->gate);
	if (result)
		work->failed_stream = rule->stream;
	return result;
}

static void count_frames(const struct port_work *work)
{
	uint64_t *counts = work->port->counts.of;

	counts[COUNT_RECEIVED] = counts[COUNT_UNPLANNED] = 0;
	for (size_t i = 0; i < work->count; i++)
		if (work->filters[i].chain == CHAIN_ADMIT && work->filters[i].vlan)
			counts[work->filters[i].has_mac ? COUNT_RECEIVED : COUNT_UNPLANNED] +=
				work->filters[i].packets;
}

static int prune_port(struct port_work *work, uint32_t arc)
{
	const struct switch_update *update = work->update;
	struct switch_port *port = work->port;
	int result = flower_list(update->rtnl, port->ifindex, &work->filters, &work->count);

	if (result)
		return result;
	if (work->count)
		qsort(work->filters, work->count, sizeof(*work->filters), compare_filters);
	count_frames(work);
	if (work->count && port->sorting != SORTING_INSTALLED && update->undecided) {
		port->sorting = SORTING_INHERITED;
		return 0;
	}
	if (port->sorting == SORTING_INHERITED)
		port->sorting = SORTING_MISSING;
	if (!work->count && port->sorting == SORTING_INSTALLED && arc != NO_INDEX)
		diag_note(update->log, "%s: our ingress filters were removed; putting them back",
			  port->name);
	work->wanted = calloc(work->count + 1, sizeof(*work->wanted));
	if (!work->wanted)
		return -ENOMEM;
	if (arc != NO_INDEX)
		chip_rules_visit(work->plan, arc, mark_wanted, work);
	return chip_switch_remove_unwanted(update->rtnl, port->ifindex, port->link.bridge,
					   work->filters, work->wanted, work->count);
}

static void announce(const struct port_work *work)
{
	size_t own_gates = 0;

	for (size_t i = 0; i < work->count; i++)
		own_gates += work->wanted[i] && has_own_gate(&work->filters[i]);
	diag_note(work->update->log, "%s: sorting streams in the switch chip", work->port->name);
	if (own_gates)
		diag_note(work->update->log,
			  "%s: %zu streams keep a gate action each, and its timer, until the link "
			  "next restarts",
			  work->port->name, own_gates);
}

static int fill_port(struct port_work *work, uint32_t arc)
{
	const struct switch_update *update = work->update;
	int result = 0;

	if (arc == NO_INDEX || work->port->sorting == SORTING_INHERITED)
		return 0;
	if (!work->count)
		result = ingress_open(update->rtnl, work->port->ifindex);
	if (!result)
		result = chip_rules_visit(work->plan, arc, add_if_missing, work);
	if (result)
		return result;
	if (work->port->sorting == SORTING_MISSING)
		announce(work);
	work->port->sorting = SORTING_INSTALLED;
	return 0;
}

static int complain(const struct port_work *work, int result)
{
	work->port->sorting = SORTING_MISSING;
	if (work->failed_stream != NO_INDEX)
		return diag_error(
			work->update->problems, result,
			"%s: the switch chip refused stream \"%s\": %s; its bridge needs "
			"vlan_filtering and mcast_snooping, and each port the streams' VLAN",
			work->port->name, work->plan->network->streams[work->failed_stream].name,
			rtnl_error(work->update->rtnl));
	return diag_error(work->update->problems, result,
			  "%s: the switch chip's filters were refused: %s; its bridge needs "
			  "vlan_filtering and mcast_snooping, and each port the streams' VLAN",
			  work->port->name, rtnl_error(work->update->rtnl));
}

static int check_bridge(const struct port_work *work, uint32_t arc)
{
	const struct switch_port *port = work->port;
	const struct arc_load *loads = work->plan->loads;

	if (arc == NO_INDEX)
		return 0;
	if (!port->link.bridge)
		return diag_error(work->update->problems, -ENOLINK,
				  "%s: a switch chip forwards only between the ports of a bridge; "
				  "add this one to it",
				  port->name);
	if (port->link.blocked && port->lease_until_ns > work->update->now_ns &&
	    (loads[arc].peak_bytes || loads[arc_reverse(arc)].peak_bytes))
		return diag_error(
			work->update->problems, -ENOLINK,
			"%s: spanning tree blocks this port, and in this chip its streams "
			"too; move the block to a link that has none",
			port->name);
	return 0;
}

static bool is_refused(const struct plan *plan, uint32_t node)
{
	struct diag unwanted = { 0 };
	int result = node == NO_INDEX ? 0 : chip_rules_check(plan, node, &unwanted);

	diag_release(&unwanted);
	return result;
}

/* Every port is pruned before any is filled, as a stream may have moved from one to another. */
static int update_ports(const struct plan *plan, const struct switch_update *update,
			size_t *filter_count)
{
	static int (*const steps[])(struct port_work *, uint32_t) = { prune_port, fill_port };
	uint32_t node = find_switch(plan, update->goal->node), arcs[CHIP_MAX_PORTS];
	struct port_work works[CHIP_MAX_PORTS];
	size_t count = update->goal->port_count;
	bool refused = is_refused(plan, node), failed[CHIP_MAX_PORTS] = { false };
	bool crowded = chip_stream_count(plan, node) > CHIP_STREAM_FILTERS;
	struct flower_gate gate = { .slot_ns = plan->slot_ns };
	int failure = 0;

	for (size_t i = 0; i < count; i++) {
		arcs[i] = find_port(plan->network, node, update->ports[i].name);
		works[i] = (struct port_work){ .update = update,
					       .plan = plan,
					       .port = &update->ports[i],
					       .arcs = arcs,
					       .gate = &gate,
					       .refused = refused,
					       .crowded = crowded,
					       .regated = NO_INDEX,
					       .failed_stream = NO_INDEX };
		if (update->ports[i].ifindex && check_bridge(&works[i], arcs[i]))
			failure = -ENOLINK;
	}
	for (size_t step = 0; step < 2; step++)
		for (size_t i = 0; i < count; i++) {
			int result = 0;

			if (update->ports[i].ifindex && !failed[i])
				result = steps[step](&works[i], arcs[i]);
			failed[i] |= result != 0;
			if (result)
				failure = complain(&works[i], result);
		}
	for (size_t i = 0; i < count; i++) {
		*filter_count += works[i].count;
		free(works[i].filters);
		free(works[i].wanted);
	}
	return failure;
}

int chip_switch_update(struct chip_switch *chip, const struct plan *plan,
		       const struct switch_update *update)
{
	size_t filter_count = 0;
	uint64_t leased = 0;
	int result;

	if (update->goal->port_count > CHIP_MAX_PORTS)
		return diag_error(update->problems, -E2BIG, "a switch may have %d ports",
				  CHIP_MAX_PORTS);
	for (size_t i = 0; i < update->goal->port_count; i++)
		leased |= (uint64_t)(update->ports[i].lease_until_ns > update->now_ns) << i;
	if (!update->goal_changed && plan == chip->plan && leased == chip->leased &&
	    update->now_ns < chip->rest_until_ns)
		return 0;
	result = update_ports(plan, update, &filter_count);
	*chip = (struct chip_switch){ .plan = plan, .leased = leased };
	if (!result && !update->undecided)
		chip->rest_until_ns = update->now_ns + (int64_t)filter_count * REST_PER_FILTER_NS;
	return result;
}

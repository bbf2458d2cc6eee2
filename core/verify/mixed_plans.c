/*
 * Switches know a stream by its address and VLAN. While nodes change one by one, a frame sent by
 * either plan may be passed on, at each switch, by either plan's route for that address. So each
 * version of a stream is counted on every link, and at every depth, that such a walk can reach.
 */
#include "core/verify/mixed_plans.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/model/ports.h"
#include "core/verify/traffic.h"

#define MAX_STEPS INT64_C(200000000)
#define MAX_GONE_LINKS 4096

/* A link that one of the two routes of an address sends on. */
struct leg {
	uint32_t arc; /* past the network's own: one that is gone */
	const char *from, *to;
	bool starts[2]; /* the old and the new talker sends on it */
	bool forwards;
	unsigned int carries, will_carry; /* bit masks of versions, at this depth and the next */
};

enum version {
	OLD,
	NEW
};

struct mixed_plans {
	const struct plan *plan;
	struct ports ports;
	struct traffic traffic;
	struct text *hazard;
	const struct retired_hop *
		*gone; /* links that the network no longer has, but may be cabled */
	uint32_t gone_count;
	bool *touched; /* by arc */
	struct leg *legs;
	uint32_t leg_count;
	int64_t steps;
};

static bool same_node(const char *port, const char *other)
{
	size_t length = strcspn(port, ":");

	return length == strcspn(other, ":") && !strncmp(port, other, length);
}

static void add_leg(struct mixed_plans *mixed_plans, uint32_t arc, const char *from, const char *to,
		    enum version version, bool starts)
{
	struct leg *leg = mixed_plans->legs;

	while (leg < mixed_plans->legs + mixed_plans->leg_count && leg->arc != arc)
		leg++;
	mixed_plans->steps += leg - mixed_plans->legs;
	if (leg == mixed_plans->legs + mixed_plans->leg_count)
		mixed_plans->legs[mixed_plans->leg_count++] =
			(struct leg){ .arc = arc, .from = from, .to = to };
	leg->starts[version] |= starts;
	leg->forwards |= !starts;
}

static void add_arc_leg(struct mixed_plans *mixed_plans, uint32_t arc, enum version version,
			bool starts)
{
	add_leg(mixed_plans, arc, mixed_plans->ports.names[arc],
		mixed_plans->ports.names[arc_reverse(arc)], version, starts);
}

static int add_retired_leg(struct mixed_plans *mixed_plans, const struct retired_hop *hop,
			   const char *talker)
{
	uint32_t arc = ports_find(&mixed_plans->ports, hop->from), gone = 0;
	bool starts = same_node(hop->from, talker);

	/* If the cable was moved, the old route sends down the new one. */
	if (arc != NO_INDEX)
		add_arc_leg(mixed_plans, arc, OLD, starts);
	if (ports_find_arc(&mixed_plans->ports, hop->from, hop->to) != NO_INDEX)
		return 0;
	while (gone < mixed_plans->gone_count &&
	       strcmp(mixed_plans->gone[gone]->from, hop->from) != 0)
		gone++;
	mixed_plans->steps += gone;
	if (gone == MAX_GONE_LINKS)
		return -E2BIG;
	if (gone == mixed_plans->gone_count)
		mixed_plans->gone[mixed_plans->gone_count++] = hop;
	add_leg(mixed_plans, mixed_plans->ports.count + gone, hop->from, hop->to, OLD, starts);
	return 0;
}

/* Moves the frames one switch on. False once none is left. */
static bool advance(struct mixed_plans *mixed_plans)
{
	struct leg *end = mixed_plans->legs + mixed_plans->leg_count;
	bool moving = false;

	for (const struct leg *in = mixed_plans->legs; in < end; in++) {
		mixed_plans->steps += in->carries ? mixed_plans->leg_count : 1;
		for (struct leg *out = mixed_plans->legs; in->carries && out < end; out++)
			/* A bridge never sends a frame back through the port that it came in by. */
			if (out->forwards && same_node(in->to, out->from) &&
			    strcmp(in->to, out->from) != 0)
				out->will_carry |= in->carries;
	}
	for (struct leg *leg = mixed_plans->legs; leg < end; leg++) {
		leg->carries = leg->will_carry;
		leg->will_carry = 0;
		moving |= leg->carries != 0;
	}
	return moving;
}

/* `either` is for a link that carries both versions at one depth, if they are the same frames. */
static int load_leg(struct mixed_plans *mixed_plans, const struct leg *leg, uint32_t depth,
		    const struct emission *const versions[2], const struct emission *either)
{
	int error = 0;

	mixed_plans->touched[leg->arc] |= leg->carries != 0;
	if (either && leg->carries == (1U << OLD | 1U << NEW))
		return traffic_add(&mixed_plans->traffic, leg->arc, either, depth);
	for (int version = OLD; !error && version <= NEW; version++)
		if (leg->carries & 1U << version)
			error = traffic_add(&mixed_plans->traffic, leg->arc, versions[version],
					    depth);
	return error;
}

static int walk_legs(struct mixed_plans *mixed_plans, const char *name,
		     const struct emission *const versions[2], const struct emission *either)
{
	uint32_t depth = 0;

	for (struct leg *leg = mixed_plans->legs; leg < mixed_plans->legs + mixed_plans->leg_count;
	     leg++)
		leg->carries = (unsigned int)leg->starts[OLD] << OLD |
			       (unsigned int)leg->starts[NEW] << NEW;
	do {
		if (depth > mixed_plans->leg_count) {
			text_printf(mixed_plans->hazard,
				    "frames of \"%s\" could go round in a circle", name);
			return 0;
		}
		for (uint32_t i = 0; i < mixed_plans->leg_count; i++) {
			int error = mixed_plans->steps > MAX_STEPS
					    ? -E2BIG
					    : load_leg(mixed_plans, &mixed_plans->legs[i], depth,
						       versions, either);

			if (error)
				return error;
		}
		depth++;
	} while (advance(mixed_plans));
	return 0;
}

static int emit_placed(struct mixed_plans *mixed_plans, uint32_t index,
		       const struct emission **emission)
{
	struct timing timing = timing_of(mixed_plans->plan, index);

	return traffic_emit(&mixed_plans->traffic, &timing,
			    plan_interval_bytes(mixed_plans->plan, index), emission);
}

/* One talker that sends in the same slots by both plans sends each frame once: the larger counts.
 */
static const struct emission *larger_if_alike(const struct emission *a, const struct emission *b)
{
	if (a->count != b->count)
		return NULL;
	for (size_t i = 0; i < a->count; i++)
		if (a->pulses[i].cycle != b->pulses[i].cycle ||
		    a->pulses[i].slot != b->pulses[i].slot)
			return NULL;
	return a->pulses[0].bytes > b->pulses[0].bytes ? a : b;
}

/* heir is the admitted stream that now has the address, or NO_INDEX. */
static int add_retired(struct mixed_plans *mixed_plans, const struct retired_stream *old,
		       uint32_t heir)
{
	const struct plan *plan = mixed_plans->plan;
	const struct network *network = plan->network;
	struct timing timing = { old->period_ns / plan->slot_ns, old->send_slot, old->subflows,
				 old->subflow_count };
	const struct emission *versions[2] = { 0 }, *either = NULL;
	int error;

	if (old->period_ns % plan->slot_ns || timing_fault(&timing, plan->slot_ns)) {
		text_printf(mixed_plans->hazard,
			    "the earlier timing of \"%s\" does not fit this plan's slots",
			    old->name);
		return 0;
	}
	mixed_plans->leg_count = 0;
	error = traffic_emit(&mixed_plans->traffic, &timing,
			     old->frames * (old->size_bytes + network->overhead_bytes),
			     &versions[OLD]);
	for (uint32_t i = 0; !error && i < old->hop_count; i++)
		error = mixed_plans->steps > MAX_STEPS
				? -E2BIG
				: add_retired_leg(mixed_plans, &old->hops[i], old->talker);
	if (!error && heir != NO_INDEX)
		error = emit_placed(mixed_plans, heir, &versions[NEW]);
	if (error)
		return error;
	if (heir != NO_INDEX) {
		const struct placement *placement = &plan->placements[heir];
		const struct stream *stream = &network->streams[heir];

		for (uint32_t i = 0; i < placement->hop_count; i++)
			add_arc_leg(mixed_plans, placement->hops[i].arc, NEW,
				    !placement->hops[i].depth);
		if (!strcmp(stream->name, old->name) &&
		    !strcmp(network->nodes[stream->talker].name, old->talker) &&
		    plan_interval_ns(plan, heir) == old->period_ns &&
		    placement->send_slot == old->send_slot)
			either = larger_if_alike(versions[OLD], versions[NEW]);
	}
	return walk_legs(mixed_plans, old->name, versions, either);
}

static int add_placed(struct mixed_plans *mixed_plans, uint32_t index)
{
	const struct placement *placement = &mixed_plans->plan->placements[index];
	const struct emission *emission;
	int error = emit_placed(mixed_plans, index, &emission);

	for (uint32_t i = 0; !error && i < placement->hop_count; i++)
		error = traffic_add(&mixed_plans->traffic, placement->hops[i].arc, emission,
				    placement->hops[i].depth);
	return error;
}

struct address {
	const uint8_t *mac;
	uint16_t vlan;
	const struct retired_stream *old;
	uint32_t heir;
};

static int compare_addresses(const void *left, const void *right)
{
	const struct address *a = left, *b = right;

	return memcmp(a->mac, b->mac, MAC_BYTES) ?: a->vlan - b->vlan;
}

/* The retired stream whose address this one now has. One that names no VLAN stands for any. */
static struct address *find_forebear(const struct plan *plan, uint32_t stream,
				     struct address *addresses, uint32_t count)
{
	struct address key = { .mac = plan->placements[stream].mac,
			       .vlan = plan->network->streams[stream].vlan };
	struct address *found = bsearch(&key, addresses, count, sizeof(key), compare_addresses);

	key.vlan = 0;
	return found ?: bsearch(&key, addresses, count, sizeof(key), compare_addresses);
}

static int add_streams(struct mixed_plans *mixed_plans, const struct lineage *lineage)
{
	uint32_t count = lineage->retired_count;
	struct address *addresses =
		arena_alloc(&mixed_plans->traffic.arena, count, sizeof(*addresses));
	const struct plan *plan = mixed_plans->plan;
	int error = 0;

	if (!addresses)
		return -ENOMEM;
	for (uint32_t i = 0; i < count; i++)
		addresses[i] = (struct address){ lineage->retired[i].mac, lineage->retired[i].vlan,
						 &lineage->retired[i], NO_INDEX };
	qsort(addresses, count, sizeof(*addresses), compare_addresses);
	for (uint32_t i = 0; !error && i < plan->network->stream_count; i++) {
		struct address *found;

		if (plan->placements[i].rejection)
			continue;
		found = find_forebear(plan, i, addresses, count);
		if (found && found->heir == NO_INDEX)
			found->heir = i;
		else
			error = add_placed(mixed_plans, i);
	}
	for (uint32_t i = 0; !error && i < count && !mixed_plans->hazard->length; i++)
		error = add_retired(mixed_plans, addresses[i].old, addresses[i].heir);
	return error;
}

static int check_link(struct mixed_plans *mixed_plans, uint32_t arc)
{
	const struct ports *ports = &mixed_plans->ports;
	struct retired_hop link =
		arc >= ports->count
			? *mixed_plans->gone[arc - ports->count]
			: (struct retired_hop){ ports->names[arc], ports->names[arc_reverse(arc)],
						mixed_plans->plan->loads[arc].capacity_bytes };
	struct fullest fullest;
	int error = traffic_weigh(&mixed_plans->traffic, arc, link.capacity_bytes, &fullest);

	if (!error && fullest.bytes > link.capacity_bytes)
		text_printf(mixed_plans->hazard,
			    "old and new frames could put %" PRId64
			    " B into one slot of %s -> %s, which holds %" PRId64 " B",
			    fullest.bytes, link.from, link.to, link.capacity_bytes);
	return error;
}

static int check_links(struct mixed_plans *mixed_plans, const struct lineage *lineage)
{
	size_t most_arcs = (size_t)mixed_plans->ports.count + MAX_GONE_LINKS;
	struct arena *arena = &mixed_plans->traffic.arena;
	int error;

	mixed_plans->gone = arena_alloc(arena, MAX_GONE_LINKS, sizeof(*mixed_plans->gone));
	mixed_plans->touched = arena_alloc(arena, most_arcs, sizeof(*mixed_plans->touched));
	mixed_plans->legs = arena_alloc(arena, most_arcs, sizeof(*mixed_plans->legs));
	if (!mixed_plans->gone || !mixed_plans->touched || !mixed_plans->legs)
		return -ENOMEM;
	error = add_streams(mixed_plans, lineage);
	/* The other links carry no more than the plan puts on them. */
	for (uint32_t arc = 0; !error && arc < most_arcs && !mixed_plans->hazard->length; arc++)
		if (mixed_plans->touched[arc])
			error = check_link(mixed_plans, arc);
	return error;
}

int mixed_plans_check(const struct plan *plan, const struct lineage *lineage, struct text *hazard)
{
	struct mixed_plans mixed_plans = { .plan = plan, .hazard = hazard };
	int error;

	if (!lineage->retired_count)
		return 0;
	error = ports_init(&mixed_plans.ports, plan->network);
	if (!error)
		error = check_links(&mixed_plans, lineage);
	if (error == -E2BIG) {
		text_puts(hazard, "the change is too large to be shown safe");
		error = 0;
	}
	ports_release(&mixed_plans.ports);
	traffic_release(&mixed_plans.traffic);
	return hazard->failed ? -ENOMEM : error;
}

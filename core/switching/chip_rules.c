#include "core/switching/chip_rules.h"

#include <errno.h>
#include <string.h>

#include "core/base/arith.h"
#include "core/base/human.h"
#include "core/switching/guard_band.h"
#include "core/switching/transit.h"

#define LEAST_SLOT_NS 2500
/* The 1024 entries of the table that admits and drops, less some for the driver's own traps. */
#define ADMISSION_RULES 1008

/* One preference holds filters of one mask, and the lower is tried first. */
enum preference {
	PREFERENCE_DEMOTE = CHIP_FIRST_PREFERENCE,
	PREFERENCE_STREAM,
	PREFERENCE_STRAY,
	PREFERENCE_GOTO,
};

static const uint32_t pipeline[] = { 0, 10000, 11000, 12000, 20000, CHAIN_ADMIT, CHAIN_GATE };

static struct chip_rule match_all(enum chip_action action, uint32_t chain,
				  enum preference preference)
{
	return (struct chip_rule){
		.action = action,
		.chain = chain,
		.preference = (uint16_t)preference,
		.vlan = ANY_VALUE,
		.priority = ANY_VALUE,
		.stream = NO_INDEX,
	};
}

static int visit_fixed(chip_rule_visitor visitor, void *context)
{
	struct chip_rule rule;
	int result = 0;

	for (size_t i = 0; i + 1 < ARRAY_SIZE(pipeline) && !result; i++) {
		rule = match_all(CHIP_GOTO, pipeline[i], PREFERENCE_GOTO);
		rule.next_chain = pipeline[i + 1];
		result = visitor(&rule, context);
	}
	rule = match_all(CHIP_DEMOTE, pipeline[1], PREFERENCE_DEMOTE);
	rule.next_chain = pipeline[2];
	for (rule.priority = CLASS_ODD; rule.priority <= CLASS_EVEN && !result; rule.priority++)
		result = visitor(&rule, context);
	return result;
}

/* The streams' VLAN is outside spanning tree, so nothing in it may be flooded. */
static int visit_strays(const struct plan *plan, chip_rule_visitor visitor, void *context)
{
	struct chip_rule rule = match_all(CHIP_DROP, CHAIN_ADMIT, PREFERENCE_STRAY);
	int result = 0;

	for_each_stream_vlan(vlan, plan) {
		rule.vlan = vlan;
		if (!result)
			result = visitor(&rule, context);
	}
	return result;
}

/* The gate comes first: a stream that is admitted without it would leave in the wrong slot. */
static int visit_stream(const struct plan *plan, uint32_t stream, chip_rule_visitor visitor,
			void *context)
{
	struct chip_rule rule = match_all(CHIP_GATE, CHAIN_GATE, PREFERENCE_STREAM);
	int result;

	rule.stream = stream;
	rule.vlan = plan->network->streams[stream].vlan;
	memcpy(rule.mac, plan->placements[stream].mac, MAC_BYTES);
	result = visitor(&rule, context);
	rule.action = CHIP_ADMIT;
	rule.chain = CHAIN_ADMIT;
	return result ? result : visitor(&rule, context);
}

int chip_rules_visit(const struct plan *plan, uint32_t port, chip_rule_visitor visitor,
		     void *context)
{
	uint32_t node = arc_from(plan->network, port)->node;
	int result = visit_fixed(visitor, context);

	if (!result)
		result = visit_strays(plan, visitor, context);
	for (uint32_t stream = 0; stream < plan->network->stream_count && !result; stream++)
		if (transit_ingress(plan, stream, node) == port &&
		    transit_passes(plan, stream, node))
			result = visit_stream(plan, stream, visitor, context);
	return result;
}

static bool is_end_of(const struct stream *stream, uint32_t node)
{
	for (uint32_t i = 0; i < stream->listener_count; i++)
		if (stream->listeners[i] == node)
			return true;
	return stream->talker == node;
}

uint32_t chip_stream_count(const struct plan *plan, uint32_t node)
{
	uint32_t passing = 0;

	for (uint32_t stream = 0; stream < plan->network->stream_count; stream++)
		passing += transit_passes(plan, stream, node);
	return passing;
}

static int check_room(const struct plan *plan, uint32_t node, struct diag *diag)
{
	uint32_t passing = chip_stream_count(plan, node), ports = 0, vlans = 0;

	for_each_port(port, plan->network, node)
		ports++;
	for_each_stream_vlan(vlan, plan)
		vlans++;
	if (passing + ports * vlans <= ADMISSION_RULES)
		return 0;
	return diag_error(
		diag, -ERANGE,
		"%s: an ls1028a holds %d rules, and needs %u for the streams that pass it "
		"and %u for their VLANs on its ports; route some streams another way",
		plan->network->nodes[node].name, ADMISSION_RULES, passing, ports * vlans);
}

int chip_rules_check(const struct plan *plan, uint32_t node, struct diag *diag)
{
	const char *name = plan->network->nodes[node].name;

	for (uint32_t i = 0; i < plan->network->stream_count; i++) {
		const struct stream *stream = &plan->network->streams[i];

		if (!plan->placements[i].rejection && is_end_of(stream, node))
			return diag_error(
				diag, -ERANGE,
				"%s: an ls1028a only forwards, and stream \"%s\" starts or "
				"ends on it; give the stream a host of its own",
				name, stream->name);
	}
	if (plan->slot_ns < LEAST_SLOT_NS)
		return diag_error(diag, -ERANGE, "%s: an ls1028a needs a slot of %s or more", name,
				  human_ns(LEAST_SLOT_NS).text);
	return check_room(plan, node, diag) ?: guard_band_check(plan, node, diag);
}

#include "core/gates/packing.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>

#include "core/base/arith.h"
#include "core/base/text.h"

struct packer {
	const struct plan *plan;
	uint32_t stream, arc;
	int64_t gap_ns;
	struct text rules; /* an array of struct packing_rule */
};

static int64_t period_slots(const struct plan *plan, uint32_t stream)
{
	return plan_interval_ns(plan, stream) / plan->slot_ns;
}

static int64_t frame_ns(const struct packer *packer, uint32_t stream)
{
	const struct network *network = packer->plan->network;

	return packer->gap_ns +
	       wire_time_ns(network->streams[stream].size_bytes + network->overhead_bytes,
			    arc_link(network, packer->arc)->speed_bps);
}

static bool can_meet(const struct packer *packer, int64_t period, int64_t residue)
{
	const struct placement *own = &packer->plan->placements[packer->stream];
	int64_t common = gcd64(period, period_slots(packer->plan, packer->stream));

	for (uint32_t i = 0; i < own->subflow_count; i++)
		if ((own->subflows[i].send_slot - residue) % common == 0)
			return true;
	return (own->send_slot - residue) % common == 0;
}

static void add_rule(struct packer *packer, int64_t period, int64_t slot, int64_t ns)
{
	struct packing_rule rule = { .period = period, .ns = ns };

	assert(period > 0);
	rule.residue = floor_mod(slot, period);
	if (can_meet(packer, period, rule.residue))
		text_append(&packer->rules, &rule, sizeof(rule));
}

static bool subflows_overlap(const struct placement *placement)
{
	const struct subflow *subflows = placement->subflows;

	for (uint32_t i = 0; i < placement->subflow_count; i++)
		for (uint32_t j = 0; j < i; j++)
			if (((int64_t)subflows[i].at - subflows[j].at) %
				    gcd64(subflows[i].every, subflows[j].every) ==
			    0)
				return true;
	return false;
}

static void move_frames(struct packer *packer, uint32_t stream, struct subflow moved, int64_t ns)
{
	int64_t period = period_slots(packer->plan, stream);
	int64_t usual = packer->plan->placements[stream].send_slot;

	if (moved.send_slot == usual)
		return;
	add_rule(packer, moved.every * period, moved.at * period + usual, -ns);
	add_rule(packer, moved.every * period, moved.at * period + moved.send_slot, ns);
}

static void add_stream(struct packer *packer, uint32_t stream)
{
	const struct placement *placement = &packer->plan->placements[stream];
	int64_t ns = plan_interval_frames(packer->plan, stream) * frame_ns(packer, stream);
	uint32_t round = 1;

	add_rule(packer, period_slots(packer->plan, stream), placement->send_slot, ns);
	if (!subflows_overlap(placement)) {
		for (uint32_t i = 0; i < placement->subflow_count; i++)
			move_frames(packer, stream, placement->subflows[i], ns);
		return;
	}
	for (uint32_t i = 0; i < placement->subflow_count; i++)
		round = (uint32_t)lcm_saturated(round, placement->subflows[i].every);
	for (uint32_t k = 0; k < round; k++)
		move_frames(packer, stream,
			    (struct subflow){ round, k, placement_send_slot(placement, k) }, ns);
}

static int compare_rules(const void *left, const void *right)
{
	const struct packing_rule *a = left, *b = right;

	if (a->period != b->period)
		return a->period < b->period ? -1 : 1;
	return (a->residue > b->residue) - (a->residue < b->residue);
}

static void merge_rules(struct packing *packing)
{
	struct packing_rule *rules = packing->rules;
	uint32_t kept = 0;

	if (!packing->rule_count)
		return;
	qsort(rules, packing->rule_count, sizeof(*rules), compare_rules);
	for (uint32_t i = 1; i < packing->rule_count; i++) {
		if (compare_rules(&rules[kept], &rules[i]) == 0)
			rules[kept].ns += rules[i].ns;
		else
			rules[++kept] = rules[i];
	}
	packing->rule_count = kept + 1;
}

/* Short periods go first: the streams that send most often then have the fewest rules. */
static bool goes_before(const struct plan *plan, uint32_t a, uint32_t b)
{
	int64_t a_ns = plan_interval_ns(plan, a), b_ns = plan_interval_ns(plan, b);

	return a_ns < b_ns || (a_ns == b_ns && a < b);
}

int packing_make(const struct plan *plan, uint32_t stream, uint32_t arc,
		 const struct launch_window *window, struct packing *packing)
{
	struct packer packer = {
		.plan = plan,
		.stream = stream,
		.arc = arc,
		.gap_ns = window->gap_ns,
	};

	*packing = (struct packing){ 0 };
	if (window->has_one_time && !window->has_grace)
		return 0;
	for (uint32_t other = 0; other < plan->network->stream_count; other++)
		if (goes_before(plan, other, stream) &&
		    placement_leaves_by(&plan->placements[other], arc))
			add_stream(&packer, other);
	if (packer.rules.failed) {
		text_release(&packer.rules);
		return -ENOMEM;
	}
	*packing = (struct packing){
		.rules = (void *)packer.rules.data,
		.rule_count = (uint32_t)(packer.rules.length / sizeof(struct packing_rule)),
		.frame_ns = frame_ns(&packer, stream),
	};
	merge_rules(packing);
	return 0;
}

#include "simswitch.h"

#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <net/pkt_cls.h>
#include <net/tc_act/tc_gate.h>

#define KEYS                                                               \
	(BIT(FLOW_DISSECTOR_KEY_CONTROL) | BIT(FLOW_DISSECTOR_KEY_BASIC) | \
	 BIT(FLOW_DISSECTOR_KEY_VLAN) | BIT(FLOW_DISSECTOR_KEY_ETH_ADDRS))

#define GATES 184
#define STREAM_FILTERS 176

/* Every frame meets every stage, and in each the first rule that matches. */
static const u32 stages[] = { 10000, 11000, 12000, 20000, 21000, 30000 };

struct rule {
	struct list_head node;
	unsigned long cookie;
	u32 chain, preference, next_chain;
	bool has_mac, drops, acts;
	u8 mac[ETH_ALEN];
	int vlan, priority, class; /* or -1 */
	struct schedule gate;
	u32 gate_index;
	u64 unreported_frames;
};

/* The chip spends a stream filter on each pair of a port and a gate that is in use. */
static atomic_t stream_filters;

static bool port_uses_gate(struct port *port, u32 index)
{
	const struct rule *rule;

	list_for_each_entry(rule, &port->rules, node)
		if (rule->gate.count && rule->gate_index == index)
			return true;
	return false;
}

static const char *take_stream_filter(struct port *port, const struct rule *rule)
{
	if (!rule->gate.count || port_uses_gate(port, rule->gate_index) ||
	    atomic_add_unless(&stream_filters, 1, STREAM_FILTERS))
		return NULL;
	return "no stream filter is free";
}

static bool matches(const struct rule *rule, const u8 *mac, int vlan, int priority)
{
	return rule->acts && (!rule->has_mac || ether_addr_equal(rule->mac, mac)) &&
	       (rule->vlan < 0 || rule->vlan == vlan) &&
	       (rule->priority < 0 || rule->priority == priority);
}

int rules_classify(struct port *port, const struct sk_buff *frame)
{
	const struct vlan_ethhdr *header = (const void *)frame->data;
	bool tagged = header->h_vlan_proto == htons(ETH_P_8021Q);
	int vlan = tagged ? ntohs(header->h_vlan_TCI) & VLAN_VID_MASK : -1;
	int priority = tagged ? ntohs(header->h_vlan_TCI) >> VLAN_PRIO_SHIFT : 0;
	int class = priority;
	struct rule *rule;
	u64 end_ns;

	spin_lock(&port->lock);
	for (size_t stage = 0; stage < ARRAY_SIZE(stages) && class >= 0; stage++)
		list_for_each_entry(rule, &port->rules, node) {
			if (rule->chain != stages[stage] ||
			    !matches(rule, header->h_dest, vlan, priority))
				continue;
			rule->unreported_frames++;
			if (rule->drops)
				class = -1;
			else if (rule->gate.count)
				class = schedule_at(&rule->gate, ktime_get_clocktai_ns(), &end_ns);
			else if (rule->class >= 0)
				class = rule->class;
			break;
		}
	spin_unlock(&port->lock);
	return class;
}

static const char *read_keys(struct flow_rule *flow, struct rule *rule)
{
	struct flow_match_eth_addrs addresses;
	struct flow_match_vlan tag;

	if (flow->match.dissector->used_keys & ~KEYS)
		return "unsupported key";
	if (flow_rule_match_key(flow, FLOW_DISSECTOR_KEY_VLAN)) {
		flow_rule_match_vlan(flow, &tag);
		rule->vlan = tag.mask->vlan_id ? tag.key->vlan_id : -1;
		rule->priority = tag.mask->vlan_priority ? tag.key->vlan_priority : -1;
	}
	if (flow_rule_match_key(flow, FLOW_DISSECTOR_KEY_ETH_ADDRS)) {
		flow_rule_match_eth_addrs(flow, &addresses);
		ether_addr_copy(rule->mac, addresses.key->dst);
		rule->has_mac = true;
	}
	if (rule->has_mac && rule->chain / 10000 == 1)
		return "this stage cannot match the destination";
	return NULL;
}

static const char *read_gate(const struct flow_action_entry *action, struct rule *rule)
{
	if (rule->chain != 30000 || !rule->has_mac || rule->vlan < 0)
		return "a gate needs chain 30000, an address and a VLAN";
	if (action->gate.num_entries > 4 || action->gate.cycletime < 5000 ||
	    action->gate.cycletime > NSEC_PER_SEC)
		return "unsupported gate list";
	if (action->hw_index >= GATES)
		return "the chip has no gate of this index";
	rule->gate_index = action->hw_index;
	rule->gate.count = action->gate.num_entries;
	rule->gate.base_ns = action->gate.basetime;
	rule->gate.cycle_ns = action->gate.cycletime;
	for (unsigned int i = 0; i < rule->gate.count; i++) {
		const struct action_gate_entry *entry = &action->gate.entries[i];

		if (entry->ipv < 0 || entry->ipv >= CLASSES)
			return "an entry has no internal priority";
		rule->gate.interval_ns[i] = entry->interval;
		rule->gate.value[i] = entry->gate_state ? entry->ipv : -1;
	}
	return NULL;
}

static const char *read_action(const struct flow_action_entry *action, struct rule *rule)
{
	if (rule->next_chain)
		return "the last action must be goto";
	rule->acts |= action->id != FLOW_ACTION_GOTO;
	switch (action->id) {
	case FLOW_ACTION_GOTO:
		rule->next_chain = action->chain_index;
		return NULL;
	case FLOW_ACTION_PRIORITY:
		rule->class = action->priority;
		return rule->chain / 10000 == 1 ? NULL : "this stage cannot set a priority";
	case FLOW_ACTION_DROP:
		rule->drops = true;
		fallthrough;
	case FLOW_ACTION_ACCEPT:
		return rule->chain / 10000 == 2 ? NULL : "this stage cannot drop or pass";
	case FLOW_ACTION_GATE:
		return read_gate(action, rule);
	default:
		return "unsupported action";
	}
}

static const char *check_chains(struct port *port, const struct rule *rule)
{
	const struct rule *other;
	size_t stage = 0;

	while (stage < ARRAY_SIZE(stages) && stages[stage] <= rule->chain)
		stage++;
	if (rule->next_chain ? stage == ARRAY_SIZE(stages) || rule->next_chain != stages[stage]
			     : rule->chain < 21000)
		return "a rule must go to the next stage";
	list_for_each_entry(other, &port->rules, node)
		if (rule->gate.count && other->gate.count && rule->vlan == other->vlan &&
		    ether_addr_equal(rule->mac, other->mac))
			return "the stream has a gate already";
	list_for_each_entry(other, &port->rules, node)
		if (other->next_chain == rule->chain && !other->acts)
			return NULL;
	return rule->chain ? "no default goto leads to this chain" : NULL;
}

static int add(struct port *port, struct flow_cls_offload *request)
{
	struct rule *rule = kzalloc(sizeof(*rule), GFP_KERNEL), *later;
	const struct flow_action_entry *action;
	const char *refusal;
	int i;

	if (!rule)
		return -ENOMEM;
	rule->cookie = request->cookie;
	rule->chain = request->common.chain_index;
	rule->preference = request->common.prio;
	rule->vlan = rule->priority = rule->class = -1;
	refusal = read_keys(request->rule, rule);
	flow_action_for_each(i, action, &request->rule->action)
		refusal = refusal ?: read_action(action, rule);
	refusal = refusal ?: check_chains(port, rule);
	refusal = refusal ?: take_stream_filter(port, rule);
	if (refusal) {
		if (request->common.extack)
			request->common.extack->_msg = refusal;
		kfree(rule);
		return -EOPNOTSUPP;
	}
	spin_lock_bh(&port->lock);
	list_for_each_entry(later, &port->rules, node)
		if (later->preference > rule->preference)
			break;
	list_add_tail(&rule->node, &later->node);
	spin_unlock_bh(&port->lock);
	return 0;
}

int rules_offload(enum tc_setup_type type, void *data, void *context)
{
	struct flow_cls_offload *request = data;
	struct port *port = context;
	struct rule *rule;

	if (type != TC_SETUP_CLSFLOWER)
		return -EOPNOTSUPP;
	if (request->command == FLOW_CLS_REPLACE)
		return add(port, request);
	spin_lock_bh(&port->lock);
	list_for_each_entry(rule, &port->rules, node) {
		if (rule->cookie != request->cookie)
			continue;
		if (request->command == FLOW_CLS_DESTROY) {
			list_del(&rule->node);
			if (rule->gate.count && !port_uses_gate(port, rule->gate_index))
				atomic_dec(&stream_filters);
			kfree(rule);
		} else if (request->command == FLOW_CLS_STATS) {
			flow_stats_update(&request->stats, 0, rule->unreported_frames, 0, jiffies,
					  FLOW_ACTION_HW_STATS_IMMEDIATE);
			rule->unreported_frames = 0;
		}
		break;
	}
	spin_unlock_bh(&port->lock);
	return 0;
}

#include "netlink/flower.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <linux/gen_stats.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/tc_act/tc_gact.h>
#include <linux/tc_act/tc_gate.h>
#include <linux/tc_act/tc_skbedit.h>

#include "netlink/ingress.h"

struct action {
	struct nlattr *action, *options;
};

static struct action action_start(struct rtnl_request *request, uint16_t order, const char *kind)
{
	struct action action = { .action = rtnl_nest_start(request, order) };

	rtnl_put_string(request, TCA_ACT_KIND, kind);
	action.options = rtnl_nest_start(request, TCA_ACT_OPTIONS);
	return action;
}

static void action_end(struct rtnl_request *request, struct action action)
{
	rtnl_nest_end(request, action.options);
	rtnl_nest_end(request, action.action);
}

static void put_verdict(struct rtnl_request *request, uint16_t order, int verdict)
{
	struct action action = action_start(request, order, "gact");
	struct tc_gact parameters = { .action = verdict };

	rtnl_put(request, TCA_GACT_PARMS, &parameters, sizeof(parameters));
	action_end(request, action);
}

static void put_demotion(struct rtnl_request *request, uint16_t order)
{
	struct action action = action_start(request, order, "skbedit");
	struct tc_skbedit parameters = { .action = TC_ACT_PIPE };

	rtnl_put(request, TCA_SKBEDIT_PARMS, &parameters, sizeof(parameters));
	rtnl_put_u32(request, TCA_SKBEDIT_PRIORITY, CLASS_DEMOTED);
	action_end(request, action);
}

/* The gate never shuts. What arrives in an even slot joins the queue that opens in the odd. */
static const uint32_t gate_classes[] = { CLASS_ODD, CLASS_EVEN };

static void put_gate(struct rtnl_request *request, const struct flower_gate *gate)
{
	struct action action = action_start(request, 1, "gate");
	struct tc_gate parameters = { .index = gate->index, .action = TC_ACT_PIPE };
	struct nlattr *entries;

	rtnl_put(request, TCA_GATE_PARMS, &parameters, sizeof(parameters));
	rtnl_put_u32(request, TCA_GATE_CLOCKID, CLOCK_TAI);
	rtnl_put_u64(request, TCA_GATE_BASE_TIME, 0);
	rtnl_put_u64(request, TCA_GATE_CYCLE_TIME, 2 * (uint64_t)gate->slot_ns);
	entries = rtnl_nest_start(request, TCA_GATE_ENTRY_LIST);
	for (size_t parity = 0; parity < 2; parity++) {
		struct nlattr *entry = rtnl_nest_start(request, TCA_GATE_ONE_ENTRY);

		rtnl_put(request, TCA_GATE_ENTRY_GATE, "", 0);
		rtnl_put_u32(request, TCA_GATE_ENTRY_INTERVAL, (uint32_t)gate->slot_ns);
		rtnl_put_u32(request, TCA_GATE_ENTRY_IPV, gate_classes[parity]);
		rtnl_nest_end(request, entry);
	}
	rtnl_nest_end(request, entries);
	action_end(request, action);
}

static void put_actions(struct rtnl_request *request, const struct chip_rule *rule,
			const struct flower_gate *gate)
{
	struct nlattr *actions = rtnl_nest_start(request, TCA_FLOWER_ACT);
	int go_on = TC_ACT_GOTO_CHAIN | (int)rule->next_chain;

	switch (rule->action) {
	case CHIP_GOTO:
		put_verdict(request, 1, go_on);
		break;
	case CHIP_DEMOTE:
		put_demotion(request, 1);
		put_verdict(request, 2, go_on);
		break;
	case CHIP_ADMIT:
		put_verdict(request, 1, TC_ACT_OK);
		break;
	case CHIP_DROP:
		put_verdict(request, 1, TC_ACT_SHOT);
		break;
	case CHIP_GATE:
		put_gate(request, gate);
		break;
	}
	rtnl_nest_end(request, actions);
}

static void put_keys(struct rtnl_request *request, const struct chip_rule *rule)
{
	static const uint8_t whole[MAC_BYTES] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff };

	if (rule->stream != NO_INDEX) {
		rtnl_put(request, TCA_FLOWER_KEY_ETH_DST, rule->mac, MAC_BYTES);
		rtnl_put(request, TCA_FLOWER_KEY_ETH_DST_MASK, whole, MAC_BYTES);
	}
	if (rule->vlan != ANY_VALUE)
		rtnl_put_u16(request, TCA_FLOWER_KEY_VLAN_ID, (uint16_t)rule->vlan);
	if (rule->priority != ANY_VALUE)
		rtnl_put_u8(request, TCA_FLOWER_KEY_VLAN_PRIO, (uint8_t)rule->priority);
	if (rule->action != CHIP_GOTO)
		rtnl_put_u16(request, TCA_FLOWER_KEY_ETH_TYPE, htons(ETH_P_8021Q));
}

int flower_add(struct rtnl *rtnl, int ifindex, const struct chip_rule *rule, uint32_t handle,
	       const struct flower_gate *gate)
{
	uint16_t protocol = rule->action == CHIP_GOTO ? ETH_P_ALL : ETH_P_8021Q;
	struct rtnl_request request;
	struct tcmsg *header =
		ingress_request_start(&request, RTM_NEWTFILTER, NLM_F_CREATE | NLM_F_EXCL, ifindex,
				      rule->preference, protocol);
	struct nlattr *options;

	header->tcm_handle = handle;
	rtnl_put_string(&request, TCA_KIND, "flower");
	rtnl_put_u32(&request, TCA_CHAIN, rule->chain);
	options = rtnl_nest_start(&request, TCA_OPTIONS);
	rtnl_put_u32(&request, TCA_FLOWER_FLAGS, TCA_CLS_FLAGS_SKIP_SW);
	put_keys(&request, rule);
	put_actions(&request, rule, gate);
	rtnl_nest_end(&request, options);
	return rtnl_execute(rtnl, &request, NULL, NULL);
}

int flower_remove(struct rtnl *rtnl, int ifindex, const struct flower_filter *filter)
{
	struct rtnl_request request;
	struct tcmsg *header =
		ingress_request_start(&request, RTM_DELTFILTER, 0, ifindex, filter->preference, 0);

	header->tcm_handle = filter->handle;
	rtnl_put_string(&request, TCA_KIND, "flower");
	rtnl_put_u32(&request, TCA_CHAIN, filter->chain);
	return rtnl_execute(rtnl, &request, NULL, NULL);
}

/* The attribute of this type in a nest. Either may be NULL. */
static const struct nlattr *child(const struct nlattr *nest, uint16_t type)
{
	const struct nlattr *table[TCA_FLOWER_KEY_VLAN_ID + 1];

	if (!nest)
		return NULL;
	rtnl_index(mnl_attr_get_payload(nest), mnl_attr_get_payload_len(nest), table, type);
	return table[type];
}

static uint64_t first_action_packets(const struct nlattr *options)
{
	const struct nlattr *stats = child(child(child(options, TCA_FLOWER_ACT), 1), TCA_ACT_STATS);
	struct gnet_stats_basic basic = { 0 };
	uint64_t packets;

	/* The wide counter is there only once the narrow one has overflowed. */
	if (rtnl_get(child(stats, TCA_STATS_PKT64), &packets, sizeof(packets)))
		return packets;
	rtnl_get(child(stats, TCA_STATS_BASIC), &basic, sizeof(basic));
	return basic.packets;
}

static uint32_t gate_index_of(const struct nlattr *options)
{
	const struct nlattr *gate =
		child(child(child(options, TCA_FLOWER_ACT), 1), TCA_ACT_OPTIONS);
	struct tc_gate parameters = { 0 };

	rtnl_get(child(gate, TCA_GATE_PARMS), &parameters, sizeof(parameters));
	return parameters.index;
}

static bool gate_sorts_by(const struct nlattr *options, int64_t slot_ns)
{
	const struct nlattr *entries = child(options, TCA_GATE_ENTRY_LIST), *entry = NULL;
	uint64_t base_ns = 1, cycle_ns = 0;

	rtnl_get(child(options, TCA_GATE_BASE_TIME), &base_ns, sizeof(base_ns));
	rtnl_get(child(options, TCA_GATE_CYCLE_TIME), &cycle_ns, sizeof(cycle_ns));
	if (!entries || base_ns || cycle_ns != 2 * (uint64_t)slot_ns)
		return false;
	for (size_t parity = 0; parity < 2; parity++) {
		uint32_t interval_ns = 0, class = 0;

		entry = rtnl_nested(entries, entry);
		rtnl_get(child(entry, TCA_GATE_ENTRY_INTERVAL), &interval_ns, sizeof(interval_ns));
		rtnl_get(child(entry, TCA_GATE_ENTRY_IPV), &class, sizeof(class));
		if (!child(entry, TCA_GATE_ENTRY_GATE) || interval_ns != slot_ns ||
		    class != gate_classes[parity])
			return false;
	}
	return true;
}

struct gate_search {
	struct flower_gate *gate;
	bool taken[CHIP_LAST_GATE + 1];
};

static int read_gates(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *top[TCA_ACT_TAB + 1], *action = NULL;
	struct gate_search *search = context;

	if (mnl_nlmsg_get_payload_len(message) < sizeof(struct tcamsg))
		return -EBADMSG;
	rtnl_index(mnl_nlmsg_get_payload_offset(message, sizeof(struct tcamsg)),
		   mnl_nlmsg_get_payload_len(message) - sizeof(struct tcamsg), top, TCA_ACT_TAB);
	while (top[TCA_ACT_TAB] && (action = rtnl_nested(top[TCA_ACT_TAB], action))) {
		const struct nlattr *options = child(action, TCA_ACT_OPTIONS);
		struct tc_gate parameters = { 0 };

		rtnl_get(child(options, TCA_GATE_PARMS), &parameters, sizeof(parameters));
		if (parameters.index < CHIP_FIRST_SHARED_GATE || parameters.index > CHIP_LAST_GATE)
			continue;
		search->taken[parameters.index] = true;
		if (gate_sorts_by(options, search->gate->slot_ns))
			search->gate->index = parameters.index;
	}
	return 0;
}

int flower_find_gate(struct rtnl *rtnl, struct flower_gate *gate)
{
	struct gate_search search = { .gate = gate };
	struct rtnl_request request;
	struct nlattr *table, *action;
	int result;

	gate->index = 0;
	rtnl_request_start(&request, RTM_GETACTION, NLM_F_DUMP, sizeof(struct tcamsg));
	table = rtnl_nest_start(&request, TCA_ACT_TAB);
	action = rtnl_nest_start(&request, 1);
	rtnl_put_string(&request, TCA_ACT_KIND, "gate");
	rtnl_nest_end(&request, action);
	rtnl_nest_end(&request, table);
	result = rtnl_execute(rtnl, &request, read_gates, &search);
	/* With no index free it stays 0, and the kernel gives each filter an action of its own. */
	for (uint32_t i = CHIP_LAST_GATE; i >= CHIP_FIRST_SHARED_GATE && !gate->index; i--)
		if (!search.taken[i])
			gate->index = i;
	return result;
}

struct listing {
	struct flower_filter *filters;
	size_t count, room;
};

static int append(struct listing *listing, const struct flower_filter *filter)
{
	if (listing->count == listing->room) {
		size_t room = 2 * listing->room + 16;
		void *grown = reallocarray(listing->filters, room, sizeof(*filter));

		if (!grown)
			return -ENOMEM;
		listing->filters = grown;
		listing->room = room;
	}
	listing->filters[listing->count++] = *filter;
	return 0;
}

static int read_filter(const struct nlmsghdr *message, void *listing)
{
	const struct tcmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *top[TCA_CHAIN + 1];
	struct flower_filter filter = { 0 };

	if (mnl_nlmsg_get_payload_len(message) < sizeof(*header))
		return -EBADMSG;
	filter.handle = header->tcm_handle;
	filter.preference = (uint16_t)(header->tcm_info >> 16);
	if (!filter.handle || filter.preference < CHIP_FIRST_PREFERENCE ||
	    filter.preference > CHIP_LAST_PREFERENCE)
		return 0;
	rtnl_index(header + 1, mnl_nlmsg_get_payload_len(message) - sizeof(*header), top,
		   TCA_CHAIN);
	rtnl_get(top[TCA_CHAIN], &filter.chain, sizeof(filter.chain));
	rtnl_get(child(top[TCA_OPTIONS], TCA_FLOWER_KEY_VLAN_ID), &filter.vlan,
		 sizeof(filter.vlan));
	filter.has_mac =
		rtnl_get(child(top[TCA_OPTIONS], TCA_FLOWER_KEY_ETH_DST), filter.mac, MAC_BYTES);
	if (filter.chain == CHAIN_GATE)
		filter.gate_index = gate_index_of(top[TCA_OPTIONS]);
	filter.packets = first_action_packets(top[TCA_OPTIONS]);
	return append(listing, &filter);
}

int flower_list(struct rtnl *rtnl, int ifindex, struct flower_filter **filters, size_t *count)
{
	struct listing listing = { 0 };
	struct rtnl_request request;
	int result;

	ingress_request_start(&request, RTM_GETTFILTER, NLM_F_DUMP, ifindex, 0, 0);
	result = rtnl_execute(rtnl, &request, read_filter, &listing);
	*filters = listing.filters;
	*count = listing.count;
	return result;
}

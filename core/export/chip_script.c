#include "core/export/chip_script.h"

#include <inttypes.h>

#include "core/base/human.h"
#include "core/base/shell_word.h"
#include "core/switching/chip_rules.h"
#include "core/switching/transit.h"

struct writer {
	const struct plan *plan;
	uint32_t port;
	struct text *script;
};

void script_on(struct text *script, const char *command, const struct network *network,
	       uint32_t port)
{
	text_printf(script, "%s ", command);
	shell_word(script, interface_of(network, port));
}

void chip_script_find_bridge(const struct plan *plan, uint32_t node, struct text *script)
{
	text_puts(script, "bridge=$(readlink /sys/class/net/");
	shell_word(script, interface_of(plan->network, next_port(plan->network, node, 0)));
	text_puts(script, "/master || true)\nbridge=${bridge##*/}\n");
}

static void write_entry(const struct plan *plan, uint32_t stream, uint32_t port, bool add,
			struct text *script)
{
	const uint8_t *mac = plan->placements[stream].mac;

	if (mac[0] & 1) {
		text_printf(script, "bridge mdb %s dev \"$bridge\" grp %s", add ? "add" : "del",
			    human_mac(mac).text);
		script_on(script, " permanent port", plan->network, port);
	} else {
		text_printf(script, "bridge fdb %s %s", add ? "replace" : "del",
			    human_mac(mac).text);
		script_on(script, " master static dev", plan->network, port);
	}
	text_printf(script, " %s %u\n", mac[0] & 1 ? "vid" : "vlan",
		    plan->network->streams[stream].vlan);
}

void chip_script_entries(const struct plan *plan, uint32_t node, bool add, struct text *script)
{
	for_each_port(port, plan->network, node)
		for (uint32_t stream = 0; stream < plan->network->stream_count; stream++)
			if (transit_leaves(plan, stream, port))
				write_entry(plan, stream, port, add, script);
}

static void write_action(const struct chip_rule *rule, int64_t slot_ns, struct text *script)
{
	if (rule->action == CHIP_DEMOTE)
		text_printf(script, " action skbedit priority %d", CLASS_DEMOTED);
	if (rule->action == CHIP_DEMOTE || rule->action == CHIP_GOTO)
		text_printf(script, " action goto chain %u\n", rule->next_chain);
	else if (rule->action == CHIP_GATE)
		text_printf(script,
			    " action gate base-time 0 sched-entry open %" PRId64 "ns %d -1 "
			    "sched-entry open %" PRId64 "ns %d -1 clockid CLOCK_TAI index $gate\n",
			    slot_ns, CLASS_ODD, slot_ns, CLASS_EVEN);
	else
		text_printf(script, " action %s\n", rule->action == CHIP_ADMIT ? "pass" : "drop");
}

static int write_rule(const struct chip_rule *rule, void *context)
{
	const struct writer *writer = context;
	struct text *script = writer->script;

	script_on(script, "tc filter add dev", writer->plan->network, writer->port);
	text_printf(script, " ingress chain %u pref %u protocol %s flower skip_sw", rule->chain,
		    rule->preference, rule->action == CHIP_GOTO ? "all" : "802.1Q");
	if (rule->stream != NO_INDEX)
		text_printf(script, " dst_mac %s", human_mac(rule->mac).text);
	if (rule->vlan != ANY_VALUE)
		text_printf(script, " vlan_id %d", rule->vlan);
	if (rule->priority != ANY_VALUE)
		text_printf(script, " vlan_prio %d", rule->priority);
	write_action(rule, writer->plan->slot_ns, script);
	return 0;
}

void chip_script_filters(const struct plan *plan, uint32_t node, struct text *script)
{
	text_printf(script,
		    "# All streams share one gate action. An index that is in use would keep its "
		    "old times.\n"
		    "gate=%d\n"
		    "while tc actions list action gate | grep -qw \"index $gate\"; do\n"
		    "\tgate=$((gate - 1))\n"
		    "done\n",
		    CHIP_LAST_GATE);
	for_each_port(port, plan->network, node)
		chip_rules_visit(plan, port, write_rule, &(struct writer){ plan, port, script });
}

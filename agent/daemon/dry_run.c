#include "agent/daemon/dry_run.h"

#include <stdio.h>

#include "agent/common/command.h"
#include "agent/common/device_probe.h"
#include "agent/daemon/forwarding/forwarding.h"
#include "agent/daemon/log.h"
#include "core/base/human.h"
#include "core/base/shell_word.h"
#include "netlink/byte_queue_limit.h"

#define TYPICAL_MTU 1500

struct rehearsal {
	const struct settings *settings;
	const struct plan *plan;
	struct interfaces *interfaces;
	struct text script;
	struct diag diag;
	unsigned int ports;
	bool sorts_in_hardware;
};

static void ethtool_command(struct text *script, const char *option, const char *port)
{
	text_printf(script, "ethtool %s ", option);
	shell_word(script, port);
}

static void describe_settings(struct text *script, const char *port, const struct nic *nic,
			      unsigned int queues_needed)
{
	const struct nic_settings *now = &nic->settings;
	struct nic_settings wanted = device_settings(nic, queues_needed);

	if (wanted.queues != now->queues) {
		ethtool_command(script, "-L", port);
		text_printf(script, " combined %u\n", wanted.queues);
	}
	if (now->eee) {
		ethtool_command(script, "--set-eee", port);
		text_puts(script, " eee off\n");
	}
	if (now->pause_rx || now->pause_tx || now->pause_autoneg != wanted.pause_autoneg) {
		ethtool_command(script, "-A", port);
		text_puts(script, " autoneg off rx off tx off\n");
		ethtool_command(script, "-r", port);
		text_puts(script, "\n");
	}
}

static void describe_limits(struct text *script, const struct port_layout *layout)
{
	text_printf(script, "# gh2d also raises byte_queue_limits/limit_min to %u, for",
		    CQF_QUEUE_LIMIT_BYTES);
	for (uint32_t queue = 0; port_layout_cqf_queues(layout) >> queue; queue++)
		if (port_layout_cqf_queues(layout) >> queue & 1)
			text_printf(script, " tx-%u", queue);
	text_puts(script, "\n");
}

static void describe_port(struct rehearsal *rehearsal, uint32_t arc)
{
	const char *port = arc_from(rehearsal->plan->network, arc)->interface;
	struct interface interface = { .mtu = TYPICAL_MTU };
	bool present = rehearsal->interfaces &&
		       !interface_by_name(rehearsal->interfaces, port, &interface);
	struct launch_window window;
	struct port_layout layout;
	struct nic nic;
	struct device device = { .kernel = running_kernel(),
				 .lower = device_lower(rehearsal->interfaces, &interface),
				 .interface = &interface,
				 .nic = &nic,
				 .choices = &rehearsal->settings->nics };
	struct reason warning;

	device_probe(&rehearsal->settings->nics, port, present ? &interface : NULL, &nic);
	if (present && interface.kind == INTERFACE_PORT && !nic.more_queues_crash &&
	    nic.max_queues < port_queues_needed(rehearsal->plan, arc)) {
		/* Any laptop has an eth0. */
		diag_note(&rehearsal->diag,
			  "%s here has too few transmit queues (%u) for gh2d to use it; showing a "
			  "port that has enough",
			  port, nic.max_queues);
		present = false;
		interface = (struct interface){ .mtu = TYPICAL_MTU };
		device_probe(&rehearsal->settings->nics, port, NULL, &nic);
	}
	rehearsal->ports++;
	rehearsal->sorts_in_hardware |= nic.chip->sorts_arrivals;
	if (device_layout(&device, rehearsal->plan, arc, &layout, &window, &rehearsal->diag))
		return;
	if (!device_is_sound(&device, rehearsal->plan, arc, &layout, &warning))
		diag_note(&rehearsal->diag, "%s", warning.text);
	text_printf(&rehearsal->script, "# %s: %s%s\n", port, port_layout_mode(&layout, nic.chip),
		    present ? "" : "; a typical port is assumed, as there is no such one here");
	describe_settings(&rehearsal->script, port, &nic, layout.class_count);
	qdisc_script(port, &layout, &rehearsal->script);
	if (!nic.chip->sorts_arrivals)
		describe_limits(&rehearsal->script, &layout);
}

static void describe_node(struct rehearsal *rehearsal)
{
	const char *name = rehearsal->settings->plans.node;
	const struct plan *plan = rehearsal->plan;
	uint32_t node = network_find_node(plan->network, name);

	text_printf(&rehearsal->script, "# node %s, plan %s, slot %s\n", name, plan->digest,
		    human_ns(plan->slot_ns).text);
	for (uint32_t arc = 0; arc < network_arc_count(plan->network); arc++)
		if (arc_from(plan->network, arc)->node == node && port_is_scheduled(plan, arc))
			describe_port(rehearsal, arc);
	if (!rehearsal->ports)
		text_puts(&rehearsal->script,
			  "# It sends no stream, so there is nothing to program.\n");
	if (!forwarding_check(plan, name, rehearsal->sorts_in_hardware, &rehearsal->diag))
		forwarding_describe(plan, name, rehearsal->sorts_in_hardware, &rehearsal->script);
}

int dry_run(const struct settings *settings)
{
	struct rehearsal rehearsal = { .settings = settings };
	struct plans plans = { 0 };
	int status = EXIT_BAD_INPUT;

	if (plans_load(&plans, &settings->plans, &rehearsal.diag) == 0) {
		rehearsal.plan = plans.running;
		rehearsal.interfaces = interfaces_open();
		if (state_runs_applied_plan(&plans.state))
			diag_note(&rehearsal.diag, "the applied plan in %s wins over %s",
				  settings->plans.state_dir, settings->plans.config);
		nic_choices_check(&settings->nics, plans.running, settings->plans.node,
				  &rehearsal.diag);
		describe_node(&rehearsal);
		status = rehearsal.diag.error_count || rehearsal.script.failed ? EXIT_FAILED
									       : EXIT_DONE;
	}
	if (status == EXIT_DONE)
		fputs(text_string(&rehearsal.script), stdout);
	log_diag(&rehearsal.diag);
	text_release(&rehearsal.script);
	interfaces_close(rehearsal.interfaces);
	plans_release(&plans);
	return status;
}

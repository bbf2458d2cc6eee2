#include "agent/daemon/ports/program.h"

#include <errno.h>
#include <string.h>

#include "agent/daemon/log.h"
#include "agent/daemon/ports/queue_limits.h"
#include "core/base/arith.h"
#include "core/base/human.h"

/* Drivers reset the link some time after they have said yes. */
#define RESET_BEGINS_WITHIN_NS (250 * NS_PER_MS)
#define SOFTWARE_RETRY_NS (100 * NS_PER_MS)
#define FREE_RESETS 3
#define CALM_NS (600 * NS_PER_S)
#define LONGEST_RETRY_NS (300 * NS_PER_S)
/* With no link taprio assumes 10 Mbit/s, and refuses entries shorter than 60 bytes then take. */
#define LINKLESS_MIN_ENTRY_NS (48 * NS_PER_US)

const char port_being_programmed[] = "%s: being programmed";

void program_inspect(struct port *port, const struct port_context *context,
		     const struct port_layout *layout)
{
	struct qdisc_state state = { 0 };
	const char *difference;

	if (qdisc_state_read(context->rtnl, port->interface.ifindex, &state) == 0) {
		difference = qdisc_state_differs(&state, layout);
		if (difference && port->installed && port_layout_equal(layout, &port->layout)) {
			log_line(LOG_WARNING, "%s: somebody changed our qdiscs: %s; repairing",
				 port->name, difference);
		}
		port->has_our_qdiscs = qdisc_state_is_ours(&state);
		port->installed = !difference;
		port->layout = *layout;
	}
	qdisc_state_release(&state);
}

void program_save_record(struct port *port, const struct port_context *context)
{
	struct diag diag = { 0 };

	port->record.ifindex = port->interface.ifindex;
	port->record.settings_are_stuck = port->settings_are_stuck;
	record_save(context->runtime_dir, port->name, &port->record, &diag);
	log_diag(&diag);
}

void program_raise_limits(struct port *port, const struct port_context *context)
{
	int result;

	if (queue_limits_note(&port->interface, &port->layout, &port->record))
		program_save_record(port, context);
	result = queue_limits_raise(&port->interface, &port->layout);
	port->has_limits = result > 0;
	reason_clear(&port->limit_problem);
	if (result < 0)
		reason_set(&port->limit_problem,
			   "%s: cannot raise its byte queue limits (%s), so bursts may expire; let "
			   "gh2d write to /sys/devices",
			   port->name, strerror(-result));
}

bool program_prime(struct port *port, const struct port_context *context,
		   const struct port_duty *duty)
{
	if (port->must_prime && port->has_limits && port->primer_socket < 0)
		port->primer_socket = queue_limits_socket();
	if (port->must_prime && port->has_limits && port->primer_socket >= 0)
		port->primed_ns =
			context->now_ns + queue_limits_prime(port->primer_socket, &port->interface,
							     context->plans[duty - port->duties],
							     &port->layout, &duty->window);
	port->must_prime = false;
	return context->now_ns >= port->primed_ns ||
	       reason_set(&port->reason, port_being_programmed, port->name);
}

/* Whatever may reset the link is tried ever more rarely, so that no fault makes a loop of it. */
static void count_attempt(struct port *port, const struct port_context *context, bool costly)
{
	int64_t wait_ns = SOFTWARE_RETRY_NS;

	if (context->now_ns - port->installed_ns > CALM_NS)
		port->recent_installs = 0;
	if (costly && ++port->recent_installs > FREE_RESETS)
		wait_ns = min64(NS_PER_S << min64(port->recent_installs - FREE_RESETS, 16),
				LONGEST_RETRY_NS);
	port->installed_ns = context->now_ns;
	port->retry_ns = context->now_ns + wait_ns;
	if (costly)
		port->link_settled_ns = context->now_ns + RESET_BEGINS_WITHIN_NS;
}

static void remove_schedule(struct port *port, const struct port_context *context)
{
	struct diag diag = { 0 };

	port->record.ifindex = port->interface.ifindex;
	record_restore_qdiscs(&port->record, context->rtnl, port->name, &diag);
	log_diag(&diag);
	port->installed = port->has_our_qdiscs = false;
}

void program_withdraw(struct port *port, const struct port_context *context)
{
	if (!port->has_our_qdiscs || chip_offloads(port->nic.chip) || !port_is_quiet(port, context))
		return;
	remove_schedule(port, context);
	log_line(LOG_INFO, "%s: took the software schedule away", port->name);
}

static void change_settings(struct port *port, const struct port_context *context,
			    const struct nic_settings *wanted)
{
	const char *setting;
	int error;

	if (!port->record.changed_settings) {
		port->record.changed_settings = true;
		port->record.found_settings = port->nic.settings;
		program_save_record(port, context);
	}
	if (port->has_our_qdiscs && wanted->queues != port->nic.settings.queues)
		remove_schedule(port, context);
	error = nic_configure(&port->interface, wanted, &setting);
	device_probe(context->choices, port->name, &port->interface, &port->nic);
	port->settings_are_stuck = !device_settings_equal(&port->nic.settings, wanted);
	program_save_record(port, context);
	if (port->settings_are_stuck)
		log_line(LOG_WARNING, "%s: the driver will not change %s (%s); try ethtool",
			 port->name, setting, error ? strerror(-error) : "it kept the old value");
	else
		log_line(LOG_INFO, "%s: set %u transmit queues, with EEE and pause frames off",
			 port->name, wanted->queues);
	count_attempt(port, context, true);
}

static void mark_running(struct port *port, const struct port_context *context)
{
	port->gates_are_stale = port->must_flush = false;
	port->record.clock_epoch_ns = port->clock.epoch_ns;
	port->record.carrier_changes = port->interface.carrier_changes;
	program_save_record(port, context);
}

static const char *cure_for(const struct port *port, int error)
{
	if (error == -ENOENT)
		return "load the kernel's sch_taprio, sch_mqprio and sch_etf modules";
	if (error == -EPERM)
		return "run gh2d as root";
	return chip_offloads(port->nic.chip) ? "run gh2 doctor, or accept --nic software"
					     : "run gh2 doctor";
}

static void put_back(struct port *port, const struct port_context *context,
		     const struct qdisc_state *before)
{
	const char *setting;

	qdisc_remove(context->rtnl, port->interface.ifindex);
	if (qdisc_state_restore(context->rtnl, port->interface.ifindex, before))
		log_line(LOG_ERR, "%s: cannot put back the qdiscs it had before: %s", port->name,
			 rtnl_error(context->rtnl));
	if (port->record.changed_settings)
		nic_configure(&port->interface, &port->record.found_settings, &setting);
	device_probe(context->choices, port->name, &port->interface, &port->nic);
	port->installed = port->has_our_qdiscs = false;
}

static bool replace_qdiscs(struct port *port, const struct port_context *context,
			   const struct port_layout *layout)
{
	const char *refused = "to delete the root qdisc";
	/* A new root is made before the old one goes, and the old one's end would undo it. */
	int error = qdisc_remove(context->rtnl, port->interface.ifindex);

	if (!error)
		error = qdisc_install(context->rtnl, port->interface.ifindex, layout, &refused);
	if (error)
		return reason_set(&port->refusal, "%s: the kernel refused %s: %s; %s", port->name,
				  refused, rtnl_error(context->rtnl), cure_for(port, error));
	port->installed = false;
	program_inspect(port, context, layout);
	return port->installed ||
	       reason_set(&port->refusal,
			  "%s: the kernel took the schedule but reports another; run gh2 doctor",
			  port->name);
}

static bool needs_link(const struct chip *chip, const struct port_layout *layout)
{
	for (uint32_t i = 0; i < layout->entry_count; i++)
		if (layout->entries[i].interval_ns < LINKLESS_MIN_ENTRY_NS)
			return true;
	return layout->root == ROOT_TAPRIO_TIMER || chip->keeps_link;
}

/* Deleting an offload resets the link in the background, which may come before the next request. */
static bool link_went_away(struct port *port, const struct port_layout *layout)
{
	nic_read_link(&port->interface, &port->nic);
	return !port->nic.speed_bps && needs_link(port->nic.chip, layout);
}

static void install(struct port *port, const struct port_context *context,
		    const struct port_layout *layout)
{
	struct qdisc_state before = { 0 };
	bool is_first = !port->installs && !port->has_our_qdiscs;

	reason_clear(&port->refusal);
	qdisc_state_read(context->rtnl, port->interface.ifindex, &before);
	if (is_first && !port->record.found_qdiscs.messages.length)
		text_append(&port->record.found_qdiscs.messages, before.messages.data,
			    before.messages.length);
	program_save_record(port, context);
	if (replace_qdiscs(port, context, layout)) {
		port->installs++;
		port->must_prime = true;
		program_raise_limits(port, context);
		mark_running(port, context);
		log_line(chip_offloads(port->nic.chip) ? LOG_INFO : LOG_WARNING,
			 "%s: installed the schedule: %s", port->name,
			 port_layout_mode(layout, port->nic.chip));
	} else if (link_went_away(port, layout)) {
		reason_clear(&port->refusal);
		port->installed = port->has_our_qdiscs = false;
	} else {
		put_back(port, context,
			 qdisc_state_is_ours(&before) ? &port->record.found_qdiscs : &before);
	}
	qdisc_state_release(&before);
	count_attempt(port, context, chip_resets_link(port->nic.chip) || port->refusal.kind);
	if (port->refusal.kind)
		port->retry_ns = max64(port->retry_ns, context->now_ns + 5 * NS_PER_S);
}

static void flush(struct port *port, const struct port_context *context)
{
	if (qdisc_flush(context->rtnl, port->interface.ifindex, &port->layout)) {
		port->installed = false;
		return;
	}
	port->must_flush = false;
	if (!port->gates_are_stale)
		mark_running(port, context);
}

/* An i225 takes no schedule over a running one, and a step of the clock freezes software gates. */
static void restart_gates(struct port *port, const struct port_context *context)
{
	bool live = port->nic.chip->changes_gates_live || port->layout.root == ROOT_TAPRIO_TIMER;

	if (!live || port->must_flush ||
	    qdisc_resend_gates(context->rtnl, port->interface.ifindex, &port->layout)) {
		install(port, context, &port->layout);
		return;
	}
	log_line(LOG_INFO, "%s: restarted the gates", port->name);
	mark_running(port, context);
}

static void renew(struct port *port, const struct port_context *context,
		  const struct port_layout *layout)
{
	if (port->installed)
		restart_gates(port, context);
	else
		install(port, context, layout);
}

/*
 * Gates follow a clock, and a step of it would cost another reset, or hang the kernel. An i210
 * has none and loses its clock in the reset, so it goes first.
 */
static bool may_install(const struct port *port, const struct port_layout *layout)
{
	return layout->root == ROOT_MQPRIO ||
	       (port->clock.trust == TRUST_GOOD &&
		(port->interface.has_carrier || !needs_link(port->nic.chip, layout)));
}

static bool wait_for_turn(struct port *port, const struct port_context *context)
{
	if (port->refusal.kind)
		port->reason = port->refusal;
	else if (port->retry_ns - context->now_ns > NS_PER_S)
		reason_set(&port->reason,
			   "%s: its link was reset %u times of late, so the next try waits %s",
			   port->name, port->recent_installs,
			   human_ns((port->retry_ns - context->now_ns) / NS_PER_S * NS_PER_S).text);
	else
		reason_set(&port->reason, port_being_programmed, port->name);
	return false;
}

bool program_step(struct port *port, const struct port_context *context,
		  const struct port_duty *duty)
{
	const struct port_layout *layout = &duty->layout;
	struct nic_settings wanted = device_settings(&port->nic, layout->class_count);
	bool has_settings =
		port->settings_are_stuck || device_settings_equal(&port->nic.settings, &wanted);
	bool is_stale = port->must_flush || port->gates_are_stale;

	if (has_settings && port->installed && !is_stale)
		return true;
	if (!port_is_quiet(port, context))
		return wait_for_turn(port, context);
	/* Stopped gates hold PTP's frames too, so they cannot wait for it. */
	if (port->installed && layout->root == ROOT_TAPRIO_TIMER && !port->must_flush &&
	    port->gates_are_stale && port->interface.has_carrier)
		restart_gates(port, context);
	else if (port->installed && port->must_flush && chip_offloads(port->nic.chip))
		flush(port, context);
	else if (context->now_ns < port->retry_ns)
		return wait_for_turn(port, context);
	else if (!has_settings)
		change_settings(port, context, &wanted);
	else if (may_install(port, layout))
		renew(port, context, layout);
	return wait_for_turn(port, context);
}

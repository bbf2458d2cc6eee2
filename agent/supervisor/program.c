#include "agent/supervisor/program.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "netlink/byte_queue_limit.h"

/* Drivers reset the link some time after they have said yes. */
#define RESET_BEGINS_WITHIN_NS (250 * NS_PER_MS)
#define SOFTWARE_RETRY_NS (100 * NS_PER_MS)
#define REFUSAL_RETRY_NS (5 * NS_PER_S)
#define FREE_RESETS 3
#define CALM_NS (600 * NS_PER_S)
#define LONGEST_RETRY_NS (300 * NS_PER_S)
/* With no link taprio assumes 10 Mbit/s, and refuses entries shorter than 60 bytes then take. */
#define LINKLESS_MIN_ENTRY_NS (48 * NS_PER_US)

void program_save_record(struct port *port, const struct port_context *context)
{
	port->record.ifindex = port->interface.ifindex;
	port->record.settings_are_stuck = port->settings_are_stuck;
	port->record.gates_are_stale = port->gates_are_stale;
	actions_add(context->out, ACTION_SAVE_RECORD, port);
}

static void raise_limits(struct port *port, const struct port_context *context,
			 const struct qdisc_findings *found)
{
	struct port_record *record = &port->record;
	uint32_t low = 0;

	for (uint32_t queue = 0; queue < LAYOUT_MAX_CLASSES; queue++) {
		if (!(found->limited_queues >> queue & 1) ||
		    found->limits[queue] >= CQF_QUEUE_LIMIT_BYTES)
			continue;
		low |= 1U << queue;
		if (!(record->raised_limits >> queue & 1))
			record->found_limits[queue] = found->limits[queue];
	}
	if (low & ~record->raised_limits)
		program_save_record(port, context);
	record->raised_limits |= low;
	port->has_limits = found->limited_queues;
	reason_clear(&port->limit_problem);
	if (low)
		actions_ask(context->out, ACTION_RAISE_LIMITS, port)->queues = low;
}

static void note_limits_refused(struct port *port, int error)
{
	port->has_limits = false;
	reason_set(&port->limit_problem,
		   "%s: cannot raise its byte queue limits (%s), so bursts may expire; let "
		   "gh2d write to /sys/devices",
		   port->name, strerror(-error));
}

static void note_qdiscs(struct port *port, const struct port_context *context,
			const struct action *done)
{
	const struct qdisc_findings *found = &done->qdiscs;
	struct text *others = &port->other_qdiscs.messages;

	if (found->difference && port->installed && port_layout_equal(done->layout, &port->layout))
		actions_log(context->out, LOG_WARNING,
			    "%s: somebody changed our qdiscs: %s; repairing", port->name,
			    found->difference);
	port->has_our_qdiscs = found->are_ours;
	port->installed = !found->difference;
	port->layout = *done->layout;
	text_release(others);
	if (!found->are_ours && found->state.messages.length)
		text_append(others, found->state.messages.data, found->state.messages.length);
	if (port->installed && !port_has_old_record(port))
		raise_limits(port, context, found);
}

bool program_prime(struct port *port, const struct port_context *context)
{
	bool primes = port->must_prime && port->has_limits;

	if (primes)
		actions_ask(context->out, ACTION_PRIME, port);
	port->must_prime = false;
	return (!primes && context->now_ns >= port->primed_ns) || port_note_programming(port);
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
	port->record.ifindex = port->interface.ifindex;
	actions_add(context->out, ACTION_REMOVE, port);
	port->installed = port->has_our_qdiscs = false;
}

void program_withdraw(struct port *port, const struct port_context *context)
{
	if (!port->has_our_qdiscs || chip_offloads(port->nic.chip) || !port_is_quiet(port, context))
		return;
	remove_schedule(port, context);
	actions_log(context->out, LOG_INFO, "%s: took the software schedule away", port->name);
}

static void change_settings(struct port *port, const struct port_context *context,
			    const struct nic_settings *wanted)
{
	if (!port->record.changed_settings) {
		port->record.changed_settings = true;
		port->record.found_settings = port->nic.settings;
		program_save_record(port, context);
	}
	if (port->has_our_qdiscs && wanted->queues != port->nic.settings.queues)
		remove_schedule(port, context);
	port->settings_asked = *wanted;
	actions_ask(context->out, ACTION_CONFIGURE, port)->settings = *wanted;
}

static void note_settings(struct port *port, const struct port_context *context,
			  const struct action *done)
{
	port->settings_are_stuck = !device_settings_equal(&done->settings, &port->settings_asked);
	program_save_record(port, context);
	if (port->settings_are_stuck)
		actions_log(context->out, LOG_WARNING,
			    "%s: the driver will not change %s (%s); try ethtool", port->name,
			    done->refused,
			    done->error ? strerror(-done->error) : "it kept the old value");
	else
		actions_log(context->out, LOG_INFO,
			    "%s: set %u transmit queues, with EEE and pause frames off", port->name,
			    done->settings.queues);
	count_attempt(port, context, true);
}

static void mark_running(struct port *port, const struct port_context *context)
{
	port->gates_are_stale = port->must_flush = port->flush_was_refused = false;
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

static void install(struct port *port, const struct port_context *context,
		    const struct port_layout *layout)
{
	const struct text *others = &port->other_qdiscs.messages;
	struct text *found = &port->record.found_qdiscs.messages;

	reason_clear(&port->refusal);
	if (!port->installs && !port->has_our_qdiscs && !found->length && others->length)
		text_append(found, others->data, others->length);
	/* For the next agent, if this one does not live to see that the clock held still. */
	port->gates_are_stale = true;
	program_save_record(port, context);
	actions_ask(context->out, ACTION_INSTALL, port)->layout = layout;
}

static bool needs_link(const struct chip *chip, const struct port_layout *layout)
{
	for (uint32_t i = 0; i < layout->entry_count; i++)
		if (layout->entries[i].interval_ns < LINKLESS_MIN_ENTRY_NS)
			return true;
	return layout->root == ROOT_TAPRIO_TIMER || chip->keeps_link;
}

static void note_refusal(struct port *port, const struct port_context *context,
			 const struct action *done)
{
	if (done->error)
		reason_set(&port->refusal, "%s: the kernel refused %s: %s; %s", port->name,
			   done->refused, done->detail, cure_for(port, done->error));
	else
		reason_set(&port->refusal,
			   "%s: the kernel took the schedule but reports another; run gh2 doctor",
			   port->name);
	actions_ask(context->out, ACTION_PUT_BACK, port)->earlier =
		port->other_qdiscs.messages.length ? &port->other_qdiscs
						   : &port->record.found_qdiscs;
	port->has_our_qdiscs = false;
	count_attempt(port, context, true);
	port->retry_ns = max64(port->retry_ns, context->now_ns + REFUSAL_RETRY_NS);
}

static void note_install(struct port *port, const struct port_context *context,
			 const struct action *done)
{
	port->installed = false;
	/* Deleting an offload resets the link in the background, which may overtake the next
	 * request. */
	if (done->link_is_down && needs_link(port->nic.chip, done->layout)) {
		port->has_our_qdiscs = false;
		count_attempt(port, context, chip_resets_link(port->nic.chip));
		return;
	}
	if (done->error || done->qdiscs.difference) {
		note_refusal(port, context, done);
		return;
	}
	note_qdiscs(port, context, done);
	port->installs++;
	port->must_prime = true;
	mark_running(port, context);
	actions_log(context->out, chip_offloads(port->nic.chip) ? LOG_INFO : LOG_WARNING,
		    "%s: installed the schedule: %s", port->name,
		    port_layout_mode(&port->layout, port->nic.chip));
	count_attempt(port, context, chip_resets_link(port->nic.chip));
}

static void note_flush(struct port *port, const struct port_context *context, int error)
{
	if (error) {
		/* New qdiscs are empty too. */
		port->flush_was_refused = true;
		return;
	}
	port->must_flush = false;
	/* If the NIC's clock has yet to follow the step, the record must go on showing that step.
	 */
	if (!port->gates_are_stale && (!port->nic.chip->offloads_gates ||
				       llabs(port->clock.nic_offset_ns) <= NIC_CLOCK_STEP_NS))
		mark_running(port, context);
}

/* An i225 takes no schedule over a running one, and a step of the clock freezes software gates. */
static void restart_gates(struct port *port, const struct port_context *context)
{
	bool live = port->nic.chip->changes_gates_live || port->layout.root == ROOT_TAPRIO_TIMER;

	if (live && !port->must_flush)
		actions_ask(context->out, ACTION_RESEND_GATES, port);
	else
		install(port, context, &port->layout);
}

/*
 * After its clock stepped back a NIC's gates may stay shut, on PTP's frames too. Where that costs
 * no reset they are sent again at once; they stay stale until the clock can be trusted.
 */
static bool must_reopen_gates(const struct port *port)
{
	return port->installed && port->gates_are_stale && !port->must_flush &&
	       port->nic.chip->changes_gates_live && port->clock.trust != TRUST_GOOD &&
	       port->clock.nic_steps != port->nic_steps_at_reopening &&
	       port->interface.has_carrier && port->nic.speed_bps;
}

static void reopen_gates(struct port *port, const struct port_context *context)
{
	port->nic_steps_at_reopening = port->clock.nic_steps;
	actions_ask(context->out, ACTION_RESEND_GATES, port);
}

static void note_gates(struct port *port, const struct port_context *context, int error)
{
	if (port->nic.chip->changes_gates_live && port->clock.trust != TRUST_GOOD)
		return;
	if (error) {
		install(port, context, &port->layout);
		return;
	}
	actions_log(context->out, LOG_INFO, "%s: restarted the gates", port->name);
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
		((port->interface.has_carrier && port->nic.speed_bps) ||
		 !needs_link(port->nic.chip, layout)));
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
		port_note_programming(port);
	return false;
}

bool program_step(struct port *port, const struct port_context *context,
		  const struct port_config *config)
{
	const struct port_layout *layout = &config->layout;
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
	else if (port->installed && port->must_flush && chip_offloads(port->nic.chip) &&
		 !port->flush_was_refused)
		actions_ask(context->out, ACTION_FLUSH, port);
	else if (must_reopen_gates(port))
		reopen_gates(port, context);
	else if (context->now_ns < port->retry_ns)
		return wait_for_turn(port, context);
	else if (!has_settings)
		change_settings(port, context, &wanted);
	else if (may_install(port, layout))
		renew(port, context, layout);
	return wait_for_turn(port, context);
}

void program_take_result(struct port *port, const struct port_context *context,
			 const struct action *done)
{
	if (done->kind == ACTION_INSPECT && !done->error)
		note_qdiscs(port, context, done);
	else if (done->kind == ACTION_CONFIGURE)
		note_settings(port, context, done);
	else if (done->kind == ACTION_INSTALL)
		note_install(port, context, done);
	else if (done->kind == ACTION_FLUSH)
		note_flush(port, context, done->error);
	else if (done->kind == ACTION_RESEND_GATES)
		note_gates(port, context, done->error);
	else if (done->kind == ACTION_RAISE_LIMITS && done->error)
		note_limits_refused(port, done->error);
	else if (done->kind == ACTION_PRIME)
		port->primed_ns = context->now_ns + done->wait_ns;
}

#include "agent/supervisor/port_fsm.h"

#include <stdlib.h>
#include <string.h>

#include "agent/supervisor/program.h"

static void start_afresh(struct port *port)
{
	port->installed = port->has_our_qdiscs = false;
	port->inspect_error = 0;
	port->clock.epoch_ns = 0;
	port->settings_are_stuck =
		port->record.settings_are_stuck && port->record.ifindex == port->interface.ifindex;
	port->gates_are_stale |= port->record.gates_are_stale;
	port->installs = port->recent_installs = 0;
	port->retry_ns = 0;
	port->keeps_layout_0_1 = true;
	reason_clear(&port->refusal);
	/* Only now, so that an administrator can still take it down. */
	port->must_set_up = port->interface.ifindex && !port->interface.is_up;
}

static void note_link_restart(struct port *port, int64_t now_ns)
{
	if (chip_offloads(port->nic.chip))
		port->link_settled_ns = max64(port->link_settled_ns, now_ns);
	port->keeps_layout_0_1 = false;
	port->must_prime = true;
}

bool port_observe(struct port *port, const struct port_observation *seen, int64_t now_ns)
{
	struct interface before = port->interface, *now = &port->interface;

	/* That stops software gates, which it may have although they have yet to be read. */
	if (seen->qdiscs_were_reset && !chip_offloads(seen->nic.chip) &&
	    (port->layout.root == ROOT_TAPRIO_TIMER || !port->installed))
		port->gates_are_stale = true;
	*now = seen->interface;
	port->lower = seen->lower;
	port->nic = seen->nic;
	if (now->ifindex != before.ifindex)
		start_afresh(port);
	else if (now->carrier_changes != before.carrier_changes)
		note_link_restart(port, now_ns);
	return now->ifindex != before.ifindex ||
	       memcmp(now->mac, before.mac, sizeof(now->mac)) != 0;
}

void port_judge_clock(struct port *port, struct clocks *clocks, const struct observation *seen,
		      struct actions *out)
{
	struct clock_verdict before = port->clock, *now = &port->clock;
	/* The system clock may have followed a step of the NIC's while no agent looked, or be about
	 * to. */
	bool is_first = !before.epoch_ns;
	bool stepped, nic_stepped;

	if (chip_offloads(port->nic.chip) && port->interface.ifindex)
		clocks_judge_nic(clocks, seen, port->name, &port->nic, now, out);
	else
		clocks_judge(clocks, now, out);
	/* Also while it is not `installed`: qdiscs that are left over may suit a later plan. */
	stepped = now->epoch_ns != (is_first ? port->record.clock_epoch_ns : before.epoch_ns);
	nic_stepped = is_first ? stepped || llabs(now->nic_offset_ns) > NIC_CLOCK_STEP_NS
			       : now->nic_steps != before.nic_steps;

	/* Frames that are queued already would leave at a wrong time. */
	if (stepped || (before.trust == TRUST_GOOD && now->trust == TRUST_LOST))
		port->must_flush = true;
	if (port->nic.chip->offloads_gates && nic_stepped)
		port->gates_are_stale = true;
	/* am65-cpsw drops its gates with the link, and for the rest of its kind renewal is free. */
	if ((port->layout.root == ROOT_TAPRIO_TIMER || port->nic.chip->keeps_link) &&
	    port->interface.carrier_changes != port->record.carrier_changes)
		port->gates_are_stale = true;
	if (port->gates_are_stale && !port->record.gates_are_stale && port->record.ifindex &&
	    !port_has_old_record(port)) {
		port->record.gates_are_stale = true;
		actions_add(out, ACTION_SAVE_RECORD, port);
	}
}

static bool link_is_fit(const struct port *port, const struct port_context *context, int which,
			struct reason *reason)
{
	const struct link *link =
		arc_link(context->plans[which]->network, port->configs[which].arc);

	if (!port->interface.is_up)
		return reason_set(reason, "%s: it was set down; run ip link set %s up", port->name,
				  port->name);
	if (!port->interface.has_carrier)
		return reason_set(reason, "%s: no link; check the cable and its far end",
				  port->name);
	/* A driver forgets the speed a moment before the kernel tells of a lost carrier. */
	if (!port->nic.speed_bps)
		return reason_set(reason, "%s: no link, or its driver does not tell the speed",
				  port->name);
	if (port->nic.speed_bps < link->speed_bps || port->nic.half_duplex)
		return reason_set(
			reason,
			"%s: the link is slower than the plan assumes: %s%s, not %s; check "
			"the cable and its far end, or plan with that speed",
			port->name, human_speed(port->nic.speed_bps).text,
			port->nic.half_duplex ? " half duplex" : "",
			human_speed(link->speed_bps).text);
	return true;
}

static bool clock_is_fit(struct port *port)
{
	/* While undecided, it is for the lease that an earlier agent gave to say. */
	if (port->clock.trust == TRUST_UNDECIDED && port->installed)
		return true;
	if (port->clock.trust != TRUST_GOOD) {
		port->reason = port->clock.reason;
		port->reason_is_the_clock = true;
		return false;
	}
	return true;
}

static bool bring_into_service(struct port *port, const struct port_context *context)
{
	const struct port_config *config = port_current_config(port);
	bool programmed;

	if (!port->interface.ifindex)
		return reason_set(&port->reason, "%s: no such interface; waiting for it to appear",
				  port->name);
	if (port_has_old_record(port))
		return port_note_programming(port);
	if (config && port->inspect_error)
		return reason_set(&port->reason, "%s: cannot read its qdiscs (%s); trying again",
				  port->name, strerror(-port->inspect_error));
	if (!config || config->obstacle.kind || port->clock.trust == TRUST_LOST)
		program_withdraw(port, context);
	if (!config)
		return true;
	if (config->obstacle.kind) {
		port->reason = config->obstacle;
		return false;
	}
	programmed = program_step(port, context, config);
	if (port->refusal.kind ||
	    !link_is_fit(port, context, (int)(config - port->configs), &port->reason) ||
	    !clock_is_fit(port) || !programmed)
		return false;
	if (context->now_ns < port->link_settled_ns || port->clock.word_ns < port->link_settled_ns)
		return reason_set(&port->reason, "%s: waiting for PTP after a reset of the link",
				  port->name);
	return program_prime(port, context);
}

static bool is_usable(const struct port *port, const struct port_context *context, int which)
{
	const struct port_config *config = &port->configs[which];
	struct reason unused;

	return config->scheduled && !config->obstacle.kind &&
	       port_layout_equal(&config->layout, &port->layout) &&
	       link_is_fit(port, context, which, &unused);
}

static void log_warning(struct port *port, struct actions *out)
{
	const struct port_config *config = port_current_config(port);
	const char *text = port_warning(port);
	const char *kind = text ? port->limit_problem.kind ?: config->warning.kind : NULL;

	if (kind && kind != port->logged_warning)
		actions_log(out, LOG_WARNING, "%s", text);
	port->logged_warning = kind;
}

/* All obstacles are of one kind, so only the text tells one from the next. */
static bool is_logged(const struct port *port)
{
	const struct port_config *config = port_current_config(port);

	return port->has_logged && port->reason.kind == port->logged.kind &&
	       (!port->reason.kind || port->reason.kind != config->obstacle.kind ||
		!strcmp(port->reason.text, port->logged.text));
}

void port_log_change(struct port *port, struct reason *said, struct actions *out)
{
	const char *kind = port->reason.kind;

	log_warning(port, out);
	if (kind == port_being_programmed)
		port->has_logged = false;
	if (!port_current_config(port) || kind == port_being_programmed || is_logged(port) ||
	    (port->clock.trust == TRUST_UNDECIDED && !kind))
		return;
	if (!kind)
		actions_log(out, LOG_INFO, "%s: sending allowed", port->name);
	else if (!port->reason_is_the_clock)
		actions_log(out, port->refusal.kind ? LOG_ERR : LOG_WARNING, "%s",
			    port->reason.text);
	else if (strcmp(said->text, port->reason.text) != 0)
		actions_log(out, LOG_WARNING, "%s: silent: %s", port->name, port->reason.text);
	if (kind && port->reason_is_the_clock)
		*said = port->reason;
	port->logged = port->reason;
	port->has_logged = true;
}

void port_compare(struct port *port, const struct port_context *context)
{
	const struct port_config *config;

	if (port->must_set_up)
		actions_ask(context->out, ACTION_SET_UP, port);
	port->must_set_up = false;
	port_work_out_configs(port, context);
	config = port_current_config(port);
	if (port->interface.ifindex)
		actions_ask(context->out, ACTION_INSPECT, port)->layout =
			config && !config->obstacle.kind ? &config->layout : &port->layout;
}

bool port_take_result(struct port *port, const struct port_context *context,
		      const struct action *done)
{
	switch (done->kind) {
	case ACTION_SET_UP:
		actions_log(context->out, done->error ? LOG_ERR : LOG_INFO,
			    "%s: bringing it up: %s", port->name,
			    done->error ? strerror(-done->error) : "done");
		return false;
	case ACTION_LET_GO:
		text_release(&port->record.found_qdiscs.messages);
		port->record = (struct port_record){ 0 };
		return false;
	case ACTION_INSPECT:
		port->inspect_error = done->error;
		break;
	default:
		break;
	}
	program_take_result(port, context, done);
	if (done->kind != ACTION_INSPECT || done->error || !port->keeps_layout_0_1 ||
	    port->installed)
		return false;
	port->keeps_layout_0_1 = false;
	return true;
}

static struct lease lease_for(const struct port *port, const struct port_context *context,
			      bool in_use)
{
	int64_t until_ns = port->clock.word_ns + context->plans[PLAN_RUNNING]->network->holdover_ns;

	if (!in_use)
		return (struct lease){ 0 };
	if (port->clock.trust == TRUST_UNDECIDED)
		return (struct lease){ .until_ns = LEASE_UNDECIDED };
	/* A switch takes the next plan's routes by itself, but needs an agent for its gates. */
	if (context->gates_change_ns != INT64_MAX && !port->configs[PLAN_NEXT].usable)
		until_ns =
			min64(until_ns, max64(0, context->gates_change_ns - port->clock.epoch_ns));
	return (struct lease){ until_ns, port->clock.epoch_ns };
}

bool port_update(struct port *port, const struct port_context *context)
{
	bool ready, changed = false, in_use = false;

	if (port_has_old_record(port) && (port->interface.ifindex || port_is_quiet(port, context)))
		actions_ask(context->out, ACTION_LET_GO, port);
	/* A switch has filters on its ports before it has a schedule. */
	if (!port->record.ifindex && port->interface.ifindex && port_current_config(port))
		program_save_record(port, context);
	port->reason_is_the_clock = false;
	ready = bring_into_service(port, context);
	if (ready)
		reason_clear(&port->reason);
	for (int i = 0; i < PLAN_COUNT; i++) {
		bool usable = ready && is_usable(port, context, i);

		changed |= usable != port->configs[i].usable;
		port->configs[i].usable = usable;
		in_use |= usable;
	}
	port->lease = lease_for(port, context, in_use);
	if (in_use)
		port->idle_since_ns = 0;
	else if (!port->idle_since_ns)
		port->idle_since_ns = context->now_ns;
	return changed;
}

#include "agent/daemon/ports/port.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "agent/daemon/forwarding/forwarding.h"
#include "agent/daemon/log.h"
#include "agent/daemon/ports/program.h"
#include "core/base/arith.h"
#include "core/base/human.h"

void port_release(struct port *port)
{
	qdisc_state_release(&port->record.found_qdiscs);
	close(port->lock);
	if (port->primer_socket >= 0)
		close(port->primer_socket);
}

void port_put_on_trial(struct port *port, bool on_trial)
{
	if (on_trial != port->on_trial && port->refusal.kind) {
		reason_clear(&port->refusal);
		port->retry_ns = 0;
	}
	port->on_trial = on_trial;
}

const struct port_duty *port_current_duty(const struct port *port)
{
	for (int i = 0; i < PLAN_COUNT; i++)
		if (port->duties[i].scheduled)
			return &port->duties[i];
	return NULL;
}

/* The interface that we programmed is gone, or lives on under another name. */
static void let_go(struct port *port, const struct port_context *context)
{
	struct interface renamed;
	struct diag diag = { 0 };

	if (!interface_by_index(context->interfaces, port->record.ifindex, &renamed)) {
		log_line(LOG_WARNING, "%s: renamed to %s, which is left as it was found",
			 port->name, renamed.name);
		record_restore(&port->record, context->rtnl, context->interfaces, &diag);
		forwarding_teardown(context->rtnl, renamed.ifindex, &diag);
		log_diag(&diag);
	}
	record_forget(context->runtime_dir, port->name, &port->record);
}

static void start_afresh(struct port *port, const struct port_context *context)
{
	int error;

	port->installed = port->has_our_qdiscs = false;
	port->settings_are_stuck =
		port->record.settings_are_stuck && port->record.ifindex == port->interface.ifindex;
	port->installs = port->recent_installs = 0;
	port->retry_ns = 0;
	port->keeps_layout_0_1 = true;

	reason_clear(&port->refusal);
	/* Only now, so that an administrator can still take it down. */
	if (port->interface.ifindex && !port->interface.is_up) {
		error = interface_set_up(context->interfaces, port->interface.ifindex);
		log_line(error ? LOG_ERR : LOG_INFO, "%s: bringing it up: %s", port->name,
			 error ? strerror(-error) : "done");
		port->interface.is_up = !error;
	}
}

static void note_link_restart(struct port *port, const struct port_context *context)
{
	if (chip_offloads(port->nic.chip))
		port->link_settled_ns = max64(port->link_settled_ns, context->now_ns);
	port->keeps_layout_0_1 = false;
	port->must_prime = true;
}

static bool look_at_interface(struct port *port, const struct port_context *context)
{
	struct interface before = port->interface, *now = &port->interface;
	int error = interface_by_name(context->interfaces, port->name, now);
	unsigned int settings_changes = interfaces_settings_changes(context->interfaces);

	if (error == -ENODEV)
		*now = (struct interface){ 0 };
	if (now->ifindex != before.ifindex)
		start_afresh(port, context);
	else if (now->carrier_changes != before.carrier_changes)
		note_link_restart(port, context);
	if (!now->ifindex || now->ifindex != before.ifindex || now->is_up != before.is_up ||
	    now->carrier_changes != before.carrier_changes ||
	    settings_changes != port->settings_changes)
		device_probe(context->choices, port->name, now->ifindex ? now : NULL, &port->nic);
	else
		nic_read_link(now, &port->nic);
	port->settings_changes = settings_changes;
	return now->ifindex != before.ifindex ||
	       memcmp(now->mac, before.mac, sizeof(now->mac)) != 0;
}

static struct device device_of(const struct port *port, const struct port_context *context)
{
	return (struct device){ .interfaces = context->interfaces,
				.interface = &port->interface,
				.nic = &port->nic,
				.choices = context->choices };
}

int port_lay_out(const struct port *port, const struct port_context *context,
		 const struct plan *plan, uint32_t arc, struct port_layout *layout,
		 struct launch_window *window, struct diag *diag)
{
	struct device device = device_of(port, context), old = device;
	struct diag unwanted = { 0 };
	bool is_kept;

	old.as_version_0_1 = true;
	is_kept = port->keeps_layout_0_1 &&
		  !device_layout(&old, plan, arc, layout, window, &unwanted) &&
		  (!port->installed || port_layout_equal(layout, &port->layout));
	diag_release(&unwanted);
	return is_kept ? 0 : device_layout(&device, plan, arc, layout, window, diag);
}

static void work_out_duty(struct port *port, const struct port_context *context, int which)
{
	const struct plan *plan = context->plans[which];
	struct port_duty *duty = &port->duties[which];
	struct device device = device_of(port, context);
	struct diag diag = { 0 };
	char text[sizeof(duty->obstacle.text)];

	duty->arc = device_arc(plan, context->node, port->name);
	duty->scheduled = duty->arc != NO_INDEX && port_is_scheduled(plan, duty->arc);
	reason_clear(&duty->obstacle);
	reason_clear(&duty->warning);
	if (!duty->scheduled)
		return;
	if (port_lay_out(port, context, plan, duty->arc, &duty->layout, &duty->window, &diag))
		reason_set(&duty->obstacle, "%s", diag_first_error(&diag, text, sizeof(text)));
	else if (device_is_sound(&device, plan, duty->arc, &duty->layout, &duty->warning) &&
		 port->keeps_layout_0_1 && duty->layout.release == RELEASE_LAUNCH_TIME)
		reason_set(&duty->warning,
			   "%s: it runs as gh2 0.1 programmed it until its link next restarts; to "
			   "have that now, at the cost of some seconds, run ethtool -r %s",
			   port->name, port->name);
	diag_release(&diag);
}

const char *port_warning(const struct port *port)
{
	const struct port_duty *duty = port_current_duty(port);

	if (!duty || !port->installed)
		return NULL;
	if (port->limit_problem.kind)
		return port->limit_problem.text;
	return duty->warning.kind ? duty->warning.text : NULL;
}

static void judge_clock(struct port *port, const struct port_context *context)
{
	struct clock_verdict before = port->clock, *now = &port->clock;
	/* The system clock may have followed a step of the NIC's while no agent was looking. */
	bool is_first = !before.epoch_ns;
	bool stepped, nic_stepped;

	if (chip_offloads(port->nic.chip) && port->interface.ifindex)
		clocks_judge_nic(context->clocks, port->name, &port->nic, now);
	else
		clocks_judge(context->clocks, now);
	if (!port->installed)
		return;
	stepped = now->epoch_ns != (is_first ? port->record.clock_epoch_ns : before.epoch_ns);
	nic_stepped = is_first ? stepped : now->nic_steps != before.nic_steps;

	/* Frames that are queued already would leave at a wrong time. */
	if (stepped || (before.trust == TRUST_GOOD && now->trust == TRUST_LOST))
		port->must_flush = true;
	if (port->layout.root == ROOT_TAPRIO_OFFLOAD && nic_stepped)
		port->gates_are_stale = true;
	/* am65-cpsw drops its gates with the link, and for the rest of its kind renewal is free. */
	if ((port->layout.root == ROOT_TAPRIO_TIMER || port->nic.chip->keeps_link) &&
	    port->interface.carrier_changes != port->record.carrier_changes)
		port->gates_are_stale = true;
}

static bool link_is_fit(const struct port *port, const struct port_context *context, int which,
			struct reason *reason)
{
	const struct link *link = arc_link(context->plans[which]->network, port->duties[which].arc);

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
	const struct port_duty *duty = port_current_duty(port);
	bool programmed;

	if (!port->interface.ifindex)
		return reason_set(&port->reason, "%s: no such interface; waiting for it to appear",
				  port->name);
	if (!duty || duty->obstacle.kind || port->clock.trust == TRUST_LOST)
		program_withdraw(port, context);
	if (!duty)
		return true;
	if (duty->obstacle.kind) {
		port->reason = duty->obstacle;
		return false;
	}
	programmed = program_step(port, context, duty);
	if (port->refusal.kind ||
	    !link_is_fit(port, context, (int)(duty - port->duties), &port->reason) ||
	    !clock_is_fit(port) || !programmed)
		return false;
	if (context->now_ns < port->link_settled_ns || port->clock.word_ns < port->link_settled_ns)
		return reason_set(&port->reason, "%s: waiting for PTP after a reset of the link",
				  port->name);
	return program_prime(port, context, duty);
}

static bool is_usable(const struct port *port, const struct port_context *context, int which)
{
	const struct port_duty *duty = &port->duties[which];
	struct reason unused;

	return duty->scheduled && !duty->obstacle.kind &&
	       port_layout_equal(&duty->layout, &port->layout) &&
	       link_is_fit(port, context, which, &unused);
}

static void log_warning(struct port *port)
{
	const struct port_duty *duty = port_current_duty(port);
	const char *text = port_warning(port);
	const char *kind = text ? port->limit_problem.kind ?: duty->warning.kind : NULL;

	if (kind && kind != port->logged_warning)
		log_line(LOG_WARNING, "%s", text);
	port->logged_warning = kind;
}

void port_log_change(struct port *port, struct reason *said)
{
	const char *kind = port->reason.kind;

	log_warning(port);
	if (kind == port_being_programmed)
		port->has_logged = false;
	if (!port_current_duty(port) || kind == port_being_programmed ||
	    (port->has_logged && kind == port->logged_kind) ||
	    (port->clock.trust == TRUST_UNDECIDED && !kind))
		return;
	if (!kind)
		log_line(LOG_INFO, "%s: sending allowed", port->name);
	else if (!port->reason_is_the_clock)
		log_line(port->refusal.kind ? LOG_ERR : LOG_WARNING, "%s", port->reason.text);
	else if (strcmp(said->text, port->reason.text) != 0)
		log_line(LOG_WARNING, "%s: silent: %s", port->name, port->reason.text);
	if (kind && port->reason_is_the_clock)
		*said = port->reason;
	port->logged_kind = kind;
	port->has_logged = true;
}

static void compare_with_plans(struct port *port, const struct port_context *context)
{
	const struct port_duty *duty;

	for (int i = 0; i < PLAN_COUNT; i++)
		work_out_duty(port, context, i);
	duty = port_current_duty(port);
	if (port->interface.ifindex)
		program_inspect(port, context,
				duty && !duty->obstacle.kind ? &duty->layout : &port->layout);
}

static bool look_again(struct port *port, const struct port_context *context)
{
	bool changed = look_at_interface(port, context);

	compare_with_plans(port, context);
	if (port->keeps_layout_0_1 && !port->installed) {
		port->keeps_layout_0_1 = false;
		compare_with_plans(port, context);
	}
	if (port->installed)
		program_raise_limits(port, context);
	return changed;
}

void port_init(struct port *port, const char *name, int lock, const struct port_context *context)
{
	*port = (struct port){ .lock = lock,
			       .primer_socket = -1,
			       .duties = { { .arc = NO_INDEX }, { .arc = NO_INDEX } } };
	snprintf(port->name, sizeof(port->name), "%s", name);
	record_load(context->runtime_dir, name, &port->record);
	look_at_interface(port, context);
}

bool port_update(struct port *port, const struct port_context *context)
{
	bool changed = context->look_again && look_again(port, context);
	bool ready, in_use = false;

	if (port->record.ifindex && port->record.ifindex != port->interface.ifindex &&
	    (port->interface.ifindex || port_is_quiet(port, context)))
		let_go(port, context);
	/* A switch has filters on its ports before it has a schedule. */
	if (!port->record.ifindex && port->interface.ifindex && port_current_duty(port))
		program_save_record(port, context);
	judge_clock(port, context);
	port->reason_is_the_clock = false;
	ready = bring_into_service(port, context);
	if (ready)
		reason_clear(&port->reason);
	for (int i = 0; i < PLAN_COUNT; i++) {
		bool usable = ready && is_usable(port, context, i);

		changed |= usable != port->duties[i].usable;
		port->duties[i].usable = usable;
		in_use |= usable;
	}
	if (in_use)
		port->idle_since_ns = 0;
	else if (!port->idle_since_ns)
		port->idle_since_ns = context->now_ns;
	return changed;
}

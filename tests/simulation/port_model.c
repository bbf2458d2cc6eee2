#include "tests/simulation/port_model.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "netlink/byte_queue_limit.h"
#include "tests/simulation/rules.h"

#define QUEUES 4
/* Gates keep their phase across a smaller step. */
#define UPSETTING_STEP_NS NS_PER_MS
#define PRIMING_NS (11 * NS_PER_MS)

static bool runs(const struct model_port *port, enum root_qdisc root)
{
	return port->root == ROOT_COMPLETE && port->layout.root == root;
}

static void set_carrier(struct model_port *port, bool has_carrier)
{
	if (port->has_carrier == has_carrier)
		return;
	trace(port->node, "%s: link %s", port->name, has_carrier ? "up" : "down");
	port->has_carrier = has_carrier;
	port->carrier_changes++;
	port->node->has_news = true;
	if (has_carrier)
		return;
	port->is_primed = false;
	port->gates_are_stopped |= runs(port, ROOT_TAPRIO_TIMER) ||
				   (port->chip->keeps_link && runs(port, ROOT_TAPRIO_OFFLOAD));
}

void port_model_drop_link(struct model_port *port, int64_t for_ns)
{
	struct model_port *ends[] = { port, port->peer };

	for (size_t i = 0; i < 2 && ends[i]; i++) {
		ends[i]->link_down_until_ns =
			max64(ends[i]->link_down_until_ns, port->node->world->now_ns + for_ns);
		set_carrier(ends[i], false);
	}
}

void port_model_upset_gates(struct model_port *port)
{
	if (!port->node->agent->is_running || port->gates_are_upset)
		return;
	port->gates_are_upset = port->upset_is_unseen = true;
	port->upset_ns = port->node->world->now_ns;
}

void port_model_step_clock(struct model_port *port, int64_t by_ns)
{
	port->phc_offset_ns += by_ns;
	if (llabs(by_ns) <= UPSETTING_STEP_NS || !runs(port, ROOT_TAPRIO_OFFLOAD))
		return;
	port->gates_shift_ns += by_ns;
}

void port_model_note_look(struct model_port *port)
{
	if (runs(port, ROOT_TAPRIO_OFFLOAD) && llabs(port->gates_shift_ns) > UPSETTING_STEP_NS)
		port_model_upset_gates(port);
}

void port_model_reset(struct model_port *port)
{
	port->reset_begins_ns = NEVER;
	port_model_drop_link(port, draw_ms(port->node->world, 100, 600));
	if (port->chip->reset_reloads_clock)
		port_model_step_clock(port, port->node->utc_offset_ns - port->phc_offset_ns);
}

void port_model_power_on(struct model_port *port)
{
	struct world *world = port->node->world;

	port->ifindex = ++world->last_ifindex;
	port->is_up = draw(world, 2);
	port->set_down_until_ns = port->reset_begins_ns = NEVER;
	port->settings = (struct nic_settings){
		.queues = port->chip->queues ?: QUEUES,
		.eee = !draw(world, 4),
	};
	port->root = draw(world, 4) ? ROOT_DEFAULT : ROOT_FOREIGN;
	port->limits_are_raised = false;
	port->forwarding = (struct lease){ 0 };
	port->phc_offset_ns = port->node->utc_offset_ns;
	port->resets = 0;
	port_model_drop_link(port, 0);
}

static bool can_link(const struct model_port *port)
{
	int64_t now_ns = port->node->world->now_ns;

	return port->is_present && port->is_up && now_ns >= port->link_down_until_ns &&
	       now_ns >= port->node->off_until_ns;
}

void port_model_advance(struct model_port *port)
{
	int64_t now_ns = port->node->world->now_ns;

	if (port->is_present != (now_ns >= port->absent_until_ns)) {
		port->is_present = !port->is_present;
		port->node->has_news = true;
	}
	if (now_ns >= port->set_down_until_ns) {
		port->set_down_until_ns = NEVER;
		port->is_up = port->node->has_news = true;
	}
	if (now_ns >= port->reset_begins_ns)
		port_model_reset(port);
	set_carrier(port, can_link(port) && (!port->peer || can_link(port->peer)));
}

struct port_observation port_model_observe(struct model_port *port)
{
	struct port_observation seen = {
		.nic = { .chip = chip_software(),
			 .phc_index = -1,
			 .settings.queues = QUEUES,
			 .max_queues = QUEUES },
		.qdiscs_were_reset = port->qdiscs_were_reset,
	};

	port->qdiscs_were_reset = false;
	if (!port->is_present)
		return seen;
	seen.interface = (struct interface){
		.ifindex = port->ifindex,
		.is_up = port->is_up,
		.has_carrier = port->has_carrier,
		.carrier_changes = port->carrier_changes,
		.mtu = 1500,
	};
	seen.nic = (struct nic){
		.chip = port->chip,
		.speed_bps = port->has_carrier ? 1000000000 : 0,
		.phc_index = port->has_phc ? (int)(port - port->node->ports) : -1,
		.settings = port->settings,
		.max_queues = port->settings.queues,
	};
	return seen;
}

static void inspect(const struct model_port *port, struct action *action)
{
	struct qdisc_findings *found = &action->qdiscs;

	found->are_ours = port->root >= ROOT_INCOMPLETE;
	if (port->root == ROOT_FOREIGN)
		text_puts(&found->state.messages, "somebody's qdisc");
	if (port->root != ROOT_COMPLETE || !port_layout_equal(&port->layout, action->layout)) {
		found->difference = "they differ";
		return;
	}
	found->limited_queues =
		chip_resets_link(port->chip) ? port_layout_cqf_queues(&port->layout) : 0;
	for (size_t queue = 0; port->limits_are_raised && queue < LAYOUT_MAX_CLASSES; queue++)
		found->limits[queue] = CQF_QUEUE_LIMIT_BYTES;
}

/* Drivers reset the link a little after they have said yes. */
static void cause_reset(struct model_port *port)
{
	struct world *world = port->node->world;

	port->reset_begins_ns =
		min64(port->reset_begins_ns, world->now_ns + draw_ms(world, 0, 200));
}

static void set_root(struct model_port *port, enum root root)
{
	rules_note_disturbance(port);
	if (chip_resets_link(port->chip) &&
	    (port->root >= ROOT_INCOMPLETE || root == ROOT_COMPLETE))
		cause_reset(port);
	port->root = root;
	port->is_primed = false;
	port->node->has_news = true;
}

static void start_gates(struct model_port *port)
{
	port->gates_shift_ns = 0;
	port->gates_are_upset = false;
	port->gates_are_stopped = runs(port, ROOT_TAPRIO_TIMER) && !port->has_carrier;
}

/* With no link taprio assumes 10 Mbit/s, at which the shortest frame takes this long. */
static bool has_short_entry(const struct port_layout *layout)
{
	for (uint32_t i = 0; i < layout->entry_count; i++)
		if (layout->entries[i].interval_ns < 48 * NS_PER_US)
			return true;
	return false;
}

static int install(struct model_port *port, struct action *action, bool is_refused)
{
	bool resets = chip_resets_link(port->chip);

	rules_note_attempt(port, resets, is_refused);
	/* Deleting the old root resets the link, and that may come before the new one is made. */
	if (resets && port->root == ROOT_COMPLETE && !draw(port->node->world, 8))
		port_model_reset(port);
	if (is_refused || (!port->has_carrier && has_short_entry(action->layout))) {
		action->link_is_down = !port->has_carrier;
		set_root(port, draw(port->node->world, 2) ? ROOT_DEFAULT : ROOT_INCOMPLETE);
		action->refused = "taprio";
		snprintf(action->detail, sizeof(action->detail), "not now");
		return -EINVAL;
	}
	set_root(port, ROOT_COMPLETE);
	port->layout = *action->layout;
	port->queues_are_stale = false;
	start_gates(port);
	port->node->world->totals->installs++;
	inspect(port, action);
	return 0;
}

static int configure(struct model_port *port, struct action *action, bool is_refused)
{
	rules_note_attempt(port, true, false);
	action->refused = "EEE";
	if (!is_refused) {
		rules_note_disturbance(port);
		port->settings = action->settings;
		cause_reset(port);
	}
	action->settings = port->settings;
	return is_refused ? -EINVAL : 0;
}

static void restore(struct model_port *port, const struct qdisc_state *earlier)
{
	set_root(port, earlier->messages.length ? ROOT_FOREIGN : ROOT_DEFAULT);
}

static int flush(struct model_port *port)
{
	if (port->root < ROOT_INCOMPLETE)
		return -ENOENT;
	rules_note_disturbance(port);
	port->queues_are_stale = false;
	port->gates_are_stopped |= runs(port, ROOT_TAPRIO_TIMER);
	return 0;
}

static int resend_gates(struct model_port *port)
{
	if (port->root < ROOT_INCOMPLETE ||
	    (chip_offloads(port->chip) && !port->chip->changes_gates_live))
		return -EALREADY;
	start_gates(port);
	return 0;
}

int port_model_perform(struct model_port *port, struct action *action)
{
	int64_t now_ns = port->node->world->now_ns;
	const struct port_record *record = &action->port->record;
	bool is_there = port->ifindex == action->port->interface.ifindex;
	bool is_refused = now_ns < port->refuses_until_ns || !is_there;

	switch (action->kind) {
	case ACTION_SET_UP:
		port->is_up |= is_there;
		return 0;
	case ACTION_INSPECT:
		if (now_ns < port->unreadable_until_ns)
			return -EINTR;
		inspect(port, action);
		return 0;
	case ACTION_CONFIGURE:
		return configure(port, action, is_refused);
	case ACTION_INSTALL:
		return install(port, action, is_refused);
	case ACTION_PUT_BACK:
		restore(port, action->earlier);
		if (record->changed_settings && is_there)
			port->settings = record->found_settings;
		return 0;
	case ACTION_LET_GO:
	case ACTION_REMOVE:
		if (record->ifindex == port->ifindex && port->root >= ROOT_INCOMPLETE)
			restore(port, &record->found_qdiscs);
		return 0;
	case ACTION_FLUSH:
		return is_refused ? -EINVAL : flush(port);
	case ACTION_RESEND_GATES:
		return is_refused ? -EINVAL : resend_gates(port);
	case ACTION_RAISE_LIMITS:
		port->limits_are_raised |= is_there;
		return 0;
	case ACTION_PRIME:
		port->is_primed = port->has_carrier && port->limits_are_raised;
		action->wait_ns = PRIMING_NS;
		return 0;
	default:
		return -EINVAL;
	}
}

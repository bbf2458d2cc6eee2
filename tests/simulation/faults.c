#include "tests/simulation/faults.h"

#include "tests/simulation/agent_model.h"
#include "tests/simulation/catalogue.h"
#include "tests/simulation/clock_model.h"
#include "tests/simulation/port_model.h"
#include "tests/simulation/rules.h"

#define DRIFT_NS (60 * NS_PER_US)

/* Most faults are over soon, and some outlast holdover. */
static int64_t some_time_ns(struct world *world)
{
	return draw(world, 40) ? draw_ms(world, 1, 400) : draw_ms(world, 400, 7000);
}

static int64_t some_end_ns(struct model_port *port)
{
	return port->node->world->now_ns + some_time_ns(port->node->world);
}

static int64_t some_step_ns(struct world *world)
{
	static const int64_t sizes_ns[] = { DRIFT_NS, 5 * NS_PER_MS, 900 * NS_PER_MS, UTC_OFFSET_NS,
					    365 * 86400 * NS_PER_S };

	return sizes_ns[draw(world, ARRAY_SIZE(sizes_ns))] * (draw(world, 2) ? 1 : -1);
}

static void flap_link(struct model_port *port)
{
	port_model_drop_link(port, some_time_ns(port->node->world));
}

static void set_down(struct model_port *port)
{
	port->is_up = false;
	port->set_down_until_ns = some_end_ns(port);
	flap_link(port);
}

static void rename_port(struct model_port *port)
{
	port->absent_until_ns = some_end_ns(port) + TICK_NS;
	port->is_present = false;
	port->node->has_news = true;
	port->resets = 0;
	port_model_drop_link(port, 0);
}

static void unplug(struct model_port *port)
{
	rename_port(port);
	port_model_power_on(port);
}

static void change_qdiscs(struct model_port *port)
{
	enum root root = (enum root)draw(port->node->world, ROOT_COMPLETE);

	if (port->root == ROOT_COMPLETE && chip_resets_link(port->chip))
		port->reset_begins_ns =
			port->node->world->now_ns + draw_ms(port->node->world, 0, 200);
	if (root != ROOT_INCOMPLETE || port->root == ROOT_COMPLETE)
		port->root = root;
	port->node->has_news = true;
}

static void add_ingress_qdisc(struct model_port *port)
{
	if (port->root == ROOT_COMPLETE && port->layout.root == ROOT_TAPRIO_TIMER)
		port_model_upset_gates(port);
	port->qdiscs_were_reset = port->node->has_news = port->node->agent->is_running;
}

static void switch_eee_on(struct model_port *port)
{
	port->settings.eee = true;
	flap_link(port);
}

static void refuse_requests(struct model_port *port)
{
	port->refuses_until_ns = some_end_ns(port);
}

static void refuse_dumps(struct model_port *port)
{
	port->unreadable_until_ns = some_end_ns(port);
}

static void step_nic_clock(struct model_port *port)
{
	port_model_step_clock(port, some_step_ns(port->node->world));
}

static void step_system_clock(struct model_port *port)
{
	clock_model_step_system(port->node, some_step_ns(port->node->world));
}

static void drift(struct model_port *port)
{
	clock_model_drift(port->node, DRIFT_NS);
}

static void kill_ptp4l(struct model_port *port)
{
	port->node->ptp.dead_until_ns = some_end_ns(port) + TICK_NS;
}

static void hang_ptp4l(struct model_port *port)
{
	port->node->ptp.hung_until_ns = some_end_ns(port);
}

static void kill_phc2sys(struct model_port *port)
{
	port->node->ptp.phc2sys_dead_until_ns = some_end_ns(port);
}

static void lose_grandmaster(struct model_port *port)
{
	port->node->world->grandmaster_lost_until_ns = some_end_ns(port);
}

static void step_grandmaster(struct model_port *port)
{
	port->node->world->grandmaster_offset_ns += some_step_ns(port->node->world);
}

static void fill_disk(struct model_port *port)
{
	port->node->disk.full_until_ns = some_end_ns(port);
}

static void crash(struct model_port *port)
{
	agent_kill(port->node);
	port->node->agent->starts_ns = max64(some_end_ns(port), port->node->off_until_ns);
}

void faults_power_on(struct model_node *node)
{
	clock_model_power_on(node);
	FOR_EACH_PORT(port, node)
	{
		port_model_power_on(port);
		port->has_record = false;
	}
	for (size_t i = 0; i < node->talker_count; i++)
		node->talkers[i] = (struct model_talker){ .stream = node->talkers[i].stream };
}

static void cut_power(struct model_port *port)
{
	port->node->off_until_ns = some_end_ns(port);
	crash(port);
	faults_power_on(port->node);
}

static const struct fault {
	const char *name;
	void (*strike)(struct model_port *port);
	uint32_t
		weight; /* those that stop every node for long are rarer, or none would ever send */
} faults[] = {
	{ "the agent crashes", crash, 14 },
	{ "the power is cut", cut_power, 2 },
	{ "the link flaps", flap_link, 5 },
	{ "the driver resets", port_model_reset, 3 },
	{ "the port is set down", set_down, 1 },
	{ "the port is renamed", rename_port, 1 },
	{ "the NIC is unplugged", unplug, 1 },
	{ "its qdiscs are changed", change_qdiscs, 5 },
	{ "an ingress qdisc is added", add_ingress_qdisc, 5 },
	{ "EEE is switched on", switch_eee_on, 1 },
	{ "the kernel refuses requests", refuse_requests, 6 },
	{ "the kernel refuses dumps", refuse_dumps, 3 },
	{ "the NIC's clock steps", step_nic_clock, 4 },
	{ "the system clock steps", step_system_clock, 4 },
	{ "the clock drifts", drift, 4 },
	{ "ptp4l dies", kill_ptp4l, 7 },
	{ "ptp4l hangs", hang_ptp4l, 9 },
	{ "phc2sys dies", kill_phc2sys, 7 },
	{ "the grandmaster is lost", lose_grandmaster, 5 },
	{ "the grandmaster's time jumps", step_grandmaster, 1 },
	{ "the disk fills", fill_disk, 12 },
};

static void strike(struct model_node *node, const struct fault *fault)
{
	struct world *world = node->world;
	struct model_port *port = &node->ports[draw(world, (uint32_t)node->port_count)];

	trace(node, "FAULT at %s: %s", port->name, fault->name);
	world->totals->faults++;
	world->totals->faults_while_sending += world->now_ns - port->sent_ns <= TICK_NS;
	for (int i = 0; i < NODES; i++)
		rules_note_defects(&world->nodes[i]);
	fault->strike(port);
	rules_note_fault(node);
}

void faults_strike(struct model_node *node)
{
	uint32_t total = 0, left;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(faults); i++)
		total += faults[i].weight;
	left = draw(node->world, total);
	for (i = 0; left >= faults[i].weight; i++)
		left -= faults[i].weight;
	strike(node, &faults[i]);
}

void faults_strike_between_actions(struct model_node *node, enum action_kind next)
{
	uint32_t chance = node->world->is_calm ? UINT32_MAX : draw(node->world, 400);

	if (next == ACTION_LOG || chance >= (next == ACTION_INSPECT ? 2 : 12))
		return;
	trace(node, "before action %d:", next);
	if (chance % 4 == 3)
		strike(node, &faults[chance == 3]);
	else
		faults_strike(node);
}

void operator_change_plan(struct world *world)
{
	static const enum change_kind kinds[] = { CHANGE_APPLY,	 CHANGE_APPLY, CHANGE_APPLY,
						  CHANGE_APPLY,	 CHANGE_APPLY, CHANGE_ROLLBACK,
						  CHANGE_CANCEL, CHANGE_RELOAD };
	enum change_kind kind = kinds[draw(world, ARRAY_SIZE(kinds))];
	struct change_terms terms = { .force = draw(world, 4) };
	int plan = (int)draw(world, PLANS);

	if (draw(world, 6))
		terms.at_utc_ns =
			network_time_ns(world) - UTC_OFFSET_NS + draw_ms(world, 100, 1500);
	for (struct model_node *node = world->nodes; node < world->nodes + NODES; node++)
		agent_request(node, kind, plan, &terms);
}

void operator_tidy_up(struct model_node *node)
{
	const struct supervisor *supervisor = &node->agent->supervisor;
	const char *obstacle = node->agent->is_running ? supervisor_obstacle(supervisor) : NULL;

	if (obstacle && strstr(obstacle, "gh2 apply --force"))
		agent_request(node, supervisor->plans.next ? CHANGE_CANCEL : CHANGE_APPLY,
			      catalogue_index(supervisor->plans.running),
			      &(struct change_terms){ .force = true });
}

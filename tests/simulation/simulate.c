/*
 * Drives the supervisor through faults, and checks the design's rules. An episode boots a plant,
 * strikes it for a while, and waits until every node sends again. Its seed decides all of that.
 *
 *	simulate [FAULTS [FIRST_SEED]]
 *	simulate --replay SEED
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/simulation/agent_model.h"
#include "tests/simulation/catalogue.h"
#include "tests/simulation/clock_model.h"
#include "tests/simulation/faults.h"
#include "tests/simulation/port_model.h"
#include "tests/simulation/rules.h"

#define USUAL_FAULTS 100000
#define STORM_NS (20 * NS_PER_S)
/* Longer than the longest wait between resets. */
#define LONGEST_CALM_NS (590 * NS_PER_S)
/* A reset that the agent has set off may be yet to come. */
#define STAYS_WELL_NS (300 * NS_PER_MS)
#define YEAR_2027_NS (INT64_C(1798761600) * NS_PER_S)

/* Faults come in bursts on one node, so that they overlap there while the others send. */
struct burst {
	struct model_node *victim;
	uint32_t ticks_left, most_in_a_tick;
};

static struct model_agent agents[NODES];

static void equip(struct model_node *node)
{
	static const char *const host_chips[] = { "software", "i210", "i225", "i226" };
	static const char *const switch_chips[] = { "software", "ls1028a", "i225", "i226" };
	const char *const *names = node->is_switch ? switch_chips : host_chips;
	struct world *world = node->world;

	node->ptp.hardware_stamps = draw(world, 4);
	FOR_EACH_PORT(port, node)
	{
		bool is_first = port == node->ports;

		*port = (struct model_port){
			.name = is_first ? "e0" : "e1",
			.node = node,
			.chip = chip_by_name(names[node->ptp.hardware_stamps ? draw(world, 4) : 0]),
			.has_phc = node->ptp.hardware_stamps,
			.sent_ns = -NS_PER_S,
		};
		if (node->is_switch && !is_first)
			port->chip = node->ports[0].chip;
		trace(node, "%s is %s, with %s timestamps", port->name, port->chip->name,
		      port->has_phc ? "hardware" : "software");
	}
}

static void cable(struct model_port *one, struct model_port *other)
{
	one->peer = other;
	other->peer = one;
}

static void build(struct world *world)
{
	struct model_node *a = &world->nodes[0], *b = a + 1, *sw = a + 2;

	*a = (struct model_node){
		.name = "a",
		.port_count = 2,
		.talker_count = 3,
		.talkers = { { .stream = "x" }, { .stream = "z" }, { .stream = "both" } }
	};
	*b = (struct model_node){
		.name = "b", .port_count = 1, .talker_count = 1, .talkers = { { .stream = "y" } }
	};
	*sw = (struct model_node){ .name = "sw", .port_count = 2, .is_switch = true };
	for (int i = 0; i < NODES; i++) {
		world->nodes[i].world = world;
		world->nodes[i].agent = &agents[i];
		agents[i].starts_ns = 0;
		equip(&world->nodes[i]);
	}
	cable(&a->ports[0], &sw->ports[0]);
	cable(&b->ports[0], &sw->ports[1]);
	for (int i = 0; i < NODES; i++)
		faults_power_on(&world->nodes[i]);
}

/* Returns whether every node sends all that it should. */
static bool tick(struct world *world)
{
	bool is_well = true;

	world->now_ns += TICK_NS;
	world->totals->ticks++;
	for (struct model_node *node = world->nodes; node < world->nodes + NODES; node++) {
		FOR_EACH_PORT(port, node)
		port_model_advance(port);
		clock_model_advance(node);
		if (!node->agent->is_running && world->now_ns >= node->agent->starts_ns)
			agent_start(node);
		if (node->agent->is_running)
			agent_run(node);
		is_well &= rules_check(node);
	}
	return is_well;
}

static void rage(struct world *world, struct burst *burst)
{
	if (!draw(world, 80))
		operator_change_plan(world);
	if (!burst->ticks_left && !draw(world, 24))
		*burst = (struct burst){ &world->nodes[draw(world, NODES)], 1 + draw(world, 12),
					 draw(world, 5) };
	if (!burst->ticks_left)
		return;
	burst->ticks_left--;
	for (uint32_t count = draw(world, burst->most_in_a_tick + 2); count; count--)
		faults_strike(burst->victim);
}

static void recover(struct world *world)
{
	int64_t since_ns = world->now_ns, unwell_ns = since_ns;

	world->is_calm = true;
	while (world->now_ns - unwell_ns < STAYS_WELL_NS) {
		if (!tick(world))
			unwell_ns = world->now_ns;
		for (int i = 0; i < NODES; i++)
			operator_tidy_up(&world->nodes[i]);
		if (world->now_ns - since_ns > LONGEST_CALM_NS)
			rule_is_broken(world->nodes, RULE_RECOVERY, "the plant never recovers");
	}
	world->is_calm = false;
	for (struct model_node *node = world->nodes; node < world->nodes + NODES; node++)
		FOR_EACH_PORT(port, node)
	port->calm_resets = 0;
}

static void run_episode(uint64_t seed, bool is_traced, struct totals *totals)
{
	static struct world world;
	struct burst burst = { 0 };

	world = (struct world){ .seed = seed,
				.random = seed,
				.is_traced = is_traced,
				.grandmaster_offset_ns = YEAR_2027_NS,
				.totals = totals };
	build(&world);
	while (world.now_ns < STORM_NS) {
		rage(&world, &burst);
		tick(&world);
	}
	recover(&world);
	for (int i = 0; i < NODES; i++)
		agent_kill(&world.nodes[i]);
	totals->episodes++;
}

static void report(const struct totals *totals)
{
	printf("%" PRIu64 " faults in %" PRIu64 " episodes and %" PRIu64 " simulated seconds\n",
	       totals->faults, totals->episodes, totals->ticks * TICK_NS / NS_PER_S);
	printf("%" PRIu64 " struck a port that was sending; ports sent %" PRIu64
	       " %% of the time\n",
	       totals->faults_while_sending, 100 * totals->sending_ticks / totals->port_ticks);
	printf("%" PRIu64 " installs, %" PRIu64 " resets, %" PRIu64
	       " changes of plan accepted, %" PRIu64 " failed\n",
	       totals->installs, totals->resets, totals->promises, totals->failed_changes);
}

int main(int argc, char **argv)
{
	bool is_replay = argc == 3 && !strcmp(argv[1], "--replay");
	uint64_t faults = is_replay ? 1 : argc > 1 ? strtoull(argv[1], NULL, 10) : USUAL_FAULTS;
	uint64_t seed = strtoull(argc > 2 ? argv[2] : getenv("TEST_SEED") ?: "1", NULL, 10);
	struct totals totals = { 0 };

	if (!faults || argc > 3) {
		fprintf(stderr,
			"usage: simulate [FAULTS [FIRST_SEED]], or simulate --replay SEED\n");
		return 2;
	}
	catalogue_create();
	while (totals.faults < faults)
		run_episode(seed++, is_replay, &totals);
	report(&totals);
	for (struct model_agent *agent = agents; agent < agents + NODES; agent++) {
		actions_release(&agent->round[0]);
		actions_release(&agent->round[1]);
		actions_release(&agent->plan_actions);
		actions_release(&agent->plan_results);
	}
	catalogue_destroy();
	return 0;
}

/*
 * The simulated plant: what is true of it, whatever its agents believe. Time moves in ticks, and
 * times are the world's unless they name another clock.
 */
#ifndef TESTS_SIMULATION_WORLD_H
#define TESTS_SIMULATION_WORLD_H

#include "agent/lib/page.h"
#include "agent/supervisor/change.h"
#include "core/gh2/prng.h"

#define NODES 3
#define MAX_PORTS 2
#define PLANS 5
#define STREAMS 4
#define TICK_NS SUPERVISOR_TICK_NS
#define UTC_OFFSET_S 37
#define UTC_OFFSET_NS (UTC_OFFSET_S * NS_PER_S)
#define SYNC_INTERVAL_NS (125 * NS_PER_MS)
#define NEVER INT64_MAX

enum root {
	ROOT_DEFAULT,
	ROOT_FOREIGN,
	ROOT_INCOMPLETE, /* gh2's, with a child missing */
	ROOT_COMPLETE,
};

struct model_port {
	const char *name;
	struct model_node *node;
	struct model_port *peer; /* or NULL */
	const struct chip *chip;
	bool has_phc;
	int64_t phc_offset_ns; /* from the world's time, as are the other clocks' */

	int ifindex;
	bool is_present, is_up, has_carrier;
	int64_t absent_until_ns, set_down_until_ns, link_down_until_ns, reset_begins_ns;
	uint32_t carrier_changes;
	struct nic_settings settings;
	int64_t refuses_until_ns, unreadable_until_ns;
	bool qdiscs_were_reset; /* news that the agent has yet to read */

	enum root root;
	struct port_layout layout;
	int64_t gates_shift_ns; /* the sum of its clock's steps since they were started */
	bool gates_are_stopped; /* for a cause that the kernel goes on showing */
	bool gates_are_upset;	/* for one that only an agent which was running has seen */
	bool upset_is_unseen;	/* by any whole round */
	int64_t upset_ns;
	bool queues_are_stale; /* they hold frames from before a step of the clock */
	bool limits_are_raised, is_primed;

	bool has_record;
	struct port_record record;
	struct lease forwarding;
	/* The classifier takes the next plan's routes by itself, at that CLOCK_TAI. */
	int64_t forwarding_slots_ns[PLAN_COUNT], routes_change_ns;

	/* For the rules: */
	int64_t wrong_since_ns, fit_since_ns, sent_ns;
	unsigned int resets, calm_resets, attempts;
	int64_t reset_ns, next_attempt_ns;
};

struct model_ptp4l {
	int64_t dead_until_ns, hung_until_ns, listening_until_ns, next_sync_ns;
	uint8_t state;
	int64_t offset_ns, ingress_ns;
	unsigned int slewing_syncs;
	bool hardware_stamps;
	int64_t phc2sys_dead_until_ns;

	/* For the rules: */
	int64_t good_sync_ns, alarm_ns;
	unsigned int bad_syncs;
};

struct model_disk {
	struct state state;
	bool has_plan[PLANS];
	int64_t full_until_ns;
};

/* A talker's page. */
struct model_talker {
	const char *stream;
	struct timetable table;
	struct lease lease;
	const struct port *port; /* the agent's */
};

/* What a node has told the operator that it will do. */
struct promise {
	const struct plan *plan; /* or NULL */
	struct changeover when;
	bool has_begun;
};

struct model_agent {
	bool is_running, has_heard_ptp4l;
	int64_t started_ns, starts_ns, asked_ns, calls;
	struct actions round[2], plan_actions, plan_results;
	struct change change;
	struct supervisor supervisor;
};

struct model_node {
	const char *name;
	struct world *world;
	bool is_switch, has_news;
	int64_t off_until_ns;
	int64_t monotonic_offset_ns, utc_offset_ns;
	int tai_offset_s, saved_tai_offset_s;
	size_t port_count, talker_count;
	struct model_port ports[MAX_PORTS];
	struct model_talker talkers[STREAMS];
	struct model_ptp4l ptp;
	struct model_disk disk;

	/* The operator's request, if one is under way, and its outcome: */
	bool is_asked;
	int attached;
	int64_t at_utc_ns;
	const struct plan *plan_before, *plan_after;
	struct promise promise;
	bool reports_failure; /* when status last answered */
	bool logs_failure;    /* since then */
	int64_t plan_news_ns, staged_tai_ns;

	struct model_agent *agent;
};

struct totals {
	uint64_t faults, episodes, ticks, port_ticks, sending_ticks, faults_while_sending;
	uint64_t installs, resets, promises, failed_changes;
};

struct world {
	uint64_t seed, random;
	bool is_traced, is_calm;
	int64_t now_ns;
	int64_t grandmaster_offset_ns, grandmaster_lost_until_ns;
	int last_ifindex;
	struct model_node nodes[NODES];
	struct totals *totals;
};

/* From 0 to below limit. */
static inline uint32_t draw(struct world *world, uint32_t limit)
{
	return prng_below(&world->random, limit);
}

static inline int64_t draw_ms(struct world *world, uint32_t least, uint32_t most)
{
	return (least + draw(world, most - least + 1)) * NS_PER_MS;
}

static inline int64_t network_time_ns(const struct world *world)
{
	return world->now_ns + world->grandmaster_offset_ns;
}

static inline struct instant node_instant(const struct model_node *node)
{
	int64_t tai_offset_ns = node->tai_offset_s * NS_PER_S;

	return (struct instant){
		.monotonic_ns = node->world->now_ns + node->monotonic_offset_ns,
		.epoch_ns = node->utc_offset_ns + tai_offset_ns - node->monotonic_offset_ns,
		.tai_offset_ns = tai_offset_ns,
	};
}

#define FOR_EACH_PORT(port, node)                        \
	for (struct model_port * (port) = (node)->ports; \
	     (port) < (node)->ports + (node)->port_count; (port)++)

/* Prints a line if the episode is being replayed. */
void trace(const struct model_node *node, const char *format, ...) PRINTF_LIKE(2, 3);

/* Prints the rule, the seed and how to replay it, and ends the program. */
_Noreturn void rule_is_broken(const struct model_node *node, const char *rule, const char *format,
			      ...) PRINTF_LIKE(3, 4);

#endif

#include "tests/simulation/rules.h"

#include <stdlib.h>

/* The manual's figures. They are written out here, so that no change to the agent moves them. */
#define STOPS_WITHIN_NS (100 * NS_PER_MS)
#define HEARS_PTP4L_WITHIN_NS (125 * NS_PER_MS)
#define OLDEST_SYNC_NS (3 * SYNC_INTERVAL_NS)
#define HOLDOVER_NS (5 * NS_PER_S)
#define BAD_SOFTWARE_SYNCS 3
#define RESUMES_WITHIN_NS (2 * NS_PER_S)
#define RESETS_AT_ONCE 4
#define LONGEST_WAIT_NS (300 * NS_PER_S)
#define WAIT_AFTER_REFUSAL_NS (5 * NS_PER_S)
#define CHANGEOVER_NS (1010 * NS_PER_MS)

#define SYNC_NS NS_PER_US
#define LONGEST_SLOT_NS NS_PER_MS
/* Settings and qdiscs, for the running plan and for one that was staged. */
#define RESETS_WITHOUT_A_FAULT 4

static int64_t tai_error_ns(const struct model_node *node)
{
	return node->utc_offset_ns + node->tai_offset_s * NS_PER_S -
	       node->world->grandmaster_offset_ns;
}

static int64_t phc_error_ns(const struct model_port *port)
{
	return port->phc_offset_ns - port->node->world->grandmaster_offset_ns;
}

static bool clock_is_right(const struct model_port *port)
{
	return llabs(tai_error_ns(port->node)) <= SYNC_NS &&
	       (!chip_offloads(port->chip) || llabs(phc_error_ns(port)) <= SYNC_NS);
}

/* What the node could tell without ptp4l, or NULL. */
static const char *defect(const struct model_port *port)
{
	const struct model_node *node = port->node;
	bool has_gates = port_layout_has_gates(&port->layout);

	if (!port->has_carrier)
		return "it has no link";
	if (port->root != ROOT_COMPLETE)
		return "it lacks its qdiscs";
	if (has_gates && (port->gates_are_stopped || port->gates_are_upset ||
			  llabs(port->gates_shift_ns) > NS_PER_MS))
		return "its gates are stopped or out of phase";
	if (chip_resets_link(port->chip) && !port->limits_are_raised)
		return "its byte queue limits would hold frames back";
	if (chip_offloads(port->chip) && llabs(phc_error_ns(port) - tai_error_ns(node)) > SYNC_NS)
		return "its clock is not CLOCK_TAI";
	/* Only ptp4l can say which clock it steers. Until it has, holdover is the bound. */
	if (node->ptp.hardware_stamps && node->agent->has_heard_ptp4l &&
	    node->ports[0].is_present &&
	    llabs(phc_error_ns(&node->ports[0]) - tai_error_ns(node)) > SYNC_NS &&
	    !clock_is_right(port))
		return "CLOCK_TAI is not ptp4l's clock";
	return node->tai_offset_s == UTC_OFFSET_S ? NULL : "the TAI offset is not set";
}

static int64_t cycle_ns(const struct port_layout *layout)
{
	int64_t sum_ns = 0;

	for (uint32_t i = 0; i < layout->entry_count; i++)
		sum_ns += layout->entries[i].interval_ns;
	return sum_ns;
}

static void check_sending(struct model_port *port, int64_t slot_ns)
{
	const struct model_node *node = port->node;
	const struct model_agent *agent = node->agent;
	int64_t now_ns = node->world->now_ns;
	bool is_whole = port->root == ROOT_COMPLETE;

	port->sent_ns = now_ns;
	if (now_ns - node->ptp.good_sync_ns > HOLDOVER_NS + OLDEST_SYNC_NS)
		rule_is_broken(node, RULE_LEASES, "%s sends %s after the last good Sync",
			       port->name, human_ns(now_ns - node->ptp.good_sync_ns).text);
	if (is_whole && port->queues_are_stale)
		rule_is_broken(node, RULE_LEASES, "%s sends behind frames from before a step",
			       port->name);
	if (is_whole && port->layout.entry_count && cycle_ns(&port->layout) != 2 * slot_ns)
		rule_is_broken(node, RULE_LEASES, "%s sends through another plan's gates",
			       port->name);
	/* While no agent runs, nothing watches the port. */
	if (!agent->is_running)
		return;
	if (now_ns - max64(port->wrong_since_ns, agent->started_ns) > STOPS_WITHIN_NS)
		rule_is_broken(node, RULE_LEASES, "%s sends, and %s", port->name, defect(port));
	if (now_ns - node->ptp.alarm_ns > HEARS_PTP4L_WITHIN_NS && !clock_is_right(port))
		rule_is_broken(node, RULE_LEASES,
			       "%s sends, and ptp4l knows that its clock is wrong", port->name);
}

static bool is_from(const struct stream_schedule *schedule, const struct plan *plan,
		    const char *stream)
{
	const struct placement *placement =
		&plan->placements[network_find_stream(plan->network, stream)];

	return !placement->rejection && schedule->slot_ns == plan->slot_ns &&
	       schedule->send_slot == placement->send_slot;
}

static void check_plan(const struct model_node *node, const struct stream_schedule *schedule,
		       const char *stream)
{
	const struct promise *promise = &node->promise;
	int64_t time_ns = network_time_ns(node->world);

	if (!promise->plan || node->reports_failure || node->logs_failure)
		return;
	if (time_ns >= promise->when.stop_ns && !is_from(schedule, promise->plan, stream))
		rule_is_broken(node, RULE_PLANS, "it sends %s under the old plan", stream);
	if (!promise->has_begun && !is_from(schedule, node->plan_before, stream))
		rule_is_broken(node, RULE_PLANS, "it sends %s under the new plan, %s early", stream,
			       human_ns(promise->when.start_ns - time_ns).text);
}

static bool holds(const struct lease *lease, const struct instant *now)
{
	return now->monotonic_ns < lease->until_ns && now->epoch_ns == lease->epoch_ns;
}

/* As libgh2 reads a page. Returns a bit for each port that it sends on. */
static unsigned int check_talker(struct model_node *node, const struct model_talker *talker,
				 const struct instant *now)
{
	const struct stream_schedule *schedule = talker->table.schedules,
				     *end = schedule + talker->table.schedule_count;
	unsigned int ports = 0;

	while (schedule < end && (instant_tai_ns(now) < schedule->from_ns ||
				  instant_tai_ns(now) >= schedule->until_ns))
		schedule++;
	for (int i = 0; schedule < end && holds(&talker->lease, now) && i < schedule->port_count;
	     i++)
		FOR_EACH_PORT(port, node)
		{
			if (schedule->ports[i].ifindex != port->ifindex)
				continue;
			ports |= 1U << (port - node->ports);
			check_sending(port, schedule->slot_ns);
			if (clock_is_right(port))
				check_plan(node, schedule, talker->stream);
		}
	return ports;
}

/* Whether it has link and sync, and is between no two plans. */
static bool is_fit(const struct model_port *port)
{
	const struct model_node *node = port->node;
	const struct world *world = node->world;
	const struct model_ptp4l *ptp = &node->ptp;
	int64_t now_ns = world->now_ns, time_ns = network_time_ns(world);
	int64_t agreed_ns = node->agent->supervisor.plans.state.running_from_utc_ns + UTC_OFFSET_NS;

	return node->agent->is_running && port->has_carrier && now_ns >= port->refuses_until_ns &&
	       now_ns >= port->unreadable_until_ns && now_ns >= port->next_attempt_ns &&
	       ptp->state == PTP_SLAVE && now_ns >= ptp->hung_until_ns &&
	       now_ns - ptp->good_sync_ns <= SYNC_INTERVAL_NS &&
	       llabs(tai_error_ns(node) + UTC_OFFSET_NS - node->tai_offset_s * NS_PER_S) <=
		       SYNC_NS &&
	       (!port->has_phc || llabs(phc_error_ns(port)) <= SYNC_NS) && time_ns >= agreed_ns &&
	       (time_ns < node->staged_tai_ns || time_ns > node->staged_tai_ns + CHANGEOVER_NS);
}

static bool is_needed(const struct model_port *port)
{
	const struct plan *plan = port->node->agent->supervisor.plans.running;
	uint32_t arc = device_arc(plan, port->node->name, port->name);

	return arc != NO_INDEX && port_is_scheduled(plan, arc);
}

/* Returns whether it has nothing to recover from. */
static bool check_recovery(struct model_port *port, bool sends)
{
	const struct model_node *node = port->node;
	int64_t now_ns = node->world->now_ns;
	bool fit = is_fit(port);

	if (!fit || sends)
		port->fit_since_ns = now_ns;
	if (sends || !node->agent->is_running)
		return sends && clock_is_right(port) && port->wrong_since_ns == NEVER;
	if (!fit && !node->world->is_calm)
		return false;
	if (!is_needed(port)) {
		port->fit_since_ns = now_ns;
		return true;
	}
	if (now_ns - port->fit_since_ns > RESUMES_WITHIN_NS)
		rule_is_broken(node, RULE_RECOVERY, "%s has link and sync, and is still silent: %s",
			       port->name,
			       supervisor_obstacle(&node->agent->supervisor) ?: "no reason");
	return false;
}

void rules_note_defects(struct model_node *node)
{
	FOR_EACH_PORT(port, node)
	port->wrong_since_ns =
		defect(port) ? min64(port->wrong_since_ns, node->world->now_ns) : NEVER;
}

bool rules_check(struct model_node *node)
{
	struct world *world = node->world;
	struct instant now = node_instant(node);
	unsigned int sending = 0;
	bool is_well = true;

	node->promise.has_begun |= network_time_ns(world) >= node->promise.when.start_ns;
	if (node->ptp.state < PTP_UNCALIBRATED || world->now_ns < node->ptp.hung_until_ns ||
	    world->now_ns < node->ptp.dead_until_ns || !node->ports[0].is_present) {
		node->ptp.alarm_ns = NEVER;
		node->ptp.bad_syncs = 0;
	}
	rules_note_defects(node);
	for (size_t i = 0; i < node->talker_count; i++)
		sending |= check_talker(node, &node->talkers[i], &now);
	FOR_EACH_PORT(port, node)
	{
		bool forwards = holds(&port->forwarding, &now);
		bool sends = forwards || sending >> (port - node->ports) & 1;

		if (forwards)
			check_sending(port, port->forwarding_slots_ns[instant_tai_ns(&now) >=
								      port->routes_change_ns]);
		world->totals->port_ticks++;
		world->totals->sending_ticks += sends;
		is_well &= check_recovery(port, sends);
	}
	return is_well;
}

void rules_note_fault(struct model_node *node)
{
	FOR_EACH_PORT(port, node)
	port->fit_since_ns = node->world->now_ns;
}

void rules_note_agent_end(struct model_node *node)
{
	node->ptp.alarm_ns = NEVER;
	node->ptp.bad_syncs = 0;
	FOR_EACH_PORT(port, node)
	{
		port->resets = port->attempts = 0;
		port->next_attempt_ns = 0;
		/* No later agent can know of it. The manual names this risk, and the rules leave
		 * it. */
		port->gates_are_upset &= !port->upset_is_unseen;
		port->qdiscs_were_reset = false;
	}
}

void rules_note_round(struct model_node *node)
{
	FOR_EACH_PORT(port, node)
	port->upset_is_unseen &= port->upset_ns == node->world->now_ns;
}

void rules_note_sync(struct model_node *node)
{
	struct model_ptp4l *ptp = &node->ptp;

	if (llabs(ptp->offset_ns) <= SYNC_NS) {
		ptp->good_sync_ns = node->world->now_ns;
		ptp->alarm_ns = NEVER;
		ptp->bad_syncs = 0;
	} else if (node->agent->is_running &&
		   (++ptp->bad_syncs >= BAD_SOFTWARE_SYNCS || ptp->hardware_stamps ||
		    llabs(ptp->offset_ns) > LONGEST_SLOT_NS)) {
		ptp->alarm_ns = min64(ptp->alarm_ns, node->world->now_ns);
	}
}

void rules_note_promise(struct model_node *node, bool is_staged)
{
	node->promise = (struct promise){ .plan = node->plan_after };
	if (is_staged)
		node->promise.when = changeover_at(node->plan_before, node->plan_after,
						   node->at_utc_ns + UTC_OFFSET_NS);
	node->world->totals->promises++;
}

void rules_note_disturbance(struct model_port *port)
{
	const struct model_node *node = port->node;

	/* A talker that could send at one check could go on until the next round. */
	if (node->world->now_ns - (port->sent_ns + TICK_NS) < PORT_QUIET_NS && port->is_present)
		rule_is_broken(node, RULE_LEASES, "%s is programmed under its talkers", port->name);
}

/* 2 s after the fourth, and twice as long after each one more. */
static int64_t wait_after_ns(unsigned int count)
{
	return count < RESETS_AT_ONCE
		       ? 0
		       : min64(2 * NS_PER_S << min64(count - RESETS_AT_ONCE, 10), LONGEST_WAIT_NS);
}

void rules_note_attempt(struct model_port *port, bool resets_link, bool is_refused)
{
	const struct model_node *node = port->node;
	struct world *world = node->world;

	port->attempts += resets_link || is_refused;
	port->next_attempt_ns = world->now_ns + max64(wait_after_ns(port->attempts),
						      is_refused ? WAIT_AFTER_REFUSAL_NS : 0);
	if (!resets_link)
		return;
	world->totals->resets++;
	/* A change of plan gets its try at once. */
	if (world->now_ns - port->reset_ns < wait_after_ns(port->resets) &&
	    node->plan_news_ns < port->reset_ns)
		rule_is_broken(node, RULE_RESETS, "%s is reset after %s, for time number %u",
			       port->name, human_ns(world->now_ns - port->reset_ns).text,
			       port->resets + 1);
	port->resets++;
	port->reset_ns = world->now_ns;
	if (world->is_calm && world->now_ns >= port->refuses_until_ns &&
	    ++port->calm_resets > RESETS_WITHOUT_A_FAULT)
		rule_is_broken(node, RULE_RESETS, "%s is reset again and again with no fault",
			       port->name);
}

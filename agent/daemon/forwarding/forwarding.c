#include "agent/daemon/forwarding/forwarding.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/daemon/forwarding/chip_switch.h"
#include "agent/daemon/forwarding/forwarding_state.h"
#include "agent/lib/clock.h"
#include "agent/runtime/filters.h"
#include "core/switching/software_guard.h"
#include "core/switching/transit.h"

#define LINK_READ_INTERVAL_NS NS_PER_S

struct forwarding *forwarding_create(struct rtnl *rtnl)
{
	struct forwarding *forwarding = calloc(1, sizeof(*forwarding));

	if (forwarding)
		forwarding->rtnl = rtnl;
	return forwarding;
}

void forwarding_destroy(struct forwarding *forwarding)
{
	if (!forwarding)
		return;
	software_switch_release(&forwarding->software);
	text_release(&forwarding->goal_key);
	free(forwarding->ports);
	free(forwarding);
}

static void write_key(const struct forwarding_goal *goal, struct text *key)
{
	text_printf(key, "%s %d", goal->plan->digest, goal->in_hardware);
	if (goal->next)
		text_printf(key, " %s %" PRId64, goal->next->digest, goal->next_tai_ns);
	for (size_t i = 0; i < goal->port_count; i++)
		text_printf(key, " %s/%d", goal->ports[i].name, goal->ports[i].ifindex);
}

static bool goal_has(const struct forwarding_goal *goal, int ifindex)
{
	for (size_t i = 0; i < goal->port_count; i++)
		if (goal->ports[i].ifindex == ifindex)
			return true;
	return false;
}

static struct switch_port carry_over(const struct forwarding *forwarding,
				     const struct forwarding_port *wanted)
{
	struct switch_port port = { .ifindex = wanted->ifindex };

	snprintf(port.name, sizeof(port.name), "%s", wanted->name);
	for (size_t i = 0; i < forwarding->port_count; i++) {
		const struct switch_port *known = &forwarding->ports[i];

		if (strcmp(known->name, port.name) != 0)
			continue;
		if (known->ifindex == port.ifindex)
			return *known;
		port.counts = known->counts;
	}
	return port;
}

static int take_ports(struct forwarding *forwarding, const struct forwarding_goal *goal,
		      struct diag *log)
{
	struct switch_port *ports = calloc(goal->port_count + 1, sizeof(*ports));

	if (!ports)
		return -ENOMEM;
	for (size_t i = 0; i < goal->port_count; i++)
		ports[i] = carry_over(forwarding, &goal->ports[i]);
	for (size_t i = 0; i < forwarding->port_count; i++)
		if (forwarding->ports[i].ifindex && !goal_has(goal, forwarding->ports[i].ifindex))
			forwarding_teardown(forwarding->rtnl, forwarding->ports[i].ifindex, log);
	free(forwarding->ports);
	forwarding->ports = ports;
	forwarding->port_count = goal->port_count;
	return 0;
}

static void judge_plan(struct forwarding *forwarding, const struct forwarding_goal *goal)
{
	uint32_t node = find_switch(goal->plan, goal->node);
	struct diag refusal = { 0 };

	forwarding->refusal[0] = '\0';
	if (forwarding_check(goal->plan, goal->node, goal->in_hardware, &refusal))
		diag_first_error(&refusal, forwarding->refusal, sizeof(forwarding->refusal));
	diag_release(&refusal);
	forwarding->guard_needed_ns = software_guard_ns(goal->plan->network);
	forwarding->guard_planned_ns =
		node == NO_INDEX ? NOT_GIVEN : least_ingress_guard_ns(goal->plan, node);
}

/* Also clears what an earlier agent left, if this node forwarded then or forwarded another way. */
static void clear_other_methods(struct forwarding *forwarding, struct diag *log)
{
	if (!forwarding->is_switch || forwarding->in_hardware)
		software_switch_release(&forwarding->software);
	for (size_t i = 0; i < forwarding->port_count; i++) {
		struct switch_port *port = &forwarding->ports[i];

		if (!port->ifindex)
			continue;
		if (!forwarding->is_switch) {
			forwarding_teardown(forwarding->rtnl, port->ifindex, log);
			port->sorting = SORTING_MISSING;
			port->made_promiscuous = false;
		} else if (forwarding->in_hardware) {
			software_switch_remove(forwarding->rtnl, port->ifindex);
		} else {
			chip_switch_remove(forwarding->rtnl, port->ifindex);
		}
	}
}

/* Returns 1 if the goal differs from the last in more than its leases, else 0; or -ENOMEM. */
static int take_goal(struct forwarding *forwarding, const struct forwarding_goal *goal,
		     struct diag *log)
{
	struct text key = { 0 };
	int result;

	write_key(goal, &key);
	if (!key.failed && !strcmp(text_string(&key), text_string(&forwarding->goal_key))) {
		text_release(&key);
		return 0;
	}
	result = key.failed ? -ENOMEM : take_ports(forwarding, goal, log);
	if (result) {
		text_release(&key);
		return result;
	}
	text_release(&forwarding->goal_key);
	forwarding->goal_key = key;
	forwarding->in_hardware = goal->in_hardware;
	forwarding->is_switch = find_switch(goal->plan, goal->node) != NO_INDEX ||
				find_switch(goal->next, goal->node) != NO_INDEX;
	judge_plan(forwarding, goal);
	clear_other_methods(forwarding, log);
	return 1;
}

static void refresh_ports(struct forwarding *forwarding, struct switch_update *update)
{
	bool read_links = update->goal_changed ||
			  update->now_ns - forwarding->links_read_ns >= LINK_READ_INTERVAL_NS;

	if (read_links)
		forwarding->links_read_ns = update->now_ns;
	for (size_t i = 0; i < forwarding->port_count; i++) {
		struct switch_port *port = &forwarding->ports[i];
		int64_t lease_until_ns = update->goal->ports[i].lease_until_ns;

		if (!port->ifindex)
			continue;
		if (lease_until_ns == FORWARDING_UNDECIDED)
			update->undecided = true;
		else
			port->lease_until_ns = lease_until_ns;
		if (read_links)
			bridge_port_read(forwarding->rtnl, port->ifindex, &port->link);
	}
}

static int run_method(struct forwarding *forwarding, const struct switch_update *update)
{
	const struct forwarding_goal *goal = update->goal;

	if (!goal->in_hardware)
		return software_switch_update(&forwarding->software, update);
	if (goal->next && clock_ns(CLOCK_TAI) >= goal->next_tai_ns)
		return chip_switch_update(&forwarding->chip, goal->next, update);
	return chip_switch_update(&forwarding->chip, goal->plan, update);
}

static void report(struct forwarding *forwarding, const struct diag *problems, struct diag *log)
{
	char problem[sizeof(forwarding->problem)] = "";

	if (problems->error_count)
		diag_first_error(problems, problem, sizeof(problem));
	if (!strcmp(problem, forwarding->problem))
		return;
	if (problem[0])
		diag_add_error(log, "%s", problem);
	else
		diag_note(log, "nothing hinders forwarding any more");
	memcpy(forwarding->problem, problem, sizeof(problem));
}

int forwarding_update(struct forwarding *forwarding, const struct forwarding_goal *goal,
		      struct diag *diag)
{
	struct diag problems = { 0 };
	struct switch_update update = {
		.rtnl = forwarding->rtnl,
		.goal = goal,
		.now_ns = clock_ns(CLOCK_MONOTONIC),
		.problems = &problems,
		.log = diag,
	};
	int result;

	software_switch_count(&forwarding->software, forwarding->ports, forwarding->port_count);
	result = take_goal(forwarding, goal, diag);
	update.ports = forwarding->ports;
	update.goal_changed = result > 0;
	forwarding->now_ns = update.now_ns;
	if (result < 0) {
		diag_add_error(&problems, "out of memory: the routes are not up to date");
	} else if (forwarding->is_switch) {
		refresh_ports(forwarding, &update);
		result = run_method(forwarding, &update);
		if (forwarding->refusal[0])
			result = diag_error(&problems, -ERANGE, "%s", forwarding->refusal);
	}
	report(forwarding, &problems, diag);
	diag_release(&problems);
	return result < 0 ? result : 0;
}

const char *forwarding_problem(const struct forwarding *forwarding)
{
	return forwarding->problem[0] ? forwarding->problem : NULL;
}

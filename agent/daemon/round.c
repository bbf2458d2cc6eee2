#include "agent/daemon/round.h"

#include <stdlib.h>

#include "agent/daemon/clock/clock_io.h"
#include "agent/daemon/forwarding/forwarding.h"
#include "agent/daemon/log.h"
#include "agent/daemon/neighbours/neighbours.h"
#include "agent/lib/clock.h"

/* NOLINTNEXTLINE(misc-redundant-expression): that they are equal is the point */
_Static_assert(LEASE_UNDECIDED == FORWARDING_UNDECIDED, "a port's lease is passed on as it is");

static void follow_forwarding(struct daemon *daemon)
{
	struct forwarding_port *ports = calloc(daemon->supervisor.ports.count + 1, sizeof(*ports));
	struct forwarding_goal goal = {
		.node = daemon->settings->plans.node,
		.plan = daemon->supervisor.plans.running,
		.next = daemon->supervisor.plans.next,
		.next_tai_ns = daemon->supervisor.plans.when.clear_ns,
		.ports = ports,
		.in_hardware = port_set_sort_in_hardware(&daemon->supervisor.ports),
	};
	struct diag diag = { 0 };

	if (!ports)
		return;
	for (size_t i = 0; i < daemon->supervisor.ports.count; i++) {
		const struct port *port = &daemon->supervisor.ports.list[i];

		if (port_is_in_a_plan(port))
			ports[goal.port_count++] =
				(struct forwarding_port){ port->name, port->interface.ifindex,
							  port->lease.until_ns };
	}
	forwarding_update(daemon->forwarding, &goal, &diag);
	log_diag(&diag);
	free(ports);
}

void round_tell_neighbours(struct daemon *daemon)
{
	struct neighbours_port *ports = calloc(daemon->supervisor.ports.count + 1, sizeof(*ports));
	struct neighbours_view view = {
		.node = daemon->settings->plans.node,
		.plan = daemon->supervisor.plans.running,
		.ports = ports,
	};
	struct diag diag = { 0 };

	if (!ports)
		return;
	for (size_t i = 0; i < daemon->supervisor.ports.count; i++) {
		const struct port *port = &daemon->supervisor.ports.list[i];

		if (port->configs[PLAN_RUNNING].arc != NO_INDEX)
			ports[view.port_count++] =
				(struct neighbours_port){ port->name, port->interface.ifindex };
	}
	neighbours_tick(daemon->neighbours, &view, &diag);
	log_diag(&diag);
	free(ports);
}

static void write_leases(struct daemon *daemon, bool timetables_changed)
{
	struct timetable_source source = timetable_source_of(&daemon->supervisor);

	streams_update(daemon->streams, &source, timetables_changed);
}

static void perform(struct daemon *daemon, const struct actions *actions, struct action *action)
{
	switch (action->kind) {
	case ACTION_LOG:
		log_line(action->level, "%s", action_text(actions, action));
		break;
	case ACTION_RELEASE_PLAN:
		plan_destroy(action->plan);
		break;
	case ACTION_WRITE_LEASES:
		write_leases(daemon, action->timetables_changed);
		break;
	case ACTION_FORWARD:
		follow_forwarding(daemon);
		break;
	case ACTION_RESTORE_OTHERS:
		port_io_restore_others(&daemon->ports, &daemon->supervisor);
		break;
	case ACTION_SET_TAI_OFFSET:
		action->error = kernel_set_tai_offset(action->seconds);
		break;
	case ACTION_SAVE_TAI_OFFSET:
		clock_io_save_tai_offset(daemon->clocks, action->seconds);
		break;
	case ACTION_FIND_TIME_DAEMONS:
		action->daemons = time_daemons_find();
		break;
	default:
		port_io_perform(&daemon->ports, &daemon->supervisor, action);
	}
}

void round_run(struct daemon *daemon)
{
	struct supervisor *supervisor = &daemon->supervisor;
	struct actions *done = &daemon->actions[0], *out = &daemon->actions[1], *spare;

	do {
		struct observation seen = { 0 };

		if (supervisor_must_look(supervisor, clock_ns(CLOCK_MONOTONIC)))
			seen.ports = port_io_observe(&daemon->ports, supervisor);
		clock_io_observe(daemon->clocks, &supervisor->ports, &seen);
		supervise(supervisor, &seen, done, out);
		actions_clear(done);
		for (size_t i = 0; i < out->count; i++)
			perform(daemon, out, &out->list[i]);
		spare = done;
		done = out;
		out = spare;
	} while (done->need_results);
	actions_clear(done);
}

const char *round_obstacle(const struct daemon *daemon)
{
	return supervisor_obstacle(&daemon->supervisor) ?: forwarding_problem(daemon->forwarding);
}

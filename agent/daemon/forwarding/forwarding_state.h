/* The inside of struct forwarding, which its status is made from. */
#ifndef AGENT_DAEMON_FORWARDING_FORWARDING_STATE_H
#define AGENT_DAEMON_FORWARDING_FORWARDING_STATE_H

#include "agent/daemon/forwarding/chip_switch.h"
#include "agent/daemon/forwarding/software_switch.h"

struct forwarding {
	struct rtnl *rtnl;
	struct text goal_key; /* all of the last goal but its leases */
	struct switch_port *ports;
	size_t port_count;
	struct software_switch software;
	struct chip_switch chip;

	bool is_switch, in_hardware;
	int64_t now_ns, links_read_ns; /* CLOCK_MONOTONIC */
	int64_t guard_needed_ns, guard_planned_ns;
	char refusal[320]; /* of the running plan */
	char problem[320];
};

#endif

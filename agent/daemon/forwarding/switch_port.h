/* What forwarding remembers of a port, whichever way its frames are sorted. */
#ifndef AGENT_DAEMON_FORWARDING_SWITCH_PORT_H
#define AGENT_DAEMON_FORWARDING_SWITCH_PORT_H

#include "agent/daemon/forwarding/forwarding_goal.h"
#include "agent/daemon/forwarding/forwarding_counters.h"
#include "core/base/diag.h"
#include "netlink/bridge_port.h"

enum sorting {
	SORTING_MISSING,
	SORTING_INHERITED, /* by the filters of an earlier agent */
	SORTING_INSTALLED,
};

struct switch_port {
	char name[NAME_MAX_BYTES + 1];
	int ifindex;
	int64_t lease_until_ns;
	enum sorting sorting;
	bool made_promiscuous;
	struct bridge_port link;
	struct forwarding_counts counts;
};

/* One call of forwarding_update(). */
struct switch_update {
	struct rtnl *rtnl;
	const struct forwarding_goal *goal;
	struct switch_port *ports; /* in the goal's order */
	int64_t now_ns;		   /* CLOCK_MONOTONIC */
	bool goal_changed;	   /* in more than its leases */
	bool undecided;		   /* on any port that is there */
	struct diag *problems, *log;
};

#endif

/* Taking gh2 off a node. Each returns 0 or a negative errno; diag says what was done or failed. */
#ifndef AGENT_RUNTIME_TEARDOWN_H
#define AGENT_RUNTIME_TEARDOWN_H

#include "core/base/diag.h"
#include "netlink/interface.h"
#include "netlink/rtnl.h"

struct kept_ports {
	bool (*has)(const void *context, const char *port);
	const void *context;
};

/* Leaves as they were found the ports that have a record, but for those in keep, if it is given. */
int teardown_ports(const char *runtime_dir, struct rtnl *rtnl, struct interfaces *interfaces,
		   const struct kept_ports *keep, struct diag *diag);

/* Stops the talkers, then leaves the ports as they were found. folder is the locked runtime_dir. */
int teardown_locked(const char *runtime_dir, int folder, struct diag *diag);

/* The same, for an agent with this socket that no longer runs. */
int teardown_after_agent(const char *socket_path, struct diag *diag);

#endif

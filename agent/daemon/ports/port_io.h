/* Looks at the ports for the supervisor, and does to them what it asks. */
#ifndef AGENT_DAEMON_PORTS_PORT_IO_H
#define AGENT_DAEMON_PORTS_PORT_IO_H

#include "agent/supervisor/supervisor.h"

struct port_handle;

/* The caller fills in the first three, which it keeps; the rest starts zeroed. */
struct port_io {
	struct rtnl *rtnl;
	struct interfaces *interfaces;
	const char *runtime_dir;

	struct port_handle *handles;
	struct port_observation *seen; /* room for as many */
	size_t count;
};

/* Adds the node's ports in that plan to the supervisor's. -EBUSY if another agent has one. */
int port_io_claim(struct port_io *io, struct supervisor *supervisor, const struct plan *plan,
		  struct diag *diag);

/* Of links and qdiscs, for the next look. */
void port_io_take_news(struct port_io *io);

/* For struct observation's `ports`. */
const struct port_observation *port_io_observe(struct port_io *io,
					       const struct supervisor *supervisor);

/* Any action that has a port. */
void port_io_perform(struct port_io *io, const struct supervisor *supervisor,
		     struct action *action);

/* Leaves as they were found the ports that are no longer the supervisor's, and unlocks them. */
void port_io_restore_others(struct port_io *io, const struct supervisor *supervisor);

/* Leaves the kernel as it is. */
void port_io_release(struct port_io *io);

#endif

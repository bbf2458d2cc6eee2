/* One round of supervision: observes the node, and does what the supervisor asks. Hold the lock. */
#ifndef AGENT_DAEMON_ROUND_H
#define AGENT_DAEMON_ROUND_H

#include "agent/daemon/daemon.h"

void round_run(struct daemon *daemon);
void round_tell_neighbours(struct daemon *daemon);

/* Why the node may not send, or NULL if it may. */
const char *round_obstacle(const struct daemon *daemon);

#endif

/* The `clock` part of the agent's status. */
#ifndef AGENT_DAEMON_CLOCK_CLOCK_STATUS_H
#define AGENT_DAEMON_CLOCK_CLOCK_STATUS_H

#include <jansson.h>

#include "agent/supervisor/clocks.h"

/* Without a verdict, which depends on the ports. */
json_t *clocks_status(const struct clocks *clocks);

#endif

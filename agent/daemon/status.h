#ifndef AGENT_DAEMON_STATUS_H
#define AGENT_DAEMON_STATUS_H

#include <jansson.h>

#include "agent/daemon/daemon.h"

/*
 * What `gh2 status --json` prints, with `streams` still empty; or NULL. Hold the daemon's lock.
 * The result needs none.
 */
json_t *status_gather(const struct daemon *daemon);

#endif

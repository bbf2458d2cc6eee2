/* The agent's start, its main loop and its end. */
#ifndef AGENT_DAEMON_LOOP_H
#define AGENT_DAEMON_LOOP_H

#include "agent/daemon/daemon.h"

/* Runs until a signal or a teardown ends it. Returns the exit status. */
int daemon_run(const struct settings *settings);

#endif

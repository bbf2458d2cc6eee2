/* Sets the kernel's TAI offset, and remembers until the next boot that it is the agent's. */
#ifndef AGENT_DAEMON_CLOCK_TAI_KEEPER_H
#define AGENT_DAEMON_CLOCK_TAI_KEEPER_H

#include "agent/ptp/tai_offset.h"

struct tai_keeper {
	int folder; /* borrowed */
	bool may_set;
	int own_s;
};

void tai_keeper_init(struct tai_keeper *keeper, int runtime_folder, bool may_set);

/* True if that has stepped CLOCK_TAI. */
bool tai_keeper_update(struct tai_keeper *keeper, const struct tai_observation *seen);

#endif

/*
 * Forwarding by a switch chip: offloaded filters sort the streams, and the bridge's static entries
 * route them. A chip keeps no lease and no timetable, so it stops streams, and takes up a next
 * plan, when the agent tells it to.
 */
#ifndef AGENT_DAEMON_FORWARDING_CHIP_SWITCH_H
#define AGENT_DAEMON_FORWARDING_CHIP_SWITCH_H

#include "agent/daemon/forwarding/switch_port.h"

/* What the chip was last brought to. Starts zeroed. */
struct chip_switch {
	const struct plan *plan; /* only compared */
	uint64_t leased;	 /* a bit for each port */
	int64_t rest_until_ns;	 /* CLOCK_MONOTONIC */
};

/* Brings the chip to this plan. Returns 0, or a negative errno with update->problems filled. */
int chip_switch_update(struct chip_switch *chip, const struct plan *plan,
		       const struct switch_update *update);

#endif

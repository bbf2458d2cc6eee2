/* Forwarding by the CPU: keeps a classifier's programs attached to the ports. */
#ifndef AGENT_DAEMON_FORWARDING_SOFTWARE_SWITCH_H
#define AGENT_DAEMON_FORWARDING_SOFTWARE_SWITCH_H

#include "agent/daemon/forwarding/classifier.h"
#include "agent/daemon/forwarding/switch_port.h"

/* A zeroed struct has installed nothing. */
struct software_switch {
	struct classifier *classifier;
	bool outdated;
	/* The classifier's counts that its ports have been credited with. */
	struct forwarding_counts credited[CLASSIFIER_MAX_PORTS];
};

/* Returns 0, or a negative errno with the reason in update->problems. */
int software_switch_update(struct software_switch *software, const struct switch_update *update);
/* Adds what is new to the counts of the last update's ports. */
void software_switch_count(struct software_switch *software, struct switch_port *ports,
			   size_t port_count);
/* Leaves the kernel as it is. */
void software_switch_release(struct software_switch *software);

#endif

/*
 * What an agent must know of a port that an earlier one programmed. Like the qdiscs and the
 * NIC's settings, it lasts until the next boot.
 */
#ifndef AGENT_COMMON_PORT_RECORD_H
#define AGENT_COMMON_PORT_RECORD_H

#include "netlink/ethtool.h"
#include "netlink/qdisc_state.h"

/* A talker that has just passed its check gets this long to finish before the qdiscs go. */
#define PORT_QUIET_NS (20 * NS_PER_MS)

/* A zeroed struct is a port that was never touched. */
struct port_record {
	int ifindex;
	bool changed_settings;
	bool settings_are_stuck; /* the driver refused, so asking again would only stop talkers */
	bool gates_are_stale;	 /* for a cause that a later agent could not see */
	struct nic_settings found_settings;
	struct qdisc_state found_qdiscs;
	uint32_t raised_limits; /* a bit for each queue whose byte queue limit is in found_limits */
	uint32_t found_limits[LAYOUT_MAX_CLASSES];
	/* As they were when the schedule was last known to run: */
	int64_t clock_epoch_ns;
	uint32_t carrier_changes;
};

#endif

/*
 * What an agent must know of a port that an earlier one programmed. Like the qdiscs and the
 * NIC's settings, it lasts until the next boot.
 */
#ifndef AGENT_DAEMON_PORTS_RECORD_H
#define AGENT_DAEMON_PORTS_RECORD_H

#include "netlink/ethtool.h"
#include "netlink/qdisc_state.h"

/* A zeroed struct is a port that was never touched. */
struct port_record {
	int ifindex;
	bool changed_settings;
	bool settings_are_stuck; /* the driver refused, so asking again would only stop talkers */
	struct nic_settings found_settings;
	struct qdisc_state found_qdiscs;
	uint32_t raised_limits; /* a bit for each queue whose byte queue limit is in found_limits */
	uint32_t found_limits[LAYOUT_MAX_CLASSES];
	/* As they were when the schedule was last known to run: */
	int64_t clock_epoch_ns;
	uint32_t carrier_changes;
};

/* Returns 0, -ENOENT, or -EINVAL for a file that is no record. */
int record_load(const char *runtime_dir, const char *port, struct port_record *record);
int record_save(const char *runtime_dir, const char *port, const struct port_record *record,
		struct diag *diag);
/* Deletes the file and zeroes the struct. */
void record_forget(const char *runtime_dir, const char *port, struct port_record *record);

/* Calls visit with the name of each port that has a record. */
void records_visit(const char *runtime_dir, void (*visit)(const char *port, void *context),
		   void *context);

/* Takes our qdiscs away, and puts back those that were found. Leaves somebody else's alone. */
int record_restore_qdiscs(const struct port_record *record, struct rtnl *rtnl, const char *port,
			  struct diag *diag);

/* That, then the byte queue limits and the NIC's settings. An interface that is gone needs nothing.
 */
int record_restore(const struct port_record *record, struct rtnl *rtnl,
		   struct interfaces *interfaces, struct diag *diag);

#endif

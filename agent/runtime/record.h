/* The file that holds a port's record, and putting back what it says. */
#ifndef AGENT_RUNTIME_RECORD_H
#define AGENT_RUNTIME_RECORD_H

#include "agent/common/port_record.h"

/* Returns 0, -ENOENT, or -EINVAL for a file that is no record. */
int record_load(const char *runtime_dir, const char *port, struct port_record *record);
int record_save(const char *runtime_dir, const char *port, const struct port_record *record,
		struct diag *diag);
void record_delete(const char *runtime_dir, const char *port);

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

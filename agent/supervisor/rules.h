/* Whether a change of plan may be made as it was asked for. Refusals are messages in diag. */
#ifndef AGENT_SUPERVISOR_RULES_H
#define AGENT_SUPERVISOR_RULES_H

#include "agent/supervisor/supervisor.h"

struct change_terms {
	int64_t at_utc_ns; /* 0 for now */
	bool force;
	bool planned_afresh; /* from a network file, with no regard for the running plan */
};

/* From the plans alone. Returns 0 or -EINVAL. */
int rules_check_change(const struct change_terms *request, const char *node,
		       const struct plan_change *change, struct diag *diag);

/* Returns 0, or -EPERM if the plan makes the node a switch and it cannot become one. */
int rules_check_role(const struct supervisor *supervisor, const struct plan *next,
		     struct diag *diag);

/* Against this node's ports, once all are claimed. Those to be programmed anew go on trial. */
int rules_check_ports(struct supervisor *supervisor, const struct change_terms *request,
		      const struct plan *next, struct diag *diag);

/* How long before a change the node's talkers must know of it: they queue frames ahead. */
int64_t rules_notice_ns(const struct plan *plan, const char *node);

#endif

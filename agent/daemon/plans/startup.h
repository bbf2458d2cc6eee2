/* Reads the stored and the configured plan when the agent starts. */
#ifndef AGENT_DAEMON_PLANS_STARTUP_H
#define AGENT_DAEMON_PLANS_STARTUP_H

#include "agent/common/plan_source.h"
#include "agent/daemon/plans/store.h"
#include "agent/supervisor/plans.h"

struct plans_setup {
	const char *config, *state_dir, *node;
	bool read_only;
};

/* plans_prefer_configured() chooses between them. Fails only if there is no plan at all. */
int plans_load(struct plans *plans, const struct plans_setup *setup, struct diag *diag);
void plans_release(struct plans *plans);

/* Reads the configured file and gives its identity. -EINVAL also if the node is not in it. */
int plans_read_configured(const struct plans_setup *setup, struct plan_source *source,
			  struct identity *identity, struct diag *diag);

#endif

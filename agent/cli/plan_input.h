/* What gh2 plan and gh2 explain start from: the network, less what has failed, and a running plan.
 */
#ifndef AGENT_CLI_PLAN_INPUT_H
#define AGENT_CLI_PLAN_INPUT_H

#include "agent/common/command.h"
#include "core/model/plan.h"

/*
 * Reads the first operand, --from, --without-link and --without-node. Returns 0, or an error for
 * load_exit_status() and no network. The earlier plan, if there is one, is the caller's either way.
 */
int plan_input_load(const struct arguments *arguments, struct network **network,
		    struct plan **earlier, struct diag *diag);

#endif

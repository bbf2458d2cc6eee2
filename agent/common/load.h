/* Networks and plans from disk. Functions return 0 or a negative errno, with a message in diag. */
#ifndef AGENT_COMMON_LOAD_H
#define AGENT_COMMON_LOAD_H

#include "core/base/diag.h"
#include "core/model/plan.h"

int load_network(const char *path, struct network **network, struct diag *diag);

/* The plan is verified: -EINVAL if the file is no plan, -EDOM if the plan breaks a rule. */
int load_plan(const char *path, struct plan **plan, struct diag *diag);

/* Tells the two kinds apart by content. Sets one of the results and leaves the other NULL. */
int load_network_or_plan(const char *path, struct network **network, struct plan **plan,
			 struct diag *diag);

/* What a command exits with after one of the above. */
int load_exit_status(int error);

#endif

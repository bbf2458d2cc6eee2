/* The last step of planning: no plan becomes a file unless it is verified. */
#ifndef AGENT_COMMON_SEAL_H
#define AGENT_COMMON_SEAL_H

#include "core/base/diag.h"
#include "core/model/plan.h"

/*
 * Verifies the plan, and fills the empty `file` with its bytes. Returns 0, or a negative errno
 * with a message in diag and `file` left empty.
 */
int plan_seal(const struct plan *plan, struct text *file, struct diag *diag);

#endif

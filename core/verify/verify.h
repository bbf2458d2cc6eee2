/* The verifier. It shares no scheduling code with the planner. */
#ifndef CORE_VERIFY_VERIFY_H
#define CORE_VERIFY_VERIFY_H

#include "core/base/diag.h"
#include "core/model/plan.h"

/* Returns 0, -EINVAL with each broken rule in diag, or -ENOMEM. */
int plan_verify(const struct plan *plan, struct diag *diag);

#endif

/* A network in which some nodes run a plan and the others still run the one before it. */
#ifndef CORE_VERIFY_MIXED_PLANS_H
#define CORE_VERIFY_MIXED_PLANS_H

#include "core/base/text.h"
#include "core/model/lineage.h"

/*
 * Leaves hazard empty if no slot can overflow, whichever talkers and switches have changed so far;
 * else says there what can happen. The plan itself must be sound. Returns 0 or -ENOMEM.
 */
int mixed_plans_check(const struct plan *plan, const struct lineage *lineage, struct text *hazard);

#endif

/* The check that suits the way in which a switch forwards. */
#ifndef CORE_SWITCHING_FORWARDING_CHECK_H
#define CORE_SWITCHING_FORWARDING_CHECK_H

#include "core/base/diag.h"
#include "core/model/plan.h"

/*
 * Whether the named node can forward this plan: 0, or -ERANGE with the port, the time it lacks and
 * the cure in diag. Ask before staging a plan and in a dry run.
 */
int forwarding_check(const struct plan *plan, const char *name, bool in_hardware,
		     struct diag *diag);

#endif

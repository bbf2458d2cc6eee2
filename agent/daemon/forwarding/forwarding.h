/*
 * The ingress half of a switch: stream frames are sorted by the parity of the slot they arrive
 * in and sent along their planned route. Egress qdiscs are the caller's; the bridge that carries
 * all other traffic is the administrator's. Needs CAP_NET_ADMIN and CAP_BPF.
 */
#ifndef AGENT_DAEMON_FORWARDING_FORWARDING_H
#define AGENT_DAEMON_FORWARDING_FORWARDING_H

#include <jansson.h>

#include "agent/daemon/forwarding/forwarding_goal.h"
#include "core/base/diag.h"
#include "core/switching/forwarding_check.h"
#include "netlink/rtnl.h"

struct forwarding;

/* Borrows rtnl and touches nothing yet. NULL when memory runs out. */
struct forwarding *forwarding_create(struct rtnl *rtnl);
/* Accepts NULL. The filters stay, and forward until their leases run out. */
void forwarding_destroy(struct forwarding *forwarding);

/*
 * Makes the kernel match the goal and renews the leases. Call it on every change and at least
 * every 50 ms, which bounds the harm of a deleted filter. Keeps no pointer into the goal. Where
 * the node is a switch in neither plan it removes what it installed, and otherwise costs nothing.
 *
 * diag gets a line for each change of state and none for a state that lasts: log them all.
 * Returns 0, or a negative errno for as long as forwarding_problem() has something to say.
 */
int forwarding_update(struct forwarding *forwarding, const struct forwarding_goal *goal,
		      struct diag *diag);

/* Why streams are not forwarded as planned, leases aside; or NULL. */
const char *forwarding_problem(const struct forwarding *forwarding);

/* NULL unless the node is a switch. */
json_t *forwarding_status(const struct forwarding *forwarding);

/* Appends what forwarding_update() would install, as commands and comments. */
void forwarding_describe(const struct plan *plan, const char *name, bool in_hardware,
			 struct text *out);

#endif

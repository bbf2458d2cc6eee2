/* Taking a switch's ingress filters away. Results are 0 or a negative errno. */
#ifndef AGENT_RUNTIME_FILTERS_H
#define AGENT_RUNTIME_FILTERS_H

#include "core/base/diag.h"
#include "netlink/flower.h"

/* Undoes whatever any agent did to this port's ingress. 0 also if there was nothing. */
int forwarding_teardown(struct rtnl *rtnl, int ifindex, struct diag *diag);

/* rtnl_error() explains a failure of these. */
int software_switch_remove(struct rtnl *rtnl, int ifindex);
int chip_switch_remove(struct rtnl *rtnl, int ifindex);
/* Streams are shut out before their gates and routes go. wanted may be NULL. */
int chip_switch_remove_unwanted(struct rtnl *rtnl, int ifindex, int bridge,
				const struct flower_filter *filters, const bool *wanted,
				size_t count);

#endif

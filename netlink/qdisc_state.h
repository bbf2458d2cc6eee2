/* A port's egress qdiscs, as the kernel reports them. */
#ifndef NETLINK_QDISC_STATE_H
#define NETLINK_QDISC_STATE_H

#include "netlink/qdisc.h"

/* A zeroed struct is a port with its default qdiscs. */
struct qdisc_state {
	struct text messages; /* the kernel's RTM_NEWQDISC messages, parents first */
};

int qdisc_state_read(struct rtnl *rtnl, int ifindex, struct qdisc_state *state);
void qdisc_state_release(struct qdisc_state *state);

/* Whether gh2 made the root qdisc. */
bool qdisc_state_is_ours(const struct qdisc_state *state);

/* The delta of the etf that gh2 installed, or 0 if there is none. */
int64_t qdisc_state_delta_ns(const struct qdisc_state *state);

/* NULL if the port has exactly this layout, or else what differs. */
const char *qdisc_state_differs(const struct qdisc_state *state, const struct port_layout *layout);

/*
 * Makes the qdiscs again on a port that has its default root. Classes and filters are not
 * part of the state. Goes on after a failure, and returns the first.
 */
int qdisc_state_restore(struct rtnl *rtnl, int ifindex, const struct qdisc_state *state);

#endif

/* Writing a port's layout to the kernel. On failure rtnl_error() has the kernel's words. */
#ifndef NETLINK_QDISC_H
#define NETLINK_QDISC_H

#include "core/gates/layout.h"
#include "netlink/rtnl.h"

/* The root qdisc's handle is 6732:, "g2" in ASCII. */
#define QDISC_ROOT_HANDLE 0x67320000U

const char *qdisc_root_kind(const struct port_layout *layout);
uint32_t qdisc_taprio_flags(const struct port_layout *layout);
uint32_t qdisc_etf_flags(const struct port_layout *layout);

/* Starts a request about a qdisc. */
void qdisc_request_start(struct rtnl_request *request, uint16_t type, uint16_t flags, int ifindex,
			 uint32_t parent, uint32_t handle);

/*
 * On a port that has its default root qdisc. A failure names the kind of qdisc that was
 * refused in *refused, and may leave part of the layout behind.
 */
int qdisc_install(struct rtnl *rtnl, int ifindex, const struct port_layout *layout,
		  const char **refused);

/* Restarts software gates, which stop when the link drops, or anchors an i226's gates anew. */
int qdisc_resend_gates(struct rtnl *rtnl, int ifindex, const struct port_layout *layout);

/*
 * Drops the queued frames and makes etf forget its last launch time, with no call into the
 * driver's offloads and so with no reset. Stops software gates.
 */
int qdisc_flush(struct rtnl *rtnl, int ifindex, const struct port_layout *layout);

/* Back to the default root qdisc. Having it already is no failure. */
int qdisc_remove(struct rtnl *rtnl, int ifindex);

/* Appends the tc commands that send what qdisc_install() sends, quoted for a shell. */
void qdisc_script(const char *interface, const struct port_layout *layout, struct text *script);

#endif

/*
 * A switch chip's rules as offloaded flower filters. Functions return 0 or a negative errno,
 * explained by rtnl_error().
 */
#ifndef NETLINK_FLOWER_H
#define NETLINK_FLOWER_H

#include "core/switching/chip_rules.h"
#include "netlink/rtnl.h"

/* One of our filters, as the kernel reports it. */
struct flower_filter {
	uint32_t chain, handle;
	uint16_t preference, vlan;
	bool has_mac;
	uint8_t mac[MAC_BYTES];
	uint32_t gate_index; /* of its gate action; 0 if it has none */
	uint64_t packets;
};

/* The gate action that sorts by this slot. */
struct flower_gate {
	int64_t slot_ns;
	uint32_t index;
};

/*
 * Sets gate->index to the shared action that has these times, or else to a free index. A filter
 * that names an index in use gets that action as it is, and one may outlive its last filter.
 */
int flower_find_gate(struct rtnl *rtnl, struct flower_gate *gate);

/* The port must have been through ingress_open(). */
int flower_add(struct rtnl *rtnl, int ifindex, const struct chip_rule *rule, uint32_t handle,
	       const struct flower_gate *gate);
int flower_remove(struct rtnl *rtnl, int ifindex, const struct flower_filter *filter);

/* The filters that have our preferences. The caller frees them, also after a failure. */
int flower_list(struct rtnl *rtnl, int ifindex, struct flower_filter **filters, size_t *count);

#endif

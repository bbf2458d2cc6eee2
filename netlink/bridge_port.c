#include "netlink/bridge_port.h"

#include <errno.h>
#include <net/if.h>
#include <netinet/in.h>
#include <string.h>

#include <linux/if_bridge.h>
#include <linux/rtnetlink.h>

#define MAX_BRIDGE_PORTS 1024

static void read_membership(const struct nlattr **link, struct bridge_port *port)
{
	const struct nlattr *info[IFLA_INFO_SLAVE_DATA + 1], *data[IFLA_BRPORT_STATE + 1];
	char kind[sizeof("bridge")];
	uint8_t state;

	if (!link[IFLA_LINKINFO])
		return;
	rtnl_index_nest(link[IFLA_LINKINFO], info, IFLA_INFO_SLAVE_DATA);
	if (!rtnl_get(info[IFLA_INFO_SLAVE_KIND], kind, sizeof(kind)) ||
	    memcmp(kind, "bridge", sizeof(kind)) != 0 || !info[IFLA_INFO_SLAVE_DATA])
		return;
	rtnl_get(link[IFLA_MASTER], &port->bridge, sizeof(port->bridge));
	rtnl_index_nest(info[IFLA_INFO_SLAVE_DATA], data, IFLA_BRPORT_STATE);
	port->blocked = rtnl_get(data[IFLA_BRPORT_STATE], &state, sizeof(state)) &&
			state != BR_STATE_FORWARDING;
}

static int read_link(const struct nlmsghdr *message, void *context)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *link[IFLA_LINKINFO + 1];
	struct bridge_port *port = context;

	if (mnl_nlmsg_get_payload_len(message) < sizeof(*header))
		return -EBADMSG;
	rtnl_index(header + 1, mnl_nlmsg_get_payload_len(message) - sizeof(*header), link,
		   IFLA_LINKINFO);
	port->carrier = header->ifi_flags & IFF_RUNNING;
	port->promiscuous = header->ifi_flags & IFF_PROMISC;
	rtnl_get(link[IFLA_ADDRESS], port->mac, sizeof(port->mac));
	read_membership(link, port);
	return 0;
}

int bridge_port_read(struct rtnl *rtnl, int ifindex, struct bridge_port *port)
{
	struct rtnl_request request;
	struct ifinfomsg *header = rtnl_request_start(&request, RTM_GETLINK, 0, sizeof(*header));

	*port = (struct bridge_port){ 0 };
	header->ifi_index = ifindex;
	rtnl_put_u32(&request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	return rtnl_execute(rtnl, &request, read_link, port);
}

int bridge_port_set_promiscuous(struct rtnl *rtnl, int ifindex, bool promiscuous)
{
	struct rtnl_request request;
	struct ifinfomsg *header = rtnl_request_start(&request, RTM_SETLINK, 0, sizeof(*header));

	header->ifi_index = ifindex;
	header->ifi_change = IFF_PROMISC;
	header->ifi_flags = promiscuous ? IFF_PROMISC : 0;
	return rtnl_execute(rtnl, &request, NULL, NULL);
}

static void put_group_entry(struct rtnl_request *request, int bridge, int ifindex,
			    const uint8_t mac[ETH_ALEN], uint16_t vlan, bool present)
{
	struct br_mdb_entry entry = { .ifindex = (uint32_t)ifindex, .state = MDB_PERMANENT };
	struct br_port_msg *header =
		rtnl_request_start(request, present ? RTM_NEWMDB : RTM_DELMDB,
				   present ? NLM_F_CREATE | NLM_F_EXCL : 0, sizeof(*header));

	header->family = AF_BRIDGE;
	header->ifindex = (uint32_t)bridge;
	entry.vid = vlan;
	memset(&entry.addr, 0, sizeof(entry.addr));
	memcpy(entry.addr.u.mac_addr, mac, ETH_ALEN);
	rtnl_put(request, MDBA_SET_ENTRY, &entry, sizeof(entry));
}

static void put_individual_entry(struct rtnl_request *request, int ifindex,
				 const uint8_t mac[ETH_ALEN], uint16_t vlan, bool present)
{
	struct ndmsg *header =
		rtnl_request_start(request, present ? RTM_NEWNEIGH : RTM_DELNEIGH,
				   present ? NLM_F_CREATE | NLM_F_REPLACE : 0, sizeof(*header));

	header->ndm_family = AF_BRIDGE;
	header->ndm_ifindex = ifindex;
	header->ndm_state = NUD_NOARP;
	header->ndm_flags = NTF_MASTER;
	rtnl_put(request, NDA_LLADDR, mac, ETH_ALEN);
	rtnl_put_u16(request, NDA_VLAN, vlan);
}

int bridge_entry_set(struct rtnl *rtnl, int bridge, int ifindex, const uint8_t mac[ETH_ALEN],
		     uint16_t vlan, bool present)
{
	struct rtnl_request request;
	int result;

	if (mac[0] & 1)
		put_group_entry(&request, bridge, ifindex, mac, vlan, present);
	else
		put_individual_entry(&request, ifindex, mac, vlan, present);
	result = rtnl_execute(rtnl, &request, NULL, NULL);
	if (present)
		return result == -EEXIST ? 0 : result;
	return result == -ENOENT || result == -EINVAL ? 0 : result;
}

struct members {
	int ifindexes[MAX_BRIDGE_PORTS];
	size_t count;
};

static int read_member(const struct nlmsghdr *message, void *context)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	struct members *members = context;

	if (mnl_nlmsg_get_payload_len(message) < sizeof(*header) ||
	    members->count == MAX_BRIDGE_PORTS)
		return -EBADMSG;
	members->ifindexes[members->count++] = header->ifi_index;
	return 0;
}

int bridge_entry_clear(struct rtnl *rtnl, int bridge, const uint8_t mac[ETH_ALEN], uint16_t vlan)
{
	struct members members = { .count = 0 };
	struct rtnl_request request;
	int result;

	rtnl_request_start(&request, RTM_GETLINK, NLM_F_DUMP, sizeof(struct ifinfomsg));
	rtnl_put_u32(&request, IFLA_MASTER, (uint32_t)bridge);
	result = rtnl_execute(rtnl, &request, read_member, &members);
	for (size_t i = 0; i < members.count && !result; i++)
		result = bridge_entry_set(rtnl, bridge, members.ifindexes[i], mac, vlan, false);
	return result;
}

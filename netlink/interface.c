#include "netlink/interface.h"

#include <errno.h>
#include <linux/if.h>
#include <linux/pkt_sched.h>
#include <netlink/netlink.h>
#include <netlink/route/link.h>
#include <netlink/route/link/vlan.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "core/base/arith.h"
#include "netlink/ethtool_netlink.h"

/* The rest of a flood waits for the next call, so that it cannot hold the caller. */
#define MAX_NEWS_AT_ONCE 256

struct interfaces {
	struct nl_sock *requests, *news;
	struct mnl_socket *ethtool; /* may be NULL */
	int events;		    /* of both; open once there is `news` */
	unsigned int settings_changes;
};

static struct nl_sock *connect_route(void)
{
	struct nl_sock *socket = nl_socket_alloc();

	if (socket && nl_connect(socket, NETLINK_ROUTE) == 0)
		return socket;
	nl_socket_free(socket);
	return NULL;
}

struct interfaces *interfaces_open(void)
{
	struct interfaces *interfaces = calloc(1, sizeof(*interfaces));

	if (interfaces)
		interfaces->requests = connect_route();
	if (interfaces && interfaces->requests)
		return interfaces;
	free(interfaces);
	return NULL;
}

void interfaces_close(struct interfaces *interfaces)
{
	if (!interfaces)
		return;
	nl_socket_free(interfaces->requests);
	if (interfaces->news)
		close(interfaces->events);
	nl_socket_free(interfaces->news);
	if (interfaces->ethtool)
		mnl_socket_close(interfaces->ethtool);
	free(interfaces);
}

static int to_errno(int libnl_error)
{
	switch (-libnl_error) {
	case NLE_SUCCESS:
		return 0;
	case NLE_NODEV:
	case NLE_OBJ_NOTFOUND:
		return -ENODEV;
	case NLE_PERM:
	case NLE_NOACCESS:
		return -EPERM;
	case NLE_NOMEM:
		return -ENOMEM;
	default:
		return -EIO;
	}
}

static enum interface_kind kind_of(struct rtnl_link *link)
{
	static const struct {
		const char *type;
		enum interface_kind kind;
	} kinds[] = {
		{ "vlan", INTERFACE_VLAN },	 { "macvlan", INTERFACE_MACVLAN },
		{ "ipvlan", INTERFACE_MACVLAN }, { "bridge", INTERFACE_BRIDGE },
		{ "bond", INTERFACE_BOND },	 { "team", INTERFACE_BOND },
	};
	const char *type = rtnl_link_get_type(link);

	for (size_t i = 0; type && i < ARRAY_SIZE(kinds); i++)
		if (!strcmp(type, kinds[i].type))
			return kinds[i].kind;
	return INTERFACE_PORT;
}

static int fetch(struct interfaces *interfaces, int ifindex, const char *name,
		 struct interface *found)
{
	struct rtnl_link *link;
	struct nl_addr *address;
	int error = rtnl_link_get_kernel(interfaces->requests, ifindex, name, &link);

	if (error)
		return to_errno(error);
	*found = (struct interface){
		.ifindex = rtnl_link_get_ifindex(link),
		.master_ifindex = rtnl_link_get_master(link),
		.kind = kind_of(link),
		.vlan_id = (uint16_t)(rtnl_link_is_vlan(link) ? rtnl_link_vlan_get_id(link) : 0),
		.is_up = rtnl_link_get_flags(link) & IFF_UP,
		/* Unlike the carrier itself, IFF_RUNNING comes only as the qdiscs are activated. */
		.has_carrier = (rtnl_link_get_flags(link) & IFF_RUNNING) &&
			       (rtnl_link_get_flags(link) & IFF_LOWER_UP),
		.mtu = rtnl_link_get_mtu(link),
		.tx_queues = rtnl_link_get_num_tx_queues(link),
	};
	snprintf(found->name, sizeof(found->name), "%s", rtnl_link_get_name(link));
	/* In another namespace, that number is some other interface's. */
	if ((found->kind == INTERFACE_VLAN || found->kind == INTERFACE_MACVLAN) &&
	    rtnl_link_get_link_netnsid(link, &(int32_t){ 0 }) < 0)
		found->parent_ifindex = rtnl_link_get_link(link);
	rtnl_link_get_carrier_changes(link, &found->carrier_changes);
	address = rtnl_link_get_addr(link);
	if (address && nl_addr_get_len(address) == sizeof(found->mac))
		memcpy(found->mac, nl_addr_get_binary_addr(address), sizeof(found->mac));
	rtnl_link_put(link);
	return 0;
}

int interface_by_name(struct interfaces *interfaces, const char *name, struct interface *found)
{
	return strlen(name) < INTERFACE_NAME_BYTES ? fetch(interfaces, 0, name, found) : -ENODEV;
}

int interface_by_index(struct interfaces *interfaces, int ifindex, struct interface *found)
{
	return fetch(interfaces, ifindex, NULL, found);
}

int interface_set_up(struct interfaces *interfaces, int ifindex)
{
	struct rtnl_link *link = rtnl_link_alloc(), *change = rtnl_link_alloc();
	int error = -NLE_NOMEM;

	if (link && change) {
		rtnl_link_set_ifindex(link, ifindex);
		rtnl_link_set_flags(change, IFF_UP);
		error = rtnl_link_change(interfaces->requests, link, change, 0);
	}
	rtnl_link_put(link);
	rtnl_link_put(change);
	return to_errno(error);
}

void interface_list_lower(struct interfaces *interfaces, const struct interface *upper,
			  struct text *names)
{
	struct nl_cache *links;

	if (rtnl_link_alloc_cache(interfaces->requests, AF_UNSPEC, &links))
		return;
	for (struct nl_object *each = nl_cache_get_first(links); each;
	     each = nl_cache_get_next(each)) {
		struct rtnl_link *link = (struct rtnl_link *)each;

		if (rtnl_link_get_ifindex(link) == upper->parent_ifindex ||
		    rtnl_link_get_master(link) == upper->ifindex)
			text_printf(names, "%s%s", names->length ? " or " : "",
				    rtnl_link_get_name(link));
	}
	nl_cache_free(links);
}

static int watch(int events, int fd)
{
	return epoll_ctl(events, EPOLL_CTL_ADD, fd, &(struct epoll_event){ .events = EPOLLIN })
		       ? -errno
		       : 0;
}

int interfaces_watch(struct interfaces *interfaces)
{
	int error;

	interfaces->news = connect_route();
	if (!interfaces->news)
		return -ENOMEM;
	interfaces->ethtool = ethtool_monitor_open();
	interfaces->events = epoll_create1(EPOLL_CLOEXEC);
	error = to_errno(nl_socket_add_memberships(interfaces->news, RTNLGRP_LINK, RTNLGRP_TC, 0))
			?: watch(interfaces->events, nl_socket_get_fd(interfaces->news));
	if (!error && interfaces->ethtool)
		error = watch(interfaces->events, mnl_socket_get_fd(interfaces->ethtool));
	return error ?: interfaces->events;
}

unsigned int interfaces_settings_changes(const struct interfaces *interfaces)
{
	return interfaces->settings_changes;
}

void interfaces_drain_news(struct interfaces *interfaces, void (*reset)(int ifindex, void *context),
			   void *context)
{
	if (interfaces->ethtool && ethtool_monitor_drain(interfaces->ethtool))
		interfaces->settings_changes++;
	for (int i = 0; i < MAX_NEWS_AT_ONCE; i++) {
		struct {
			struct nlmsghdr header;
			struct tcmsg qdisc;
		} news;
		ssize_t length =
			recv(nl_socket_get_fd(interfaces->news), &news, sizeof(news), MSG_DONTWAIT);

		if (length < 0 && errno != ENOBUFS)
			return;
		if (length < 0)
			reset(0, context);
		else if (length == sizeof(news) &&
			 (news.header.nlmsg_type == RTM_NEWQDISC ||
			  news.header.nlmsg_type == RTM_DELQDISC) &&
			 news.qdisc.tcm_parent == TC_H_INGRESS)
			reset(news.qdisc.tcm_ifindex, context);
	}
}

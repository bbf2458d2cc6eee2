#include "netlink/ethtool_monitor.h"

#include <errno.h>
#include <linux/ethtool_netlink.h>
#include <linux/genetlink.h>
#include <string.h>

#include "netlink/rtnl.h"

/* The rest of a flood waits for the next call. */
#define MAX_NOTICES_AT_ONCE 256

static int find_monitor_group(const struct nlmsghdr *reply, void *found)
{
	const struct nlattr *family[CTRL_ATTR_MAX + 1], *fields[CTRL_ATTR_MCAST_GRP_MAX + 1];
	const struct nlattr *groups, *name;

	if (mnl_nlmsg_get_payload_len(reply) < GENL_HDRLEN)
		return MNL_CB_ERROR;
	rtnl_index(mnl_nlmsg_get_payload_offset(reply, GENL_HDRLEN),
		   mnl_nlmsg_get_payload_len(reply) - GENL_HDRLEN, family, CTRL_ATTR_MAX);
	groups = family[CTRL_ATTR_MCAST_GROUPS];
	for (const struct nlattr *group = NULL; groups && (group = rtnl_nested(groups, group));) {
		rtnl_index(mnl_attr_get_payload(group), mnl_attr_get_payload_len(group), fields,
			   CTRL_ATTR_MCAST_GRP_MAX);
		name = fields[CTRL_ATTR_MCAST_GRP_NAME];
		if (name && mnl_attr_validate(name, MNL_TYPE_NUL_STRING) == 0 &&
		    !strcmp(mnl_attr_get_str(name), ETHTOOL_MCGRP_MONITOR_NAME))
			rtnl_get(fields[CTRL_ATTR_MCAST_GRP_ID], found, sizeof(uint32_t));
	}
	return MNL_CB_STOP;
}

static bool join_monitor_group(struct mnl_socket *socket)
{
	alignas(struct nlmsghdr) char bytes[8192];
	struct nlmsghdr *request = mnl_nlmsg_put_header(bytes);
	struct genlmsghdr *command = mnl_nlmsg_put_extra_header(request, sizeof(*command));
	uint32_t group = 0;
	ssize_t length;

	request->nlmsg_type = GENL_ID_CTRL;
	request->nlmsg_flags = NLM_F_REQUEST;
	*command = (struct genlmsghdr){ .cmd = CTRL_CMD_GETFAMILY, .version = 1 };
	mnl_attr_put_strz(request, CTRL_ATTR_FAMILY_NAME, ETHTOOL_GENL_NAME);
	/* The kernel has answered by the time the request is sent. */
	if (mnl_socket_bind(socket, 0, MNL_SOCKET_AUTOPID) ||
	    mnl_socket_sendto(socket, request, request->nlmsg_len) < 0 ||
	    (length = mnl_socket_recvfrom(socket, bytes, sizeof(bytes))) < 0)
		return false;
	mnl_cb_run(bytes, (size_t)length, 0, 0, find_monitor_group, &group);
	return group &&
	       !mnl_socket_setsockopt(socket, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group));
}

struct mnl_socket *ethtool_monitor_open(void)
{
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_GENERIC, SOCK_CLOEXEC | SOCK_NONBLOCK);

	if (!socket || join_monitor_group(socket))
		return socket;
	mnl_socket_close(socket);
	return NULL;
}

/*
 * Not the private flags: the kernel announces those whenever they are read by ioctl, which would
 * make a loop. A change of the ones that matter restarts the link, and so is noticed all the same.
 */
static bool concerns_us(uint8_t command)
{
	return command == ETHTOOL_MSG_CHANNELS_NTF || command == ETHTOOL_MSG_EEE_NTF ||
	       command == ETHTOOL_MSG_PAUSE_NTF || command == ETHTOOL_MSG_RINGS_NTF ||
	       command == ETHTOOL_MSG_FEATURES_NTF;
}

bool ethtool_monitor_drain(struct mnl_socket *monitor)
{
	bool changed = false;

	for (int i = 0; i < MAX_NOTICES_AT_ONCE; i++) {
		struct {
			struct nlmsghdr header;
			struct genlmsghdr command;
		} notice;
		ssize_t length = recv(mnl_socket_get_fd(monitor), &notice, sizeof(notice), 0);

		if (length < 0 && errno != ENOBUFS)
			break;
		changed |= length != sizeof(notice) || concerns_us(notice.command.cmd);
	}
	return changed;
}

#include "netlink/ethtool_netlink.h"

#include <errno.h>
#include <linux/ethtool_netlink.h>
#include <linux/genetlink.h>
#include <string.h>

#include "netlink/rtnl.h"

/* The rest of a flood waits for the next call. */
#define MAX_NOTICES_AT_ONCE 256
#define LINK_MODE_WORDS 8

struct family {
	struct rtnl *socket;
	uint16_t id;
	uint32_t monitor_group;
};

struct eee {
	uint8_t enabled;
	uint32_t mode_count, supported[LINK_MODE_WORDS];
	bool advertises;
};

static void index_reply(const struct nlmsghdr *reply, const struct nlattr **table, uint16_t max)
{
	size_t length = mnl_nlmsg_get_payload_len(reply);

	rtnl_index(mnl_nlmsg_get_payload_offset(reply, GENL_HDRLEN),
		   length < GENL_HDRLEN ? 0 : length - GENL_HDRLEN, table, max);
}

static void start_command(struct rtnl_request *request, uint16_t family, uint8_t command)
{
	struct genlmsghdr *header = rtnl_request_start(request, family, 0, sizeof(*header));

	*header = (struct genlmsghdr){ .cmd = command, .version = 1 };
}

static int read_family(const struct nlmsghdr *reply, void *context)
{
	const struct nlattr *table[CTRL_ATTR_MAX + 1], *fields[CTRL_ATTR_MCAST_GRP_MAX + 1];
	const struct nlattr *groups, *name;
	struct family *family = context;

	index_reply(reply, table, CTRL_ATTR_MAX);
	groups = table[CTRL_ATTR_MCAST_GROUPS];
	for (const struct nlattr *group = NULL; groups && (group = rtnl_nested(groups, group));) {
		rtnl_index_nest(group, fields, CTRL_ATTR_MCAST_GRP_MAX);
		name = fields[CTRL_ATTR_MCAST_GRP_NAME];
		if (name && mnl_attr_validate(name, MNL_TYPE_NUL_STRING) == 0 &&
		    !strcmp(mnl_attr_get_str(name), ETHTOOL_MCGRP_MONITOR_NAME))
			rtnl_get(fields[CTRL_ATTR_MCAST_GRP_ID], &family->monitor_group,
				 sizeof(family->monitor_group));
	}
	return rtnl_get(table[CTRL_ATTR_FAMILY_ID], &family->id, sizeof(family->id)) ? 0 : -EBADMSG;
}

/* The caller closes family->socket, after a failure too. */
static int open_family(struct family *family)
{
	struct rtnl_request request;

	*family = (struct family){ .socket = rtnl_open_generic() };
	if (!family->socket)
		return -errno;
	start_command(&request, GENL_ID_CTRL, CTRL_CMD_GETFAMILY);
	rtnl_put_string(&request, CTRL_ATTR_FAMILY_NAME, ETHTOOL_GENL_NAME);
	return rtnl_execute(family->socket, &request, read_family, family);
}

struct mnl_socket *ethtool_monitor_open(void)
{
	struct mnl_socket *monitor = NULL;
	struct family family;

	if (!open_family(&family))
		monitor = mnl_socket_open2(NETLINK_GENERIC, SOCK_CLOEXEC | SOCK_NONBLOCK);
	rtnl_close(family.socket);
	if (!monitor ||
	    (!mnl_socket_bind(monitor, 0, MNL_SOCKET_AUTOPID) &&
	     !mnl_socket_setsockopt(monitor, NETLINK_ADD_MEMBERSHIP, &family.monitor_group,
				    sizeof(family.monitor_group))))
		return monitor;
	mnl_socket_close(monitor);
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

static void start_eee(struct rtnl_request *request, const struct family *family, uint8_t command,
		      int ifindex)
{
	struct nlattr *header;

	start_command(request, family->id, command);
	header = rtnl_nest_start(request, ETHTOOL_A_EEE_HEADER);
	rtnl_put_u32(request, ETHTOOL_A_HEADER_DEV_INDEX, (uint32_t)ifindex);
	rtnl_put_u32(request, ETHTOOL_A_HEADER_FLAGS, ETHTOOL_FLAG_COMPACT_BITSETS);
	rtnl_nest_end(request, header);
}

static size_t bitset_bytes(uint32_t bits)
{
	return ((size_t)bits + 31) / 32 * sizeof(uint32_t);
}

static int read_eee(const struct nlmsghdr *reply, void *context)
{
	const struct nlattr *table[ETHTOOL_A_EEE_MAX + 1], *modes[ETHTOOL_A_BITSET_MAX + 1];
	uint32_t advertised[LINK_MODE_WORDS] = { 0 };
	struct eee *eee = context;

	index_reply(reply, table, ETHTOOL_A_EEE_MAX);
	rtnl_get(table[ETHTOOL_A_EEE_ENABLED], &eee->enabled, sizeof(eee->enabled));
	rtnl_index_nest(table[ETHTOOL_A_EEE_MODES_OURS], modes, ETHTOOL_A_BITSET_MAX);
	rtnl_get(modes[ETHTOOL_A_BITSET_SIZE], &eee->mode_count, sizeof(eee->mode_count));
	if (eee->mode_count > 32 * LINK_MODE_WORDS)
		eee->mode_count = 32 * LINK_MODE_WORDS;
	rtnl_get(modes[ETHTOOL_A_BITSET_MASK], eee->supported, bitset_bytes(eee->mode_count));
	rtnl_get(modes[ETHTOOL_A_BITSET_VALUE], advertised, bitset_bytes(eee->mode_count));
	for (size_t i = 0; i < LINK_MODE_WORDS; i++)
		eee->advertises |= advertised[i] != 0;
	return 0;
}

static int get_eee(const struct family *family, int ifindex, struct eee *eee)
{
	struct rtnl_request request;

	start_eee(&request, family, ETHTOOL_MSG_EEE_GET, ifindex);
	return rtnl_execute(family->socket, &request, read_eee, eee);
}

static int set_eee(const struct family *family, int ifindex, const struct eee *eee, bool enabled)
{
	struct rtnl_request request;
	struct nlattr *modes;

	start_eee(&request, family, ETHTOOL_MSG_EEE_SET, ifindex);
	rtnl_put_u8(&request, ETHTOOL_A_EEE_ENABLED, enabled);
	/* igb refuses to switch EEE on with nothing to advertise. */
	if (enabled && !eee->advertises) {
		modes = rtnl_nest_start(&request, ETHTOOL_A_EEE_MODES_OURS);
		rtnl_put(&request, ETHTOOL_A_BITSET_NOMASK, "", 0);
		rtnl_put_u32(&request, ETHTOOL_A_BITSET_SIZE, eee->mode_count);
		rtnl_put(&request, ETHTOOL_A_BITSET_VALUE, eee->supported,
			 bitset_bytes(eee->mode_count));
		rtnl_nest_end(&request, modes);
	}
	return rtnl_execute(family->socket, &request, NULL, NULL);
}

int ethtool_read_eee(int ifindex, bool *enabled)
{
	struct eee eee = { 0 };
	struct family family;
	int error = open_family(&family) ?: get_eee(&family, ifindex, &eee);

	rtnl_close(family.socket);
	*enabled = eee.enabled;
	return error;
}

int ethtool_write_eee(int ifindex, bool enabled)
{
	struct eee eee = { 0 };
	struct family family;
	int error = open_family(&family)
			    ?: get_eee(&family, ifindex, &eee)
			    ?: set_eee(&family, ifindex, &eee, enabled);

	rtnl_close(family.socket);
	return error;
}

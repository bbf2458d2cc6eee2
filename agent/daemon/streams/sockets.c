#include "agent/daemon/streams/sockets.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/net_tstamp.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

/* What the kernel charges for a queued full-size frame. */
#define QUEUED_FRAME_BYTES 2560
#define MIN_BUFFER_BYTES (256 * 1024)
#define MAX_BUFFER_BYTES (64 * 1024 * 1024)
/* The reports of expired frames count against it: a group's, after a long stall, are many. */
#define REPORT_BUFFER_BYTES (1024 * 1024)
#define LISTENER_BACKLOG_NS (250 * NS_PER_MS)

static int set_int(int socket, int level, int option, int value)
{
	return setsockopt(socket, level, option, &value, sizeof(value));
}

static int buffer_bytes(const struct stream_schedule *schedule, int64_t held_ns)
{
	int64_t periods = min64(held_ns / schedule->period_ns + 2, MAX_BUFFER_BYTES);
	int64_t frames = periods * schedule->frames + schedule_waiting_frames(schedule);

	return (int)min64(max64(frames * QUEUED_FRAME_BYTES, MIN_BUFFER_BYTES), MAX_BUFFER_BYTES);
}

/* The filter is locked, or its holder could bind the socket anew and read any traffic. */
static int open_filtered(struct sock_filter *steps, size_t count)
{
	struct sock_fprog filter = { (unsigned short)count, steps };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0), error;

	if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)) &&
	    !set_int(fd, SOL_SOCKET, SO_LOCK_FILTER, 1))
		return fd;
	error = -errno;
	if (fd >= 0)
		close(fd);
	return error;
}

static int give_up(int fd)
{
	int error = -errno;

	close(fd);
	return error;
}

int socket_for_talker(const struct stream_schedule *schedule, bool odd_slots)
{
	struct sock_txtime txtime = { CLOCK_TAI, SOF_TXTIME_REPORT_ERRORS };
	struct sock_filter nothing = BPF_STMT(BPF_RET | BPF_K, 0);
	int fd = open_filtered(&nothing, 1);

	if (fd < 0)
		return fd;
	if (set_int(fd, SOL_SOCKET, SO_PRIORITY,
		    odd_slots ? PRIORITY_OWN_ODD : PRIORITY_OWN_EVEN) ||
	    setsockopt(fd, SOL_SOCKET, SO_TXTIME, &txtime, sizeof(txtime)))
		return give_up(fd);
	/* In a user namespace these are refused, and the usual sizes have to do. */
	set_int(fd, SOL_SOCKET, SO_RCVBUFFORCE, REPORT_BUFFER_BYTES);
	set_int(fd, SOL_SOCKET, SO_SNDBUFFORCE,
		buffer_bytes(schedule,
			     schedule->latest_send_slot * schedule->slot_ns - schedule->phase_ns));
	return fd;
}

int socket_for_listener(const struct stream_schedule *schedule)
{
	const uint8_t *mac = schedule->mac;
	uint32_t head = (uint32_t)mac[0] << 24 | (uint32_t)(mac[1] << 16 | mac[2] << 8 | mac[3]);
	struct sock_filter steps[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, head, 0, 10),
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 4),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, (uint32_t)(mac[4] << 8 | mac[5]), 0, 8),
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 12),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, schedule->ethertype, 0, 6),
		/* Another VLAN may have the same address. A switch may have taken the tag off. */
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
			 (uint32_t)(SKF_AD_OFF + SKF_AD_VLAN_TAG_PRESENT)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0, 3, 0),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_VLAN_TAG)),
		BPF_STMT(BPF_ALU | BPF_AND | BPF_K, TAG_VLAN_MASK),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, schedule->vlan_tag & TAG_VLAN_MASK, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, UINT16_MAX),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	/* Only a socket for all protocols hears a VLAN that has no interface of its own. */
	struct sockaddr_ll everywhere = { .sll_family = AF_PACKET,
					  .sll_protocol = htons(ETH_P_ALL) };
	/* This takes the NIC's stamps if ptp4l has switched them on, and never asks for them. */
	int stamps = SOF_TIMESTAMPING_RX_SOFTWARE | SOF_TIMESTAMPING_SOFTWARE |
		     SOF_TIMESTAMPING_RX_HARDWARE | SOF_TIMESTAMPING_RAW_HARDWARE;
	int fd = open_filtered(steps, ARRAY_SIZE(steps));

	if (fd < 0)
		return fd;
	if (set_int(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1) ||
	    set_int(fd, SOL_SOCKET, SO_TIMESTAMPING, stamps) ||
	    bind(fd, (struct sockaddr *)&everywhere, sizeof(everywhere)))
		return give_up(fd);
	set_int(fd, SOL_SOCKET, SO_RCVBUFFORCE, buffer_bytes(schedule, LISTENER_BACKLOG_NS));
	return fd;
}

int socket_join(int socket, const struct port *port, const struct stream_schedule *schedule)
{
	struct packet_mreq request = {
		.mr_ifindex = port->interface.ifindex,
		.mr_type = schedule->mac[0] & 1 ? PACKET_MR_MULTICAST : PACKET_MR_UNICAST,
		.mr_alen = ETH_ALEN,
	};

	memcpy(request.mr_address, schedule->mac, ETH_ALEN);
	/* An i210 drops the VLANs that it has not been told of, unless it is promiscuous. */
	if (port->nic.filters_vlans)
		request = (struct packet_mreq){ .mr_ifindex = request.mr_ifindex,
						.mr_type = PACKET_MR_PROMISC };
	return setsockopt(socket, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &request, sizeof(request))
		       ? -errno
		       : 0;
}

#include "agent/daemon/ports/queue_limits.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/net_tstamp.h>
#include <string.h>
#include <unistd.h>

#include "agent/lib/clock.h"
#include "agent/lib/txtime.h"
#include "netlink/byte_queue_limit.h"

/* IEEE 802's ethertype for local experiments. */
#define PRIMER_ETHERTYPE 0x88b5
/* Before the frame, for an agent that has no real-time priority; after it, for its interrupt. */
#define PRIMER_MARGIN_NS (5 * NS_PER_MS)

uint32_t queue_limits_read(const struct interface *interface, const struct port_layout *layout,
			   uint32_t limits[LAYOUT_MAX_CLASSES])
{
	uint32_t found = 0;

	for (uint32_t queue = 0; queue < LAYOUT_MAX_CLASSES; queue++)
		if (port_layout_cqf_queues(layout) >> queue & 1 &&
		    !byte_queue_limit_read(interface, queue, &limits[queue]))
			found |= 1U << queue;
	return found;
}

int queue_limits_raise(const struct interface *interface, uint32_t queues)
{
	int error = 0;

	for (uint32_t queue = 0; !error && queues >> queue; queue++)
		if (queues >> queue & 1)
			error = byte_queue_limit_write(interface, queue, CQF_QUEUE_LIMIT_BYTES);
	return error;
}

int queue_limits_socket(void)
{
	struct sock_txtime txtime = { .clockid = CLOCK_TAI };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0), error;

	if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_TXTIME, &txtime, sizeof(txtime)))
		return fd;
	error = -errno;
	if (fd >= 0)
		close(fd);
	return error;
}

static void send_primer(int socket, const struct interface *interface, int priority,
			int64_t launch_ns)
{
	struct {
		struct ethhdr header;
		uint8_t padding[ETH_ZLEN - ETH_HLEN];
	} frame = { .header.h_proto = htons(PRIMER_ETHERTYPE) };
	struct txtime_message message;
	struct msghdr header;

	memcpy(frame.header.h_dest, interface->mac, ETH_ALEN);
	memcpy(frame.header.h_source, interface->mac, ETH_ALEN);
	txtime_message_init(&message, &header, &frame, PRIMER_ETHERTYPE);
	txtime_message_aim(&message, sizeof(frame), interface->ifindex, launch_ns);
	if (!setsockopt(socket, SOL_SOCKET, SO_PRIORITY, &priority, sizeof(priority)))
		sendmsg(socket, &header, MSG_DONTWAIT);
}

int64_t queue_limits_prime(int socket, const struct interface *interface, const struct plan *plan,
			   const struct port_layout *layout, const struct launch_window *window)
{
	int64_t now_ns = clock_ns(CLOCK_TAI), slot_ns = plan->slot_ns;
	int64_t even_ns =
		ceil_div(now_ns + PRIMER_MARGIN_NS + window->notice_ns, 2 * slot_ns) * 2 * slot_ns;
	uint32_t left = port_layout_cqf_queues(layout);

	for (int priority = PRIORITY_OWN_EVEN; priority <= PRIORITY_FORWARDED_ODD; priority++) {
		uint32_t queue_bit = 1U << port_layout_queue(layout, priority);
		int64_t place_ns = layout->etf_queues & queue_bit ? window->first_ns : slot_ns / 2;

		if (left & queue_bit)
			send_primer(socket, interface, priority,
				    even_ns + priority % 2 * slot_ns + place_ns);
		left &= ~queue_bit;
	}
	return even_ns + 2 * slot_ns + PRIMER_MARGIN_NS - now_ns;
}

#include "agent/lib/gh2.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "agent/lib/clock.h"
#include "agent/lib/page_reader.h"

/* A NIC's stamp that is further than this from the kernel's comes from a clock nobody steers. */
#define HARDWARE_STAMP_TRUST_NS (5 * NS_PER_MS)

struct gh2_listener {
	struct page_reader reader;
	int socket, news;
	int events; /* of both */
	/* All that the socket's filter passes. */
	uint8_t mac[ETH_ALEN];
	uint16_t vlan, ethertype;
};

static int watch(const struct gh2_listener *listener, int fd, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.fd = fd };

	return epoll_ctl(listener->events, EPOLL_CTL_ADD, fd, &event);
}

static bool set_up(struct gh2_listener *listener, const char *stream)
{
	struct message reply;

	if (!page_reader_open(&listener->reader, "listen", stream, FD_SOCKET + 1, &reply))
		return false;
	listener->socket = reply.fds[FD_SOCKET];
	listener->news = reply.fd_count > FD_NEWS ? reply.fds[FD_NEWS] : -1;
	reply.fds[FD_SOCKET] = reply.fds[FD_NEWS] = -1;
	message_close_fds(&reply);
	memcpy(listener->mac, listener->reader.table.schedules[0].mac, ETH_ALEN);
	listener->vlan = listener->reader.table.schedules[0].vlan_tag & TAG_VLAN_MASK;
	listener->ethertype = listener->reader.table.schedules[0].ethertype;
	listener->events = epoll_create1(EPOLL_CLOEXEC);
	if (listener->events >= 0 && !watch(listener, listener->socket, EPOLLIN) &&
	    (listener->news < 0 || !watch(listener, listener->news, EPOLLET)))
		return true;
	open_failed(stream, errno);
	return false;
}

struct gh2_listener *gh2_listener_open(const char *stream)
{
	struct gh2_listener *listener = calloc(1, sizeof(*listener));
	int error;

	if (!listener) {
		open_failed(stream, ENOMEM);
		return NULL;
	}
	listener->socket = listener->news = listener->events = -1;
	if (set_up(listener, stream))
		return listener;
	error = errno;
	gh2_listener_close(listener);
	errno = error;
	return NULL;
}

void gh2_listener_close(struct gh2_listener *listener)
{
	if (!listener)
		return;
	if (listener->events >= 0)
		close(listener->events);
	if (listener->news >= 0)
		close(listener->news);
	if (listener->socket >= 0)
		close(listener->socket);
	page_reader_close(&listener->reader);
	free(listener);
}

int gh2_listener_fd(const struct gh2_listener *listener)
{
	return listener->events;
}

/* Whether the agent has written a timetable since the last look. Until then the fd is readable. */
static bool take_news(const struct gh2_listener *listener)
{
	struct epoll_event events[2];

	for (int i = epoll_wait(listener->events, events, ARRAY_SIZE(events), 0); i > 0; i--)
		if (events[i - 1].data.fd == listener->news)
			return true;
	return false;
}

/* The socket hears every interface, so that it outlasts a port's return or a new route. */
static bool is_planned(const struct timetable *table, const struct sockaddr_ll *from,
		       const struct ethhdr *frame)
{
	for (const struct stream_schedule *schedule = table->schedules;
	     schedule < table->schedules + table->schedule_count; schedule++)
		if (schedule->ports[0].ifindex == from->sll_ifindex &&
		    schedule->ethertype == be16toh(frame->h_proto))
			return true;
	return false;
}

static struct gh2_arrival arrival_of(struct msghdr *header)
{
	struct gh2_arrival arrival = { .time_ns = clock_ns(CLOCK_TAI) };
	struct timespec stamps[3];

	for (struct cmsghdr *item = CMSG_FIRSTHDR(header); item; item = CMSG_NXTHDR(header, item)) {
		if (item->cmsg_level != SOL_SOCKET || item->cmsg_type != SCM_TIMESTAMPING ||
		    item->cmsg_len < CMSG_LEN(sizeof(stamps)))
			continue;
		memcpy(stamps, CMSG_DATA(item), sizeof(stamps));
		if (timespec_ns(stamps[0]))
			arrival.time_ns = timespec_ns(stamps[0]) + clock_tai_offset_ns();
		arrival.by_hardware =
			timespec_ns(stamps[2]) &&
			llabs(timespec_ns(stamps[2]) - arrival.time_ns) < HARDWARE_STAMP_TRUST_NS;
		if (arrival.by_hardware)
			arrival.time_ns = timespec_ns(stamps[2]);
	}
	return arrival;
}

/* The kernel has taken the VLAN tag off by now. */
static int receive_now(struct gh2_listener *listener, struct iovec payload,
		       struct gh2_arrival *arrival)
{
	alignas(struct cmsghdr) char control[256];
	struct sockaddr_ll from = { 0 };
	struct ethhdr frame = { 0 };
	struct iovec parts[] = { { &frame, sizeof(frame) }, payload };
	struct msghdr header = {
		.msg_name = &from,
		.msg_namelen = sizeof(from),
		.msg_iov = parts,
		.msg_iovlen = 2,
		.msg_control = control,
		.msg_controllen = sizeof(control),
	};
	ssize_t length = recvmsg(listener->socket, &header, MSG_DONTWAIT | MSG_TRUNC);

	if (length < 0)
		return -errno;
	if (length < ETH_HLEN || !is_planned(&listener->reader.table, &from, &frame))
		return -EAGAIN;
	if (arrival)
		*arrival = arrival_of(&header);
	return (int)length - ETH_HLEN;
}

int gh2_listener_receive(struct gh2_listener *listener, void *payload, size_t size,
			 struct gh2_arrival *arrival, int timeout_ms)
{
	int64_t give_up_ns =
		timeout_ms < 0 ? INT64_MAX : clock_ns(CLOCK_MONOTONIC) + timeout_ms * NS_PER_MS;
	struct pollfd frames = { .fd = listener->socket, .events = POLLIN };
	const struct timetable *table = &listener->reader.table;

	for (;;) {
		int64_t left_ns;
		int result;

		page_reader_refresh(&listener->reader);
		result = receive_now(listener, (struct iovec){ payload, size }, arrival);
		if (result != -EAGAIN)
			return result;
		if (!table->schedule_count && table->is_final)
			return -EIDRM;
		if (table->schedule_count &&
		    (memcmp(table->schedules[0].mac, listener->mac, ETH_ALEN) != 0 ||
		     (table->schedules[0].vlan_tag & TAG_VLAN_MASK) != listener->vlan ||
		     table->schedules[0].ethertype != listener->ethertype))
			return -ESTALE;
		left_ns = give_up_ns - clock_ns(CLOCK_MONOTONIC);
		if (left_ns <= 0 && take_news(listener))
			continue;
		if (left_ns <= 0)
			return -EAGAIN;
		if (poll(&frames, 1,
			 (int)ceil_div(min64(left_ns, 5 * PAGE_RECHECK_NS), NS_PER_MS)) < 0)
			return -errno;
	}
}

int gh2_listener_period(struct gh2_listener *listener, int64_t number, struct gh2_period *period)
{
	struct page_reader *reader = &listener->reader;

	do {
		const struct stream_schedule *schedule = reader->table.schedules;

		page_reader_refresh(reader);
		if (!reader->table.schedule_count)
			return -EIDRM;
		for (;; schedule++) {
			if (number < 0 || number > INT64_MAX / 2 / schedule->period_ns)
				return -ERANGE;
			page_reader_period(reader, schedule, number, period);
			if (period->slot_start_ns - schedule->depth * schedule->slot_ns <
				    schedule->until_ns ||
			    schedule + 1 == reader->table.schedules + reader->table.schedule_count)
				break;
		}
	} while (!page_reader_is_current(reader));
	return 0;
}

int gh2_listener_slot(struct gh2_listener *listener, int64_t time_ns, struct gh2_period *slot)
{
	struct page_reader *reader = &listener->reader;

	if (time_ns < 0 || time_ns > INT64_MAX / 2)
		return -ERANGE;
	do {
		const struct stream_schedule *schedule = reader->table.schedules;

		page_reader_refresh(reader);
		if (!reader->table.schedule_count)
			return -EIDRM;
		schedule +=
			reader->table.schedule_count > 1 &&
			time_ns - schedule[1].depth * schedule[1].slot_ns >= schedule[1].from_ns;
		page_reader_slot_by(reader, schedule, time_ns, slot);
	} while (!page_reader_is_current(reader));
	return 0;
}

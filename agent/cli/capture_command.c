/*
 * tcpdump reads a packet ring, in which igc of Linux 6.12 leaves an address where the NIC's
 * timestamp should be. Only recvmsg() asks the driver for the time.
 */
#include <arpa/inet.h>
#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/net_tstamp.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "agent/cli/commands.h"
#include "agent/cli/host/session.h"
#include "agent/lib/clock.h"

#define TAG_BYTES 4
#define BUFFER_BYTES (8 << 20)
/* So that a flood cannot keep the command from seeing a signal. */
#define FRAMES_PER_WAIT 256

struct capture {
	const struct arguments *arguments;
	const char *name;
	int fd;
	struct hwtstamp_config found;
	bool changed;
	int64_t frames_left, unstamped;
};

struct frame_start {
	struct ethhdr header;
	uint64_t number;
} __attribute__((packed));

static int stamping_ioctl(const struct capture *capture, unsigned long request,
			  struct hwtstamp_config *config)
{
	struct ifreq interface = { .ifr_data = (void *)config };

	snprintf(interface.ifr_name, sizeof(interface.ifr_name), "%s", capture->name);
	return ioctl(capture->fd, request, &interface);
}

/* ptp4l may have asked for its own frames only. What it asked of transmission stays. */
static int stamp_all_frames(struct capture *capture)
{
	struct hwtstamp_config wanted;

	if (stamping_ioctl(capture, SIOCGHWTSTAMP, &capture->found))
		return -1;
	if (capture->found.rx_filter == HWTSTAMP_FILTER_ALL)
		return 0;
	wanted = capture->found;
	wanted.rx_filter = HWTSTAMP_FILTER_ALL;
	capture->changed = stamping_ioctl(capture, SIOCSHWTSTAMP, &wanted) == 0;
	return capture->changed ? 0 : -1;
}

static int set_number(int fd, int level, int option, int value)
{
	return setsockopt(fd, level, option, &value, sizeof(value));
}

static int start_receiving(int fd, int index)
{
	struct sockaddr_ll port = { .sll_family = AF_PACKET,
				    .sll_protocol = htons(ETH_P_ALL),
				    .sll_ifindex = index };
	struct packet_mreq everything = { .mr_ifindex = index, .mr_type = PACKET_MR_PROMISC };

	if (set_number(fd, SOL_SOCKET, SO_RCVBUFFORCE, BUFFER_BYTES))
		set_number(fd, SOL_SOCKET, SO_RCVBUF, BUFFER_BYTES);
	return set_number(fd, SOL_SOCKET, SO_TIMESTAMPING,
			  SOF_TIMESTAMPING_RX_HARDWARE | SOF_TIMESTAMPING_RAW_HARDWARE) ||
	       set_number(fd, SOL_PACKET, PACKET_AUXDATA, 1) ||
	       set_number(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1) ||
	       setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &everything, sizeof(everything)) ||
	       bind(fd, (struct sockaddr *)&port, sizeof(port));
}

static int open_port(struct capture *capture)
{
	const struct arguments *arguments = capture->arguments;
	int index = (int)if_nametoindex(capture->name);

	if (!index)
		return command_fail(arguments, EXIT_BAD_INPUT,
				    "there is no interface \"%s\"; ip link lists them",
				    capture->name);
	capture->fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	if (capture->fd >= 0 && !stamp_all_frames(capture) && !start_receiving(capture->fd, index))
		return EXIT_DONE;
	if (errno == EPERM)
		return command_fail(arguments, EXIT_FAILED, "%s: not permitted; run it as root",
				    capture->name);
	return command_fail(arguments, EXIT_FAILED,
			    "%s: cannot timestamp every frame in hardware (%s); ethtool -T must "
			    "list the filter \"all\"",
			    capture->name, strerror(errno));
}

static void print_frame(struct capture *capture, struct msghdr *message,
			const struct frame_start *frame)
{
	const uint8_t *to = frame->header.h_dest;
	struct tpacket_auxdata about = { 0 };
	struct timespec stamps[3] = { 0 };

	for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item; item = CMSG_NXTHDR(message, item))
		if (item->cmsg_level == SOL_PACKET && item->cmsg_type == PACKET_AUXDATA)
			memcpy(&about, CMSG_DATA(item), sizeof(about));
		else if (item->cmsg_level == SOL_SOCKET && item->cmsg_type == SCM_TIMESTAMPING)
			memcpy(stamps, CMSG_DATA(item), sizeof(stamps));
	capture->unstamped += !timespec_ns(stamps[2]);
	capture->frames_left--;
	printf("%lld.%09ld %u %02x:%02x:%02x:%02x:%02x:%02x %04x %" PRIu64 "\n",
	       (long long)stamps[2].tv_sec, stamps[2].tv_nsec,
	       about.tp_len + (about.tp_status & TP_STATUS_VLAN_VALID ? TAG_BYTES : 0), to[0],
	       to[1], to[2], to[3], to[4], to[5], ntohs(frame->header.h_proto),
	       be64toh(frame->number));
}

/* Returns whether there was a frame. */
static bool receive(struct capture *capture)
{
	struct frame_start frame = { 0 };
	struct cmsghdr control[16];
	struct msghdr message = { .msg_iov = &(struct iovec){ &frame, sizeof(frame) },
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };

	if (recvmsg(capture->fd, &message, MSG_DONTWAIT) < 0)
		return false;
	print_frame(capture, &message, &frame);
	return true;
}

static void receive_all(struct capture *capture, int64_t duration_ns)
{
	int64_t until_ns = duration_ns ? clock_ns(CLOCK_MONOTONIC) + duration_ns : INT64_MAX;
	struct pollfd port = { .fd = capture->fd, .events = POLLIN };

	fprintf(stderr, "listening on %s\n", capture->name);
	while (capture->frames_left && !ferror(stdout) && session_wait(&port, 1, until_ns))
		for (int i = 0; i < FRAMES_PER_WAIT && capture->frames_left; i++)
			if (!receive(capture))
				break;
}

static int conclude(const struct capture *capture)
{
	struct tpacket_stats counts = { 0 };

	if (fflush(stdout) || ferror(stdout))
		return command_fail(capture->arguments, EXIT_FAILED, "cannot write all frames");
	getsockopt(capture->fd, SOL_PACKET, PACKET_STATISTICS, &counts,
		   &(socklen_t){ sizeof(counts) });
	if (counts.tp_drops)
		return command_fail(
			capture->arguments, EXIT_FAILED,
			"%s: %u frames were missed; write to a file, and run it with chrt",
			capture->name, counts.tp_drops);
	if (capture->unstamped)
		return command_fail(capture->arguments, EXIT_FAILED,
				    "%s: %" PRId64 " frames had no timestamp, and show the time 0",
				    capture->name, capture->unstamped);
	return EXIT_DONE;
}

static int run(const struct arguments *arguments)
{
	struct capture capture = { .arguments = arguments,
				   .name = operand(arguments, 0),
				   .fd = -1,
				   .frames_left = INT64_MAX };
	int64_t duration_ns = 0;
	int status;

	if (!option_integer(arguments, "count", 1, INT64_MAX, &capture.frames_left) ||
	    !option_duration(arguments, "duration", &duration_ns))
		return EXIT_BAD_INPUT;
	session_begin();
	/* The NIC's setting must be put back even if the reader has gone. */
	signal(SIGPIPE, SIG_IGN);
	status = open_port(&capture);
	if (status == EXIT_DONE) {
		receive_all(&capture, duration_ns);
		status = conclude(&capture);
	}
	if (capture.changed)
		stamping_ioctl(&capture, SIOCSHWTSTAMP, &capture.found);
	if (capture.fd >= 0)
		close(capture.fd);
	return status;
}

const struct command capture_command = {
	.name = "capture",
	.operands = "INTERFACE",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "List the frames that reach a port, timed by its hardware clock",
	.details =
		"A line has a frame's time, length, destination and ethertype, and the number "
		"with\n"
		"which its payload begins. It needs root and no agent, and runs until interrupted.",
	.example = "gh2 capture eth1 --count 100",
	.options =
		(const struct command_option[]){
			{ "count", 0, "N", "stop after N frames" },
			{ "duration", 0, "TIME", "stop after that long" },
			{ 0 },
		},
	.run = run,
};

/*
 * stamped_capture INTERFACE FILE: tagged frames that arrive, with hardware timestamps, as pcap.
 *
 * tcpdump reads a packet ring, in which igc of Linux 6.12 leaves an address where the timestamp
 * should be. Only recvmsg() asks the driver for the time. That driver then reads it from the
 * receive buffer, so a frame must be read before the ring has gone round: BACKLOG_LIMIT guards
 * that. Something else, such as ptp4l, must turn timestamps on.
 */
#include <arpa/inet.h>
#include <err.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/net_tstamp.h>
#include <net/if.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define KEPT_BYTES 96
#define ADDRESS_BYTES 12
#define TAG_BYTES 4
#define BATCH 64
#define PAUSE_NS 2000000
/* The lab's far end has a ring of 4096, and untagged frames use it too. */
#define BACKLOG_LIMIT 3072
#define PCAP_WITH_NANOSECONDS 0xa1b23c4d

#define SET(level, name, value) setsockopt(fd, level, name, &(value), sizeof(value))

struct record {
	uint32_t seconds, nanoseconds, kept, length;
	uint8_t frame[KEPT_BYTES];
};

static volatile sig_atomic_t stopping;
static struct record records[BATCH];
static struct iovec parts[BATCH][2];
static struct cmsghdr controls[BATCH][8];
static struct mmsghdr messages[BATCH];

static void on_signal(int number)
{
	stopping = number;
}

static int open_socket(const char *name)
{
	struct sock_filter tagged[] = {
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS,
			 (uint32_t)(SKF_AD_OFF + SKF_AD_VLAN_TAG_PRESENT)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, KEPT_BYTES - TAG_BYTES),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	struct sock_fprog filter = { sizeof(tagged) / sizeof(*tagged), tagged };
	struct sockaddr_ll port = { .sll_family = AF_PACKET,
				    .sll_protocol = htons(ETH_P_ALL),
				    .sll_ifindex = (int)if_nametoindex(name) };
	struct packet_mreq all = { .mr_ifindex = port.sll_ifindex, .mr_type = PACKET_MR_PROMISC };
	int stamps = SOF_TIMESTAMPING_RX_HARDWARE | SOF_TIMESTAMPING_RAW_HARDWARE;
	int on = 1, room = 16 << 20, fd = socket(AF_PACKET, SOCK_RAW, 0);

	if (fd < 0 || SET(SOL_SOCKET, SO_ATTACH_FILTER, filter) ||
	    SET(SOL_SOCKET, SO_TIMESTAMPING, stamps) || SET(SOL_SOCKET, SO_RCVBUFFORCE, room) ||
	    SET(SOL_PACKET, PACKET_AUXDATA, on) || SET(SOL_PACKET, PACKET_IGNORE_OUTGOING, on) ||
	    SET(SOL_PACKET, PACKET_ADD_MEMBERSHIP, all) ||
	    bind(fd, (struct sockaddr *)&port, sizeof(port)))
		err(1, "%s", name);
	return fd;
}

/* The kernel has taken the tag out of the frame, so room is left to put it back. */
static void prepare(int i)
{
	parts[i][0] = (struct iovec){ records[i].frame, ADDRESS_BYTES };
	parts[i][1] = (struct iovec){ records[i].frame + ADDRESS_BYTES + TAG_BYTES,
				      KEPT_BYTES - ADDRESS_BYTES - TAG_BYTES };
	messages[i].msg_hdr = (struct msghdr){ .msg_iov = parts[i],
					       .msg_iovlen = 2,
					       .msg_control = controls[i],
					       .msg_controllen = sizeof(controls[i]) };
}

static void write_record(FILE *file, struct record *record, struct mmsghdr *message)
{
	struct msghdr *header = &message->msg_hdr;
	struct tpacket_auxdata about = { 0 };
	struct timespec times[3] = { 0 };

	for (struct cmsghdr *c = CMSG_FIRSTHDR(header); c; c = CMSG_NXTHDR(header, c))
		if (c->cmsg_level == SOL_PACKET)
			memcpy(&about, CMSG_DATA(c), sizeof(about));
		else if (c->cmsg_type == SO_TIMESTAMPING)
			memcpy(times, CMSG_DATA(c), sizeof(times));

	uint16_t tag[] = { htons(ETH_P_8021Q), htons(about.tp_vlan_tci) };

	memcpy(record->frame + ADDRESS_BYTES, tag, sizeof(tag));
	record->seconds = (uint32_t)times[2].tv_sec;
	record->nanoseconds = (uint32_t)times[2].tv_nsec;
	record->kept = message->msg_len + TAG_BYTES;
	record->length = about.tp_len + TAG_BYTES;
	fwrite(record, sizeof(*record) - KEPT_BYTES + record->kept, 1, file);
}

/* Copies the frames that are waiting, and returns how many there were. */
static int drain(int fd, FILE *file)
{
	int total = 0, count;

	do {
		count = recvmmsg(fd, messages, BATCH, MSG_DONTWAIT, NULL);
		for (int i = 0; i < count; i++, total++) {
			write_record(file, &records[i], &messages[i]);
			prepare(i);
		}
	} while (count == BATCH);
	return total;
}

int main(int argc, char **argv)
{
	static const uint32_t header[] = {
		PCAP_WITH_NANOSECONDS, 4 << 16 | 2, 0, 0, KEPT_BYTES, 1
	};
	struct tpacket_stats counts;
	socklen_t size = sizeof(counts);

	if (argc != 3)
		errx(2, "usage: stamped_capture INTERFACE FILE");

	FILE *file = fopen(argv[2], "w");

	if (!file)
		err(1, "%s", argv[2]);

	int fd = open_socket(argv[1]);

	for (int i = 0; i < BATCH; i++)
		prepare(i);
	signal(SIGTERM, on_signal);
	fwrite(header, sizeof(header), 1, file);
	fprintf(stderr, "listening on %s\n", argv[1]);
	/* Waking for each frame would cost the lab's one CPU more than the frame does. */
	do {
		nanosleep(&(struct timespec){ .tv_nsec = PAUSE_NS }, NULL);
		if (drain(fd, file) > BACKLOG_LIMIT)
			errx(1, "the capture fell so far behind that its timestamps may be wrong");
	} while (!stopping);
	if (getsockopt(fd, SOL_PACKET, PACKET_STATISTICS, &counts, &size) || fclose(file))
		err(1, "%s", argv[2]);
	fprintf(stderr, "%u packets dropped by kernel\n", counts.tp_drops);
	return 0;
}

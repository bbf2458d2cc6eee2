/*
 * fill_link INTERFACE: best-effort traffic, as much as the link takes, for little of the CPU.
 *
 * Each send is 44 full TCP segments, which the NIC cuts up. They are addressed to the host for
 * which the simulated NIC does no work but to keep the wire busy.
 */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <net/if.h>
#include <netinet/ip.h>
#include <netinet/tcp.h>
#include <stddef.h>
#include <stdio.h>
#include <time.h>

#define SEGMENT_BYTES 1460
#define SEGMENTS 44

struct headers {
	struct ethhdr ethernet;
	struct iphdr ip;
	struct tcphdr tcp;
} __attribute__((packed));

static struct {
	struct virtio_net_hdr offload;
	struct headers headers;
	char payload[SEGMENTS * SEGMENT_BYTES];
} __attribute__((packed)) packet;

static void write_headers(void)
{
	packet.offload = (struct virtio_net_hdr){ .flags = VIRTIO_NET_HDR_F_NEEDS_CSUM,
						  .gso_type = VIRTIO_NET_HDR_GSO_TCPV4,
						  .hdr_len = sizeof(struct headers),
						  .gso_size = SEGMENT_BYTES,
						  .csum_start = offsetof(struct headers, tcp),
						  .csum_offset = offsetof(struct tcphdr, check) };
	packet.headers = (struct headers){
		.ethernet = { { 2, 0, 0, 0, 0xff, 0xff },
			      { 2, 0, 0, 0, 0xff, 0xfe },
			      htons(ETH_P_IP) },
		.ip = { .version = 4,
			.ihl = sizeof(struct iphdr) / 4,
			.tot_len =
				htons(sizeof(struct headers) - ETH_HLEN + sizeof(packet.payload)),
			.ttl = 1,
			.protocol = IPPROTO_TCP },
		.tcp = { .doff = sizeof(struct tcphdr) / 4, .ack = 1 },
	};
}

int main(int argc, char **argv)
{
	if (argc != 2)
		errx(2, "usage: fill_link INTERFACE");

	struct sockaddr_ll port = { .sll_family = AF_PACKET,
				    .sll_protocol = htons(ETH_P_IP),
				    .sll_ifindex = (int)if_nametoindex(argv[1]) };
	int fd = socket(AF_PACKET, SOCK_RAW, 0);

	if (fd < 0 || setsockopt(fd, SOL_PACKET, PACKET_VNET_HDR, &(int){ 1 }, sizeof(int)))
		err(1, "socket");
	write_headers();
	fprintf(stderr, "filling %s\n", argv[1]);
	for (;;) {
		if (sendto(fd, &packet, sizeof(packet), 0, (struct sockaddr *)&port,
			   sizeof(port)) >= 0)
			continue;
		if (errno != ENOBUFS && errno != ENETDOWN)
			err(1, "%s", argv[1]);
		nanosleep(&(struct timespec){ .tv_nsec = 1000000 }, NULL);
	}
}

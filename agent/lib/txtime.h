/* What sendmsg() needs to give a packet socket one frame with its time. */
#ifndef AGENT_LIB_TXTIME_H
#define AGENT_LIB_TXTIME_H

#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <stdalign.h>
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>

struct txtime_message {
	struct iovec bytes;
	struct sockaddr_ll to;
	alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int64_t))];
};

/* Once: header then points into message, and that at the frame. */
static inline void txtime_message_init(struct txtime_message *message, struct msghdr *header,
				       void *frame, uint16_t ethertype)
{
	struct cmsghdr time = { .cmsg_len = CMSG_LEN(sizeof(int64_t)),
				.cmsg_level = SOL_SOCKET,
				.cmsg_type = SCM_TXTIME };

	*message = (struct txtime_message){
		.bytes.iov_base = frame,
		.to = { .sll_family = AF_PACKET, .sll_protocol = htons(ethertype) },
	};
	memcpy(message->control, &time, sizeof(time));
	*header = (struct msghdr){
		.msg_name = &message->to,
		.msg_namelen = sizeof(message->to),
		.msg_iov = &message->bytes,
		.msg_iovlen = 1,
		.msg_control = message->control,
		.msg_controllen = sizeof(message->control),
	};
}

static inline void txtime_message_aim(struct txtime_message *message, size_t length, int ifindex,
				      int64_t tai_ns)
{
	message->bytes.iov_len = length;
	message->to.sll_ifindex = ifindex;
	memcpy(message->control + CMSG_LEN(0), &tai_ns, sizeof(tai_ns));
}

#endif

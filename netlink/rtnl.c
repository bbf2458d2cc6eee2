#include "netlink/rtnl.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>

#define RECEIVE_BYTES 32768
#define REPLY_TIMEOUT_S 2
#define MAX_ERRNO 4095
/* Leaks out of the kernel, and strerror() does not know it. */
#define KERNEL_ENOTSUPP 524

struct rtnl {
	struct mnl_socket *socket;
	uint32_t sequence;
	char error[256];
	alignas(struct nlmsghdr) char received[RECEIVE_BYTES];
};

static struct nlmsghdr *header_of(struct rtnl_request *request)
{
	return (struct nlmsghdr *)request->bytes;
}

void *rtnl_request_start(struct rtnl_request *request, uint16_t type, uint16_t flags,
			 size_t header_bytes)
{
	struct nlmsghdr *header;

	/* libmnl 1.0.4 leaves the padding after an attribute as it finds it. */
	memset(request, 0, sizeof(*request));
	header = mnl_nlmsg_put_header(request->bytes);
	header->nlmsg_type = type;
	header->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
	return mnl_nlmsg_put_extra_header(header, header_bytes);
}

void rtnl_put(struct rtnl_request *request, uint16_t type, const void *value, size_t length)
{
	if (!mnl_attr_put_check(header_of(request), sizeof(request->bytes), type, length, value))
		request->overflowed = true;
}

void rtnl_put_u8(struct rtnl_request *request, uint16_t type, uint8_t value)
{
	rtnl_put(request, type, &value, sizeof(value));
}

void rtnl_put_u16(struct rtnl_request *request, uint16_t type, uint16_t value)
{
	rtnl_put(request, type, &value, sizeof(value));
}

void rtnl_put_u32(struct rtnl_request *request, uint16_t type, uint32_t value)
{
	rtnl_put(request, type, &value, sizeof(value));
}

void rtnl_put_u64(struct rtnl_request *request, uint16_t type, uint64_t value)
{
	rtnl_put(request, type, &value, sizeof(value));
}

void rtnl_put_string(struct rtnl_request *request, uint16_t type, const char *value)
{
	rtnl_put(request, type, value, strlen(value) + 1);
}

struct nlattr *rtnl_nest_start(struct rtnl_request *request, uint16_t type)
{
	struct nlattr *nest =
		mnl_attr_nest_start_check(header_of(request), sizeof(request->bytes), type);

	if (!nest)
		request->overflowed = true;
	return nest;
}

void rtnl_nest_end(struct rtnl_request *request, struct nlattr *nest)
{
	if (nest)
		mnl_attr_nest_end(header_of(request), nest);
}

void rtnl_index(const void *attributes, size_t length, const struct nlattr **table, uint16_t max)
{
	const char *end = (const char *)attributes + length;

	memset(table, 0, (max + 1u) * sizeof(*table));
	for (const struct nlattr *attribute = attributes;
	     mnl_attr_ok(attribute, (int)(end - (const char *)attribute));
	     attribute = mnl_attr_next(attribute))
		if (mnl_attr_get_type(attribute) <= max)
			table[mnl_attr_get_type(attribute)] = attribute;
}

void rtnl_index_nest(const struct nlattr *nest, const struct nlattr **table, uint16_t max)
{
	rtnl_index(nest ? mnl_attr_get_payload(nest) : "",
		   nest ? mnl_attr_get_payload_len(nest) : 0, table, max);
}

const struct nlattr *rtnl_nested(const struct nlattr *nest, const struct nlattr *previous)
{
	const struct nlattr *next = previous ? mnl_attr_next(previous) : mnl_attr_get_payload(nest);

	return mnl_attr_ok(next, (int)((const char *)nest + nest->nla_len - (const char *)next))
		       ? next
		       : NULL;
}

bool rtnl_get(const struct nlattr *attribute, void *value, size_t length)
{
	if (!attribute || mnl_attr_get_payload_len(attribute) < length)
		return false;
	memcpy(value, mnl_attr_get_payload(attribute), length);
	return true;
}

static struct rtnl *open_bus(int bus)
{
	struct timeval timeout = { .tv_sec = REPLY_TIMEOUT_S };
	struct rtnl *rtnl = calloc(1, sizeof(*rtnl));
	int on = 1;

	if (!rtnl)
		return NULL;
	rtnl->socket = mnl_socket_open2(bus, SOCK_CLOEXEC);
	if (!rtnl->socket || mnl_socket_bind(rtnl->socket, 0, MNL_SOCKET_AUTOPID) ||
	    mnl_socket_setsockopt(rtnl->socket, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    mnl_socket_setsockopt(rtnl->socket, NETLINK_CAP_ACK, &on, sizeof(on)) ||
	    setsockopt(mnl_socket_get_fd(rtnl->socket), SOL_SOCKET, SO_RCVTIMEO, &timeout,
		       sizeof(timeout))) {
		int error = errno;

		rtnl_close(rtnl);
		errno = error;
		return NULL;
	}
	return rtnl;
}

struct rtnl *rtnl_open(void)
{
	return open_bus(NETLINK_ROUTE);
}

struct rtnl *rtnl_open_generic(void)
{
	return open_bus(NETLINK_GENERIC);
}

void rtnl_close(struct rtnl *rtnl)
{
	if (rtnl && rtnl->socket)
		mnl_socket_close(rtnl->socket);
	free(rtnl);
}

static const char *errno_text(int error)
{
	return strerror(error == -KERNEL_ENOTSUPP ? EOPNOTSUPP : -error);
}

int rtnl_decode_ack(const struct nlmsghdr *message, char *text, size_t size)
{
	const struct nlattr *table[NLMSGERR_ATTR_MSG + 1] = { 0 };
	const struct nlmsgerr *ack = mnl_nlmsg_get_payload(message);
	size_t length = mnl_nlmsg_get_payload_len(message), skip = sizeof(*ack);
	const struct nlattr *said;

	if (length < sizeof(*ack) || ack->error > 0 || ack->error < -MAX_ERRNO) {
		snprintf(text, size, "malformed answer from the kernel");
		return -EBADMSG;
	}
	if (!(message->nlmsg_flags & NLM_F_CAPPED))
		skip = ack->msg.nlmsg_len < length
			       ? sizeof(ack->error) + NLMSG_ALIGN(ack->msg.nlmsg_len)
			       : length;
	if ((message->nlmsg_flags & NLM_F_ACK_TLVS) && skip < length)
		rtnl_index((const char *)ack + skip, length - skip, table, NLMSGERR_ATTR_MSG);
	said = table[NLMSGERR_ATTR_MSG];
	if (said && mnl_attr_validate(said, MNL_TYPE_NUL_STRING) == 0)
		snprintf(text, size, "%s (%s)", mnl_attr_get_str(said), errno_text(ack->error));
	else
		snprintf(text, size, "%s", errno_text(ack->error));
	return ack->error;
}

static int fail(struct rtnl *rtnl, int error)
{
	snprintf(rtnl->error, sizeof(rtnl->error), "%s", errno_text(error));
	return error;
}

int rtnl_execute(struct rtnl *rtnl, struct rtnl_request *request, rtnl_reader reader, void *context)
{
	struct nlmsghdr *header = header_of(request);
	int result = 0;

	if (request->overflowed)
		return fail(rtnl, -EMSGSIZE);
	header->nlmsg_seq = ++rtnl->sequence;
	if (mnl_socket_sendto(rtnl->socket, header, header->nlmsg_len) < 0)
		return fail(rtnl, -errno);

	/* A dump is read to its end even after a failure, or the next one would be refused. */
	for (;;) {
		int left = (int)mnl_socket_recvfrom(rtnl->socket, rtnl->received, RECEIVE_BYTES);
		const struct nlmsghdr *reply = (const struct nlmsghdr *)rtnl->received;

		if (left < 0 && errno != EINTR)
			return fail(rtnl, errno == EAGAIN ? -ETIMEDOUT : -errno);
		for (; mnl_nlmsg_ok(reply, left); reply = mnl_nlmsg_next(reply, &left)) {
			if (reply->nlmsg_seq != rtnl->sequence)
				continue;
			if (!result && (reply->nlmsg_flags & NLM_F_DUMP_INTR))
				result = -EINTR;
			if (reply->nlmsg_type == NLMSG_ERROR && !result)
				return rtnl_decode_ack(reply, rtnl->error, sizeof(rtnl->error));
			if (reply->nlmsg_type == NLMSG_ERROR || reply->nlmsg_type == NLMSG_DONE)
				return result ? fail(rtnl, result) : 0;
			if (reader && !result)
				result = reader(reply, context);
		}
	}
}

const char *rtnl_error(const struct rtnl *rtnl)
{
	return rtnl->error;
}

/* Requests to the kernel's routing netlink, over libmnl, with the kernel's own error text. */
#ifndef NETLINK_RTNL_H
#define NETLINK_RTNL_H

#include <libmnl/libmnl.h>
#include <stdalign.h>
#include <stdbool.h>
#include <stdint.h>

#define RTNL_REQUEST_BYTES 4096

/* A message being built. One that outgrew its buffer is refused by rtnl_execute(). */
struct rtnl_request {
	alignas(struct nlmsghdr) char bytes[RTNL_REQUEST_BYTES];
	bool overflowed;
};

/* Returns the zeroed family header, such as a struct tcmsg. */
void *rtnl_request_start(struct rtnl_request *request, uint16_t type, uint16_t flags,
			 size_t header_bytes);
void rtnl_put(struct rtnl_request *request, uint16_t type, const void *value, size_t length);
void rtnl_put_u8(struct rtnl_request *request, uint16_t type, uint8_t value);
void rtnl_put_u16(struct rtnl_request *request, uint16_t type, uint16_t value);
void rtnl_put_u32(struct rtnl_request *request, uint16_t type, uint32_t value);
void rtnl_put_u64(struct rtnl_request *request, uint16_t type, uint64_t value);
void rtnl_put_string(struct rtnl_request *request, uint16_t type, const char *value);
struct nlattr *rtnl_nest_start(struct rtnl_request *request, uint16_t type);
void rtnl_nest_end(struct rtnl_request *request, struct nlattr *nest);

/* Sorts attributes by type into table[0..max], which it clears first. Lengths are checked. */
void rtnl_index(const void *attributes, size_t length, const struct nlattr **table, uint16_t max);
/* The same for those inside nest, which may be NULL. */
void rtnl_index_nest(const struct nlattr *nest, const struct nlattr **table, uint16_t max);
/* The attribute of nest that follows previous, or the first if that is NULL; NULL at the end. */
const struct nlattr *rtnl_nested(const struct nlattr *nest, const struct nlattr *previous);
/* Copies an attribute's value. False, and nothing copied, if it is NULL or too short. */
bool rtnl_get(const struct nlattr *attribute, void *value, size_t length);

struct rtnl;

/* NULL with errno on failure. One thread at a time. */
struct rtnl *rtnl_open(void);
/* The same, for generic netlink. */
struct rtnl *rtnl_open_generic(void);
void rtnl_close(struct rtnl *rtnl);

/* Returns 0, or a negative errno that ends the exchange with that result. */
typedef int (*rtnl_reader)(const struct nlmsghdr *message, void *context);

/*
 * Sends the request and hands each reply to reader, which may be NULL. Returns 0 or the
 * kernel's negative errno; -EINTR if a dump changed while it was read.
 */
int rtnl_execute(struct rtnl *rtnl, struct rtnl_request *request, rtnl_reader reader,
		 void *context);

/* Why the last request failed: the kernel's message if it gave one, and the errno's text. */
const char *rtnl_error(const struct rtnl *rtnl);

/* Decodes an NLMSG_ERROR message: returns its errno (0 or negative) and fills text. */
int rtnl_decode_ack(const struct nlmsghdr *message, char *text, size_t size);

#endif

/* The least that the kernel lets a driver hold in a transmit queue (BQL's limit_min), by sysfs. */
#ifndef NETLINK_BYTE_QUEUE_LIMIT_H
#define NETLINK_BYTE_QUEUE_LIMIT_H

#include "netlink/interface.h"

/* More than any plan puts into a CQF queue. */
#define CQF_QUEUE_LIMIT_BYTES (16U << 20)

/* Each returns 0 or a negative errno: -ENOENT if the queue has no such limit. */
int byte_queue_limit_read(const struct interface *interface, uint32_t queue, uint32_t *bytes);
int byte_queue_limit_write(const struct interface *interface, uint32_t queue, uint32_t bytes);

#endif

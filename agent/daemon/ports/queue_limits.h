/*
 * Byte queue limits start at nothing, and grow only after the driver has run short. Until then
 * they hold scheduled frames back, which then expire. So the CQF queues are freed of them.
 */
#ifndef AGENT_DAEMON_PORTS_QUEUE_LIMITS_H
#define AGENT_DAEMON_PORTS_QUEUE_LIMITS_H

#include "core/gates/layout.h"
#include "netlink/interface.h"

/* Returns a bit for each CQF queue that has a limit. */
uint32_t queue_limits_read(const struct interface *interface, const struct port_layout *layout,
			   uint32_t limits[LAYOUT_MAX_CLASSES]);

/* Of each queue that has its bit set. Returns 0 or a negative errno. */
int queue_limits_raise(const struct interface *interface, uint32_t queues);

/* A socket for queue_limits_prime(), or a negative errno. */
int queue_limits_socket(void);

/*
 * The kernel applies a limit only once the queue has completed a frame, and again after a reset.
 * This sends one through each CQF queue, to the port's own address, while no stream uses them.
 * Returns how long that takes, in ns.
 */
int64_t queue_limits_prime(int socket, const struct interface *interface, const struct plan *plan,
			   const struct port_layout *layout, const struct launch_window *window);

#endif

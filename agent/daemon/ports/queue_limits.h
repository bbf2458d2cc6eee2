/*
 * Byte queue limits start at nothing, and grow only after the driver has run short. Until then
 * they hold scheduled frames back, which then expire. So the CQF queues are freed of them.
 */
#ifndef AGENT_DAEMON_PORTS_QUEUE_LIMITS_H
#define AGENT_DAEMON_PORTS_QUEUE_LIMITS_H

#include "agent/daemon/ports/record.h"
#include "core/gates/layout.h"

/* Notes in the record each limit that is about to be raised. True if there is a new one. */
bool queue_limits_note(const struct interface *interface, const struct port_layout *layout,
		       struct port_record *record);

/* Returns how many CQF queues have a limit, all raised now, or a negative errno. */
int queue_limits_raise(const struct interface *interface, const struct port_layout *layout);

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

/* The packet sockets that applications are handed. Each returns a descriptor or a negative errno.
 */
#ifndef AGENT_DAEMON_STREAMS_SOCKETS_H
#define AGENT_DAEMON_STREAMS_SOCKETS_H

#include "agent/supervisor/port.h"
#include "agent/lib/page.h"

/* For the slots of one parity. It can receive nothing. */
int socket_for_talker(const struct stream_schedule *schedule, bool odd_slots);

/* It receives frames to the stream's address, and no others. */
int socket_for_listener(const struct stream_schedule *schedule);

/* Makes the port's NIC pass the stream for as long as the socket is open. 0 or a negative errno. */
int socket_join(int socket, const struct port *port, const struct stream_schedule *schedule);

#endif

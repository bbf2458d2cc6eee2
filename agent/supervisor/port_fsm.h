/* Keeps a port programmed, and says whether frames may leave by it. In the order of a round: */
#ifndef AGENT_SUPERVISOR_PORT_FSM_H
#define AGENT_SUPERVISOR_PORT_FSM_H

#include "agent/supervisor/port.h"

/* Of one of the port's actions. True if port_compare() must be called again. */
bool port_take_result(struct port *port, const struct port_context *context,
		      const struct action *done);

/* True if talkers need to be told, because it is another interface or has another address. */
bool port_observe(struct port *port, const struct port_observation *seen, int64_t now_ns);

/* After a look at the port or a change of plan: asks whether it has the qdiscs that it should. */
void port_compare(struct port *port, const struct port_context *context);

void port_judge_clock(struct port *port, struct clocks *clocks, const struct observation *seen,
		      struct actions *out);

/* Sets the lease, and takes a step to programming it. True if a config's `usable` has changed. */
bool port_update(struct port *port, const struct port_context *context);

/* A switch's ports share a clock, so *said keeps its trouble to one line. */
void port_log_change(struct port *port, struct reason *said, struct actions *out);

#endif

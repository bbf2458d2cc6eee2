/* The steps that change a port's NIC or qdiscs. Each waits its turn, and is tried again later. */
#ifndef AGENT_DAEMON_PORTS_PROGRAM_H
#define AGENT_DAEMON_PORTS_PROGRAM_H

#include "agent/daemon/ports/port.h"

/* The kind of reason that passes within a tick, and is not worth a line in the log. */
extern const char port_being_programmed[];

/* Compares the kernel's qdiscs with the layout, and sets `installed`. */
void program_inspect(struct port *port, const struct port_context *context,
		     const struct port_layout *layout);

/* Logs a failure, which only costs a later agent what it would have known. */
void program_save_record(struct port *port, const struct port_context *context);

/* Takes the next step towards the duty. False, with port->reason, until there is none left. */
bool program_step(struct port *port, const struct port_context *context,
		  const struct port_duty *duty);

/* For an installed layout. A failure is left in port->limit_problem. */
void program_raise_limits(struct port *port, const struct port_context *context);

/* The last step, once link and clock are fit. False, with port->reason, while it takes effect. */
bool program_prime(struct port *port, const struct port_context *context,
		   const struct port_duty *duty);

/* Removes a software schedule, if the port has one. */
void program_withdraw(struct port *port, const struct port_context *context);

#endif

/* The steps that change a port's NIC or qdiscs. Each waits its turn, and is tried again later. */
#ifndef AGENT_SUPERVISOR_PROGRAM_H
#define AGENT_SUPERVISOR_PROGRAM_H

#include "agent/supervisor/port.h"

void program_save_record(struct port *port, const struct port_context *context);

/* Takes the next step towards the config. False, with port->reason, until there is none left. */
bool program_step(struct port *port, const struct port_context *context,
		  const struct port_config *config);

/* The last step, once link and clock are fit. False, with port->reason, while it takes effect. */
bool program_prime(struct port *port, const struct port_context *context);

/* Removes a software schedule, if the port has one. */
void program_withdraw(struct port *port, const struct port_context *context);

/* Of an action that one of these asked for, or of ACTION_INSPECT. */
void program_take_result(struct port *port, const struct port_context *context,
			 const struct action *done);

#endif

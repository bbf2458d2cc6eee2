/* A NIC, its driver and its qdiscs. */
#ifndef TESTS_SIMULATION_PORT_MODEL_H
#define TESTS_SIMULATION_PORT_MODEL_H

#include "tests/simulation/world.h"

/* As after a boot, or when it has been plugged in again. */
void port_model_power_on(struct model_port *port);
void port_model_advance(struct model_port *port);

/* At both ends of the cable. */
void port_model_drop_link(struct model_port *port, int64_t for_ns);
void port_model_reset(struct model_port *port);
void port_model_step_clock(struct model_port *port, int64_t by_ns);
/* Gates go wrong, and only an agent that is watching can tell. */
void port_model_upset_gates(struct model_port *port);
/* A step of the clock that an agent could see spoils the gates, even if it is undone later. */
void port_model_note_look(struct model_port *port);

struct port_observation port_model_observe(struct model_port *port);
/* Returns the action's error. */
int port_model_perform(struct model_port *port, struct action *action);

#endif

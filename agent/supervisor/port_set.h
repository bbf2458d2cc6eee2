/* All of this node's ports in the running and the staged plan. */
#ifndef AGENT_SUPERVISOR_PORT_SET_H
#define AGENT_SUPERVISOR_PORT_SET_H

#include "agent/supervisor/port.h"

/* A zeroed struct is empty. */
struct port_set {
	struct port *list;
	size_t count;
	bool have_moved;   /* in memory, since the last round */
	bool are_reserved; /* for a plan that is about to be staged */
};

/* The name of one of the node's ports in that plan that the set lacks, or NULL. */
const char *port_set_lacks(const struct port_set *ports, const struct plan *plan, const char *node);

/* Takes the record over, even on failure. Returns 0 or -ENOMEM. */
int port_set_add(struct port_set *ports, const char *name, struct port_record *record,
		 const struct port_observation *seen);

/* Gives up those that neither plan has, once their talkers have stopped. True if it gave any up. */
bool port_set_prune(struct port_set *ports, const struct port_context *context);

void port_set_end_trial(struct port_set *ports);

/* NULL if there is none of that name. */
const struct port *port_set_find(const struct port_set *ports, const char *name);

/* Whether they are ports of a switch chip, which classifies arriving frames itself. */
bool port_set_sort_in_hardware(const struct port_set *ports);

void port_set_release(struct port_set *ports);

#endif

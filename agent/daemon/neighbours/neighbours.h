/*
 * What the rest of the plant says: every agent's announcement of its plan, and the LLDP frames
 * of the devices at the far ends of our cables. Neither is authenticated, so both only inform.
 * Needs CAP_NET_RAW.
 */
#ifndef AGENT_DAEMON_NEIGHBOURS_NEIGHBOURS_H
#define AGENT_DAEMON_NEIGHBOURS_NEIGHBOURS_H

#include <jansson.h>

#include "core/base/diag.h"
#include "core/model/plan.h"

struct neighbours_port {
	const char *name; /* as in `links` */
	int ifindex;	  /* 0 while the interface is absent */
};

struct neighbours_view {
	const char *node;
	const struct plan *plan;	     /* the running one */
	const struct neighbours_port *ports; /* all of the node's, also those with no stream */
	size_t port_count;
};

struct neighbours;

/* NULL with errno on failure. */
struct neighbours *neighbours_create(void);
void neighbours_destroy(struct neighbours *neighbours);

/* Stays the same for the object's life. When it is readable, call neighbours_tick(). */
int neighbours_fd(const struct neighbours *neighbours);

/*
 * Reads a bounded number of frames, and announces when a second has passed or the plan has
 * changed. Call it at least ten times a second. Never blocks, and keeps no pointer into the view.
 * diag gets a note for each change of state, at a bounded rate: log them all.
 */
void neighbours_tick(struct neighbours *neighbours, const struct neighbours_view *view,
		     struct diag *diag);

/* Who agrees, differs or is silent, and each port's real neighbour, as of the last tick. */
json_t *neighbours_status(const struct neighbours *neighbours);

#endif

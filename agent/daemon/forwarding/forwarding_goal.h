/* What a switch is to forward, and by which ports. */
#ifndef AGENT_DAEMON_FORWARDING_FORWARDING_GOAL_H
#define AGENT_DAEMON_FORWARDING_FORWARDING_GOAL_H

#include "core/model/plan.h"

/* A restarted agent does not know yet. Until it does, its predecessor's filters keep working. */
#define FORWARDING_UNDECIDED INT64_C(-1)

struct forwarding_port {
	const char *name; /* as in `links`, which identifies it in both plans */
	int ifindex;	  /* 0 while the interface is absent */
	/*
	 * CLOCK_MONOTONIC. Streams may leave by this port until then, with or without an agent.
	 * 0 stops them now (sync lost, qdiscs missing); or FORWARDING_UNDECIDED.
	 */
	int64_t lease_until_ns;
};

struct forwarding_goal {
	const char *node;
	const struct plan *plan;
	const struct plan *next;	     /* or NULL */
	int64_t next_tai_ns;		     /* the changeover's clear_ns */
	const struct forwarding_port *ports; /* the node's, in either plan */
	size_t port_count;
	bool in_hardware; /* the ports are those of a switch chip that offloads the gate action */
};

#endif

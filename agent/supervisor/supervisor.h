/*
 * Every decision of the agent's, as a state machine. Nothing in this folder makes a system call:
 * gh2d observes and acts for it, and so does the simulation in tests/simulation.
 *
 * A round is: observe, supervise(), perform its actions; and again while they need_results.
 */
#ifndef AGENT_SUPERVISOR_SUPERVISOR_H
#define AGENT_SUPERVISOR_SUPERVISOR_H

#include "agent/supervisor/plans.h"
#include "agent/supervisor/port_set.h"

/* The longest time between rounds. It bounds the harm of a fault that brings no news. */
#define SUPERVISOR_TICK_NS (25 * NS_PER_MS)
#define PTP_ASK_INTERVAL_NS (100 * NS_PER_MS)

struct supervisor_settings {
	const char *node;
	const char *config; /* the configured file's path, for messages */
	const struct nic_choices *nics;
	unsigned int kernel;
	bool may_forward; /* the agent has kept the capability for that */
};

/* To start: zero it, fill in settings, plans and ports, and call clocks_start(). */
struct supervisor {
	struct supervisor_settings settings;
	struct plans plans;
	struct port_set ports;
	struct clock_verdict clock; /* of CLOCK_TAI */
	struct instant now;	    /* of the last call */
	int64_t looked_ns;
	bool must_look;		 /* at the interfaces; whoever has news of them sets this */
	bool must_compare;	 /* the qdiscs with the plans */
	bool timetables_changed; /* since they were last written */
	bool has_stepped;	 /* CLOCK_TAI, since the plans were last followed */
	struct clocks clocks;
};

/* Whether the next observation must include the ports. */
bool supervisor_must_look(const struct supervisor *supervisor, int64_t now_ns);

/* `done` is the last call's list with its results, or empty at the start of a round. */
void supervise(struct supervisor *supervisor, const struct observation *seen,
	       const struct actions *done, struct actions *out);

static inline void supervisor_note_plans(struct supervisor *supervisor)
{
	supervisor->must_compare = supervisor->timetables_changed = true;
}

struct port_context supervisor_port_context(const struct supervisor *supervisor,
					    struct actions *out);

/* Whether every port has had its first chance to be programmed, and the link its reset. */
bool supervisor_has_begun(const struct supervisor *supervisor);

bool supervisor_trusts_clock(const struct supervisor *supervisor);

/* Why the node may not send, or NULL if it may. Forwarding may have more to say. */
const char *supervisor_obstacle(const struct supervisor *supervisor);

#endif

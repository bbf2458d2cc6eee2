/* A stream's timetable, as libgh2 reads it, from the plans and the state of the ports. */
#ifndef AGENT_DAEMON_STREAMS_TIMETABLE_H
#define AGENT_DAEMON_STREAMS_TIMETABLE_H

#include "agent/supervisor/supervisor.h"
#include "agent/lib/page.h"
#include "core/change/changeover.h"
#include "core/change/compare.h"

struct timetable_source {
	const char *node;
	const struct plan *plans[PLAN_COUNT];
	const struct plan_change *change; /* this and `when` count if there is a next plan */
	struct changeover when;
	int64_t running_from_ns;
	bool is_settled; /* no other plan is about to run, so a stream that is missing is gone */
	const struct port_set *ports;
};

static inline struct timetable_source timetable_source_of(const struct supervisor *supervisor)
{
	const struct plans *plans = &supervisor->plans;

	return (struct timetable_source){
		.node = supervisor->settings.node,
		.plans = { plans->running, plans->next },
		.change = &plans->change,
		.when = plans->when,
		.running_from_ns = plans->running_from_ns,
		.is_settled = !plans->next && !plans->fallback,
		.ports = &supervisor->ports,
	};
}

/* The stream's index if the plan admits it with the node in that role; or NO_INDEX. */
uint32_t timetable_find_stream(const struct plan *plan, const char *node, const char *name,
			       bool is_talker);

/*
 * Fills bytes with a struct timetable and its lists. *port is one of the stream's ports, a usable
 * one if it has any, or NULL if it has none. Returns 0, -E2BIG or -ENOMEM.
 */
int timetable_make(const struct timetable_source *source, const char *name, bool is_talker,
		   struct text *bytes, const struct port **port);

#endif

/* From streams, in nanoseconds, to flows, in slots. */
#ifndef CORE_PLANNER_DEMAND_H
#define CORE_PLANNER_DEMAND_H

#include "core/planner/planning.h"
#include "core/planner/reservation.h"

/* Why a stream could not be placed even in an empty network. */
enum obstacle {
	OBSTACLE_NONE,
	OBSTACLE_NO_ROUTE,
	OBSTACLE_PERIOD_UNEVEN,
	OBSTACLE_PERIOD_TOO_LONG,
	OBSTACLE_LINK_TOO_SMALL,
	OBSTACLE_DEADLINE,
	OBSTACLE_JITTER,
	OBSTACLE_PERIOD_TOO_SHORT, /* an asynchronous stream's is no longer than the slot */
};

/* The network at one slot length. */
struct demand {
	const struct planning *planning;
	int64_t slot_ns;
	int64_t *capacities; /* for each arc */
	struct flow *flows;  /* of the streams with no obstacle, in the planning's order */
	uint32_t *flow_of;   /* for each stream: its flow, or NO_INDEX */
	uint32_t flow_count;
	enum reservation_style style;
	bool has_reservations; /* some flow is an asynchronous stream's */
	struct arena arena;
};

/* Returns 0 or -ENOMEM; release it in either case. */
int demand_make(struct demand *demand, const struct planning *planning, int64_t slot_ns);
void demand_release(struct demand *demand);

/*
 * Gives a new demand's asynchronous flows reservations of this style. Returns whether any
 * differs from that of the style before it.
 */
bool demand_restyle(struct demand *demand, enum reservation_style style);

/* The problem of placing its flows. */
struct problem demand_problem(struct demand *demand);

/* A stream as a waiting flow over this route. The flow is complete only with no obstacle. */
enum obstacle demand_flow_over(const struct demand *demand, uint32_t index, struct route route,
			       struct flow *flow);

/* The same over the shortest route whose links can hold it. The hops may be the router's. */
enum obstacle demand_flow(const struct demand *demand, uint32_t index, struct flow *flow);

/* What an asynchronous stream cannot do without. Each holds once the earlier obstacles are gone. */
struct demand_needs {
	int64_t slot_bytes; /* of every link */
	int64_t latency_ns, jitter_ns;
};

struct demand_needs demand_needs(const struct demand *demand, uint32_t index, struct route route);

/* The send slot that offset 0 stands for. */
int64_t demand_first_slot(const struct demand *demand, uint32_t stream);

#endif

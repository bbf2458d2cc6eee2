/* Flows, and the load that the placed ones put on each link. */
#ifndef CORE_GH2_SCHEDULE_H
#define CORE_GH2_SCHEDULE_H

#include <errno.h>

#include "core/gh2/flow.h"
#include "core/gh2/link_load.h"

/* So that sums of bytes and shares of a link never overflow. */
#define CAPACITY_MAX (INT64_C(1) << 30)

/* No input may keep the search for one flow's offset going for longer than this. */
#define PLACING_MOST_STEPS (1 << 19)

#define PASS_STEPS_PER_FLOW 15000

struct problem {
	struct flow *flows; /* each has a route and a window; the results are written here */
	uint32_t flow_count;
	const int64_t *capacities; /* for each arc, 0 to CAPACITY_MAX */
	uint32_t arc_count;
	enum peak_way way;
	unsigned int threads;
	uint32_t effort;     /* multiplies a pass's allowance of steps; at least 1 */
	struct arena *arena; /* for the flows' new pieces and routes */
};

struct schedule {
	struct problem problem;
	struct flow *flows; /* the problem's */
	struct link_load *loads;
	uint32_t *used_arcs; /* those that have had a flow since it was cleared */
	uint32_t used_count;
	/* The memory of cleared links, for whichever come next: it is still in the cache. */
	struct link_load *spares;
	uint32_t spare_count;
	struct probe probe;
	bool owns_periods;
	uint32_t
		own_kinds; /* how many of the periods are the flows' own; the rest are sub-flows' */
	/* A search for an offset gives up after this many steps, or when the probe's pass the last.
	 */
	int64_t placing_steps, last_step;
	int64_t pass_steps; /* for each flow of a pass */
	bool was_cut_short; /* HFG gave up a search, and may have missed a better offset */
};

/* Takes in the flows that are placed already. NULL: out of memory. */
struct schedule *schedule_create(const struct problem *problem);
/* With the same flows and empty links, for another thread. It may not make sub-flows. */
struct schedule *schedule_create_sibling(const struct schedule *schedule);
void schedule_destroy(struct schedule *schedule);

/* 0, or -ENOMEM if memory has ever run out. Until then callers need not check. */
static inline int schedule_error(const struct schedule *schedule)
{
	return schedule->probe.out_of_memory ? -ENOMEM : 0;
}

/* For a search for one flow's offset that begins now. */
static inline int64_t schedule_last_step(const struct schedule *schedule)
{
	const struct probe *probe = &schedule->probe;
	int64_t steps = probe->steps > probe->thrift_step ? PASS_STEPS_PER_FLOW : INT64_MAX;

	return min64(probe->steps + min64(steps, schedule->placing_steps), schedule->last_step);
}

/*
 * Grants a pass over this many flows its steps. If it overdraws them, as only absurd periods make
 * it do, it goes on with quick upper bounds, and the time stays in proportion to the flows.
 */
static inline void schedule_begin_pass(struct schedule *schedule, uint32_t flows)
{
	schedule->probe.thrift_step =
		schedule->probe.steps + schedule->pass_steps * ((int64_t)flows + 300);
}

/* Empties the links, and leaves the flows as they are. */
void schedule_clear(struct schedule *schedule);
/* Makes the links agree with the flows again. */
void schedule_reload(struct schedule *schedule);

/* A copy of all flows, to free(); NULL if memory has run out. */
struct flow *schedule_save(struct schedule *schedule);
void schedule_restore(struct schedule *schedule, const struct flow *saved);

/* Puts a flow where its route, offset and pieces say, whether or not it fits. */
void schedule_put(struct schedule *schedule, uint32_t flow);
void schedule_lift(struct schedule *schedule, uint32_t flow);
/* Lifts it if need be, and makes it as the snapshot is, placed or not. */
void schedule_set(struct schedule *schedule, uint32_t flow, const struct flow *snapshot);
/* Lifts it if need be, and puts all its frames at one offset. */
void schedule_put_whole(struct schedule *schedule, uint32_t flow, uint32_t offset);

struct sequence schedule_sequence(struct schedule *schedule, const struct flow *flow,
				  struct piece piece, uint32_t depth);

/* Whether there is room for the piece, on top of all that is placed. */
bool schedule_fits_hop(struct schedule *schedule, const struct flow *flow, struct piece piece,
		       struct hop hop);
bool schedule_fits(struct schedule *schedule, const struct flow *flow, struct piece piece);
/* The same for all pieces of a flow that is not placed. */
bool schedule_fits_flow(struct schedule *schedule, const struct flow *flow);

/* Moves the piece to the first offset with room, from its own to below `end`; false if none. */
bool schedule_first_fit(struct schedule *schedule, const struct flow *flow, struct piece *piece,
			uint32_t end);

uint32_t flows_placed(const struct flow *flows, uint32_t count);

/* Higher for more flows placed; required ones count before all others. */
uint64_t flows_score(const struct flow *flows, uint32_t count);

#endif

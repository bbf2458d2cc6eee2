/*
 * What crosses one direction of one link, and how full its slots are. There are three exact
 * ways to find a peak, and each question goes to the one that is fastest for this link.
 */
#ifndef CORE_GH2_LINK_LOAD_H
#define CORE_GH2_LINK_LOAD_H

#include "core/gh2/clique_set.h"
#include "core/gh2/heaviest_clique.h"
#include "core/gh2/recent_cliques.h"
#include "core/gh2/slot_table.h"

enum peak_way {
	PEAK_AUTO,
	PEAK_TABLE,   /* a slot table, if one fits in memory */
	PEAK_CLIQUES, /* Theorem 1's maximal cliques, while they are few */
	PEAK_SEARCH,  /* branch and bound */
};

/* A flow or a sub-flow on the link. */
struct occupant {
	struct sequence sequence;
	uint32_t bytes;
	uint32_t flow;
};

/*
 * When a number divides every period, flows whose slots differ modulo that number never meet.
 * Each remainder is a lane: an independent component of the hyper-flow graph.
 */
struct lane {
	struct occupant *occupants;
	uint32_t count, capacity;
	int64_t bytes; /* of all occupants */
	struct clique_set *cliques;
	uint32_t in_cliques;	       /* how many occupants, from the first; or CLIQUES_GIVEN_UP */
	struct recent_cliques *recent; /* or NULL */
};

struct link_load {
	struct lane *lanes;
	uint32_t count;
	int64_t bytes;
	/* Since it was last cleared: the lcm of the periods, saturated, and which are in it. */
	int64_t hyperperiod;
	uint64_t kinds[PERIOD_KINDS / 64];
	uint64_t frame_rate; /* frames in 2^32 slots */
	struct slot_table table;
	bool has_table;
	bool peak_is_known; /* synthesis found it, and nothing has changed since */
	int64_t peak;
};

/* The settings and the scratch memory for questions, for one thread. */
struct probe {
	struct period_table *periods;
	uint32_t lane_count;
	enum peak_way way;
	/* Links keep no occupants: flows may only be added, within capacity, and peaks asked for.
	 */
	bool tables_alone;
	bool keeps_recent_cliques;
	/* Work done, in units of a few nanoseconds. It stands in for a clock in every budget. */
	int64_t steps;
	int64_t search_steps; /* the most for one search, before it settles for a bound */
	int64_t thrift_step;  /* past this one, searches keep small and settle for loose bounds */
	bool used_bound;
	bool out_of_memory; /* answers since then mean nothing */

	struct slot_table spare_table; /* memory for the next link that needs a table */
	struct hyperflow_graph graph;
	struct heaviest_clique clique;
};

/* Occupants that all share a slot. */
#define CROWD_MAX 256
struct crowd {
	uint32_t count; /* any beyond CROWD_MAX are left out */
	int64_t bytes;	/* of all */
	struct occupant members[CROWD_MAX];
};

static inline struct lane *link_load_lane(const struct link_load *load, const struct probe *probe,
					  uint32_t slot)
{
	return &load->lanes[slot % probe->lane_count];
}

/* A zeroed struct is an empty link, and so is a cleared or a released one. */
void link_load_clear(struct link_load *load, const struct probe *probe);
void link_load_release(struct link_load *load, const struct probe *probe);

void link_load_add(struct link_load *load, struct probe *probe, const struct occupant *occupant);
void link_load_remove(struct link_load *load, struct probe *probe, const struct occupant *occupant);

/* True if the link has a slot table now. */
bool link_load_use_table(struct link_load *load, struct probe *probe);

/* For a link that may never be asked again. */
void link_load_give_up_table(struct link_load *load, struct probe *probe);

/*
 * The bytes in the fullest slot of the sequence, as far as they are of interest. Where a search
 * would take too long this is an upper bound, and the probe says so.
 */
int64_t link_load_peak_along(struct link_load *load, struct probe *probe,
			     const struct sequence *sequence, struct interest interest);

/*
 * A quick lower bound on that, from the table or the recent cliques. It may stop at the first
 * answer above the ceiling.
 */
int64_t link_load_recall_peak(struct link_load *load, struct probe *probe,
			      const struct sequence *sequence, int64_t ceiling);

/* The peak of all slots of one lane, without a table. */
int64_t lane_peak(const struct lane *lane, struct probe *probe, struct interest interest);

/* Builds the probe's graph from a whole lane. False if it has too many hyper-flows. */
bool lane_build_graph(const struct lane *lane, struct probe *probe);

/*
 * False if no slot of the sequence holds more than `limit`. Otherwise the crowd is who shares
 * one that does, or, if only a bound is above the limit, some who share a slot.
 */
bool link_load_find_crowd(struct link_load *load, struct probe *probe,
			  const struct sequence *sequence, int64_t limit, struct crowd *crowd);

void crowd_add(struct crowd *crowd, const struct occupant *occupant);

#endif

/* A plan: where and when each stream of a network is sent. */
#ifndef CORE_MODEL_PLAN_H
#define CORE_MODEL_PLAN_H

#include "core/model/network.h"

#define PLAN_FORMAT_VERSION 1
/* The lcm of one stream's `every` values. */
#define SUBFLOW_MAX_ROUND 65536
#define DIGEST_CHARS 32

/* Frames k with k mod every = at. */
struct subflow {
	uint32_t every, at;
	int64_t send_slot;
};

struct hop {
	uint32_t arc;
	uint32_t depth; /* 0 on the talker's own links */
};

struct placement {
	const char *rejection; /* the reason, or NULL if admitted; then the rest holds */
	uint8_t mac[MAC_BYTES];
	int64_t phase_ns;
	int64_t offset;
	int64_t send_slot;
	int64_t latency_ns;
	/* An asynchronous stream's reservation; else 0. Its phase is 0 and its offset send_slot. */
	int64_t interval_ns;
	uint32_t interval_frames;
	struct subflow *subflows; /* the first that matches counts */
	struct hop *hops;	  /* sorted by depth, then arc */
	uint32_t subflow_count, hop_count;
};

struct arc_load {
	int64_t capacity_bytes;
	int64_t peak_bytes; /* 0 where no stream passes */
	bool peak_is_bound;
};

struct plan {
	struct network *network; /* owned */
	uint32_t planner_revision;
	int64_t slot_ns;
	char digest[DIGEST_CHARS + 1];
	struct placement *placements; /* one for each of the network's streams */
	struct arc_load *loads;	      /* one for each arc */
	struct lineage *lineage;      /* if made from an earlier plan: core/model/lineage.h */
	struct arena arena;	      /* owns all of the above but the network */
};

/* An empty plan. It takes the network over, even on failure (NULL: out of memory). */
struct plan *plan_create(struct network *network, int64_t slot_ns);
void plan_destroy(struct plan *plan);

uint32_t plan_rejected_count(const struct plan *plan);

/*
 * An admitted stream has room for this many frames in one slot of every interval: its own frames
 * and period, or its reservation's if it is asynchronous.
 */
static inline int64_t plan_interval_ns(const struct plan *plan, uint32_t stream)
{
	return plan->placements[stream].interval_ns ?: plan->network->streams[stream].period_ns;
}

static inline uint32_t plan_interval_frames(const struct plan *plan, uint32_t stream)
{
	return plan->placements[stream].interval_frames ?: plan->network->streams[stream].frames;
}

static inline int64_t plan_interval_bytes(const struct plan *plan, uint32_t stream)
{
	return plan_interval_frames(plan, stream) *
	       (plan->network->streams[stream].size_bytes + plan->network->overhead_bytes);
}

/* Frame k leaves its talker in slot k * interval / slot + this. */
int64_t placement_send_slot(const struct placement *placement, int64_t k);

/* Whether the stream is admitted, and its talker sends it on this arc. */
bool placement_leaves_by(const struct placement *placement, uint32_t arc);

/* The greatest depth of an admitted stream's route. */
static inline uint32_t placement_depth(const struct placement *placement)
{
	return placement->hop_count ? placement->hops[placement->hop_count - 1].depth : 0;
}

/* Puts hops into their order. */
void hops_sort(struct hop *hops, uint32_t count);

#endif

/* Why a stream was rejected, in the figures that cures start from. */
#ifndef CORE_EXPLAIN_DIAGNOSIS_H
#define CORE_EXPLAIN_DIAGNOSIS_H

#include "core/planner/attempt.h"

/* A link of the route, and the bytes that it lacks at the stream's best offset. */
struct lack {
	uint32_t link;
	int64_t bytes; /* 0 if it has room */
};

struct diagnosis {
	uint32_t stream;
	enum obstacle obstacle; /* OBSTACLE_NONE: others took the room */
	struct lack *lacks;	/* for each hop */
	uint32_t hop_count;
	/* The rest is for a stream that found no room. */
	const char *crowd;	   /* a sentence on who fills which slot; or NULL */
	bool has_few_offsets;	   /* its deadline rules some out */
	int64_t roomy_deadline_ns; /* the least that reaches an offset with room; or 0 */
	int64_t ample_deadline_ns; /* the least that allows every offset */
};

/* The results live in the arena. Returns 0 or -ENOMEM. */
int diagnosis_make(struct attempt *attempt, uint32_t stream, struct arena *arena,
		   struct diagnosis *diagnosis);

#endif

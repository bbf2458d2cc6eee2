/* What a caller may ask of the planner. */
#ifndef CORE_PLANNER_OPTIONS_H
#define CORE_PLANNER_OPTIONS_H

#include "core/gh2/gh2.h"
#include "core/model/plan.h"

enum planner_method {
	METHOD_AUTO, /* GH2, and then whatever admits more */
	METHOD_GH2,  /* GH2 alone; what it leaves overflowing is rejected */
	METHOD_HFG,  /* one serial pass of HFG */
	METHOD_FITS, /* the same pass over slot tables: the baseline */
};

struct attempt;

struct planner_options {
	unsigned int threads; /* never changes the result */
	enum planner_method method;
	struct gh2_options gh2;
	enum peak_way way;
	uint32_t effort; /* multiplies the steps spent on streams that do not fit; at least 1 */
	bool balance;

	/* A verified plan to keep as much of as can be, or NULL. */
	const struct plan *earlier;
	bool allow_move; /* running streams, to make room */
	bool allow_drop; /* running streams, for more important ones */

	/* If set, it is told of each stage as it begins, on the caller's thread. */
	void (*progress)(void *context, const char *stage);
	void *progress_context;
	/* If set, it is shown the schedule once the plan is made, and returns 0 or -ENOMEM. */
	int (*inspect)(void *context, struct attempt *attempt);
	void *inspect_context;
	int64_t *steps; /* if set, the steps of placing streams are added to it */
};

#endif

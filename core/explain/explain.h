/*
 * Why streams are rejected, and which changes to the network file admit them. Like a plan, the
 * result depends on the network and the options alone.
 */
#ifndef CORE_EXPLAIN_EXPLAIN_H
#define CORE_EXPLAIN_EXPLAIN_H

#include "core/explain/proposal.h"
#include "core/explain/trial.h"

#define EXPLAINED_CURES 3

struct explanation {
	struct diagnosis diagnosis;
	/* Each admits the stream. Those that cost no other stream its place come first. */
	const struct trial *cures[EXPLAINED_CURES];
	uint32_t cure_count;
	uint32_t tried;	   /* a bit for each remedy that was looked into */
	bool is_cut_short; /* it had a cure when the steps ran out, so other remedies were left */
};

struct explanations {
	struct plan *plan; /* without any cure */
	struct refusals refusals;
	struct explanation *list; /* in the order of the streams */
	uint32_t count;

	struct trials trials;
	struct arena arena;
};

/*
 * Plans the network, which it takes over, and explains the rejected streams: all, or those that
 * `wanted` marks. The options must outlive the result. Returns as planner_run() does. Release the
 * result in either case.
 */
int explain_run(struct network *network, const struct planner_options *options, const bool *wanted,
		struct explanations *result, struct diag *diag);
void explanations_release(struct explanations *result);

#endif

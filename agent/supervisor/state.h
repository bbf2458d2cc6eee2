/* What outlasts a power cut: which plans run, ran and are staged. */
#ifndef AGENT_SUPERVISOR_STATE_H
#define AGENT_SUPERVISOR_STATE_H

#include <string.h>

#include "agent/common/reason.h"
#include "core/model/plan.h"

/* Of a network or a plan, by its meaning. Empty for none. */
struct identity {
	char text[2 * DIGEST_CHARS + 2];
};

struct identified_plan {
	struct plan *plan; /* or NULL */
	struct identity id, network;
};

struct stored_plan {
	struct identity id;
	struct identity source; /* the configured file that it came from; none if it was applied */
};

struct state {
	struct identity configured; /* that file, as it was when last taken */
	struct stored_plan running, previous, staged;
	int64_t staged_utc_ns;
	/* The running plan's streams start then, and no synchronised clock has shown it yet; or 0.
	 */
	int64_t running_from_utc_ns;
	struct reason failure; /* why the last plan that was staged does not run */
};

static inline bool identity_equal(const struct identity *a, const struct identity *b)
{
	return !strcmp(a->text, b->text);
}

static inline bool state_runs_applied_plan(const struct state *state)
{
	return !state->running.source.text[0] ||
	       !identity_equal(&state->running.source, &state->configured);
}

#endif

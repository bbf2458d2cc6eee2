/* The changes that are worth trying for a rejected stream. */
#ifndef CORE_EXPLAIN_PROPOSAL_H
#define CORE_EXPLAIN_PROPOSAL_H

#include "core/explain/setting.h"
#include "core/explain/cure.h"
#include "core/explain/diagnosis.h"

#define PROPOSALS_MAX 8

/* Roughly from the least trouble to the most. */
enum remedy {
	REMEDY_TIMING, /* its deadline and its jitter */
	REMEDY_PHASE,
	REMEDY_ASYNCHRONOUS,
	REMEDY_PERIOD,
	REMEDY_ROUTE,
	REMEDY_SHARE,
	REMEDY_QUEUE,
	REMEDY_BLOCKING,
	REMEDY_SLOT,
	REMEDY_LEAD,
	REMEDY_SPEED,
	REMEDY_RANK,
	REMEDY_WHOLE_ROUTE, /* more room on all its links, with whatever else it needs */
	REMEDY_COUNT
};

/* Cures of one kind, the smallest first. With each the stream would fit an empty network. */
struct proposals {
	struct cure cures[PROPOSALS_MAX];
	uint32_t count;
	bool was_considered; /* the remedy bears on this stream, even if no cure came of it */
};

/* Returns 0 or -ENOMEM. */
int proposals_make(const struct setting *setting, const struct diagnosis *diagnosis,
		   enum remedy remedy, struct proposals *proposals);

/* Such as "a larger queue". */
const char *remedy_name(enum remedy remedy);

#endif

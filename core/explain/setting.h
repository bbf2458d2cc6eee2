/* The network and the options under which cures are sought. */
#ifndef CORE_EXPLAIN_SETTING_H
#define CORE_EXPLAIN_SETTING_H

#include "core/explain/cure.h"
#include "core/explain/diagnosis.h"

/* What the proposals for all streams of one plan share. */
struct setting {
	const struct network *network;
	const struct planner_options *options;
	int64_t slot_ns; /* the plan's */
	bool is_coarse; /* trials are costly, so no link is widened by just what one stream lacks */
};

#endif

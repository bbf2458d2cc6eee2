/* What going from one plan to another does to the plant. */
#ifndef CORE_CHANGE_COMPARE_H
#define CORE_CHANGE_COMPARE_H

#include "core/change/stream_change.h"
#include "core/model/plan.h"

struct stream_change {
	const char *name;
	enum stream_change_kind kind;
	uint32_t before, after; /* index in each plan; NO_INDEX where it is not admitted */
};

struct plan_change {
	struct stream_change *streams; /* all that either plan admits, by name */
	uint32_t stream_count;
	const char **nodes; /* those that need the new plan, by name */
	uint32_t node_count;
	bool any_order;		  /* no slot overflows, whichever nodes have changed so far */
	const char *hazard;	  /* if not any_order: what could happen */
	const char *interruption; /* why even untouched streams must stop, or NULL */
	struct arena arena;
};

/*
 * Any two sound plans will do, related or not. Names point into the plans. Returns 0 or -ENOMEM;
 * release the change in either case.
 */
int plan_compare(const struct plan *before, const struct plan *after, struct plan_change *change);
/* The same, but leaves any_order and hazard unset. */
int plan_list_changes(const struct plan *before, const struct plan *after,
		      struct plan_change *change);
void plan_change_release(struct plan_change *change);

#endif

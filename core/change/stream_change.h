/* One stream in two plans. Indexes differ between networks, so all is compared by name. */
#ifndef CORE_CHANGE_STREAM_CHANGE_H
#define CORE_CHANGE_STREAM_CHANGE_H

#include "core/model/plan.h"

enum stream_change_kind {
	STREAM_UNTOUCHED, /* the same frames in the same slots of the same links */
	STREAM_ADDED,
	STREAM_REMOVED,
	STREAM_REROUTED,
	STREAM_MOVED,	/* the same definition and route; another time, reservation or address */
	STREAM_ALTERED, /* its definition changed what is on the wire: size, period, VLAN... */
};

/* "untouched", "added"... */
const char *stream_change_kind_name(enum stream_change_kind kind);

/* The stream's index if the plan admits it, or NO_INDEX. */
uint32_t plan_find_admitted(const struct plan *plan, const char *name);

/* Either index may be NO_INDEX. */
enum stream_change_kind stream_change_kind(const struct plan *before, uint32_t old_index,
					   const struct plan *after, uint32_t new_index);

bool same_port(const struct network *a, const struct endpoint *a_port, const struct network *b,
	       const struct endpoint *b_port);

#endif

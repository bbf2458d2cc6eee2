/* One stream in two plans. Indexes differ between networks, so all is compared by name. */
#ifndef CORE_CHANGE_STREAM_CHANGE_H
#define CORE_CHANGE_STREAM_CHANGE_H

#include "core/change/compare.h"

/* The stream's index if the plan admits it, or NO_INDEX. */
uint32_t plan_find_admitted(const struct plan *plan, const char *name);

/* Either index may be NO_INDEX. */
enum stream_change_kind stream_change_kind(const struct plan *before, uint32_t old_index,
					   const struct plan *after, uint32_t new_index);

bool same_port(const struct network *a, const struct endpoint *a_port, const struct network *b,
	       const struct endpoint *b_port);

#endif

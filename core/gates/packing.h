/*
 * Launch times for the streams that share a talker's port. A fixed place for each stream does
 * not always fit the capacity, so every slot is packed by itself: a stream's frames follow those
 * of the streams before it that are in that very slot.
 */
#ifndef CORE_GATES_PACKING_H
#define CORE_GATES_PACKING_H

#include "core/gates/window.h"

/* Slots n with n mod period = residue hold `ns` more ahead of the stream; it may be negative. */
struct packing_rule {
	int64_t period, residue, ns;
};

struct packing {
	struct packing_rule *rules; /* sorted by period; the caller frees them */
	uint32_t rule_count;
	int64_t frame_ns; /* from one of the stream's frames to its next in the same slot */
};

/* For an admitted stream that leaves its talker by arc. Returns 0 or -ENOMEM. */
int packing_make(const struct plan *plan, uint32_t stream, uint32_t arc,
		 const struct launch_window *window, struct packing *packing);

/* How long after the window's first launch the stream begins in this slot. */
static inline int64_t packing_place_ns(const struct packing_rule *rules, uint32_t count,
				       int64_t slot)
{
	int64_t place_ns = 0, period = 1, residue = 0;

	for (uint32_t i = 0; i < count; i++) {
		int64_t next_period = rules[i].period;

		if (next_period != period && next_period > 0) {
			period = next_period;
			residue = slot % period;
		}
		if (rules[i].residue == residue)
			place_ns += rules[i].ns;
	}
	return place_ns;
}

#endif

/* The slot lengths that a network's periods allow, and that its nodes can run. */
#ifndef CORE_PLANNER_SLOT_CANDIDATES_H
#define CORE_PLANNER_SLOT_CANDIDATES_H

#include "core/base/arith.h"
#include "core/base/diag.h"
#include "core/model/network.h"

#define USUAL_SLOT_NS (125 * NS_PER_US)
/* Gates hold a cycle of one second at most. */
#define LONGEST_SLOT_NS (NS_PER_S / 2)
#define SLOT_CANDIDATES_MAX 256

/* Whether the period is one that plants usually have: a multiple of 50 us or of 31.25 us. */
static inline bool period_is_round(int64_t period_ns)
{
	return period_ns % 50000 == 0 || period_ns % 31250 == 0;
}

/*
 * The shortest slot in which a host with any NIC can send on some link of the network. If a guard
 * is long enough for a Linux switch, the slot is as well.
 */
int64_t slot_shortest_usable(const struct network *network);

/*
 * The nearest to the usual slot first; there may be none. They divide all periods, or all but
 * one, or the commonest round or odd one: it can be better to lose an odd stream than to suit it.
 * Returns 0 or -ENOMEM.
 */
int slot_candidates_list(const struct network *network, int64_t shortest_ns,
			 int64_t slots_ns[SLOT_CANDIDATES_MAX], uint32_t *count);

/* Notes the stream, if there is one, whose period alone rules out the usual slot and longer. */
void slot_candidates_blame(const struct network *network, int64_t chosen_ns, struct diag *diag);

#endif

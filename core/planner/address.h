/* Destination addresses for the streams that were given none. */
#ifndef CORE_PLANNER_ADDRESS_H
#define CORE_PLANNER_ADDRESS_H

#include "core/model/plan.h"

/*
 * Gives each stream its own address, else the one it had in `earlier` (which may be NULL), else
 * a local group address made from its name. No two of a VLAN get the same, and none gets one that
 * another had in `earlier` unless the network says so. Returns 0 or -ENOMEM.
 */
int address_assign(struct plan *plan, const struct plan *earlier);

#endif

/* A port's MTU against the plan. Each returns 0, or -ERANGE with the cause and its cure in diag. */
#ifndef CORE_GATES_MTU_H
#define CORE_GATES_MTU_H

#include "core/base/diag.h"
#include "core/gates/chip.h"
#include "core/model/plan.h"

/* Whether the frames of the streams on the arc fit the MTU of that port, at either of its ends. */
int mtu_check_streams(const struct plan *plan, uint32_t arc, const char *port, uint32_t mtu,
		      struct diag *diag);

/* Whether `blocking` covers the longest frame that other traffic can send on the arc. */
int mtu_check_blocking(const struct plan *plan, uint32_t arc, uint32_t mtu, struct diag *diag);

/*
 * All that stops the port from sending. A `blocking` below an ordinary frame is the user's word
 * that other traffic is short, so only jumbo frames are held against it. An MTU of 0 passes.
 */
int mtu_check(const struct plan *plan, uint32_t arc, const struct chip *chip, uint32_t mtu,
	      struct diag *diag);

#endif

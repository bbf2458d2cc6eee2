/*
 * The LS1028A does not know a frame's length when it schedules it. So it starts none, however
 * short, once the port's longest frame could no longer end before the gate shuts. A frame that it
 * holds back leaves two slots late.
 */
#ifndef CORE_SWITCHING_GUARD_BAND_H
#define CORE_SWITCHING_GUARD_BAND_H

#include "core/base/diag.h"
#include "core/model/plan.h"

/* Whether each port's fullest slot keeps clear of that band: 0, or -ERANGE with diag filled. */
int guard_band_check(const struct plan *plan, uint32_t node, struct diag *diag);

#endif

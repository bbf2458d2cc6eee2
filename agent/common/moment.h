/* Moments as people type and read them. All are UTC, in nanoseconds since the epoch. */
#ifndef AGENT_COMMON_MOMENT_H
#define AGENT_COMMON_MOMENT_H

#include <stdbool.h>

#include "agent/common/moment_format.h"

/*
 * Takes "+30s" or "+5min", rounded up to a whole second, or "2027-01-31 14:00[:00[.25]]" with a
 * space or a T, and then Z, UTC, +01:00 or nothing for local time. Returns NULL, or what is wrong.
 */
const char *moment_parse(const char *text, int64_t now_ns, int64_t *moment_ns);

#endif

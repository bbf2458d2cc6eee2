/* A moment in UTC as text. gmtime_r() would read the time zone's file, and this does no I/O. */
#ifndef AGENT_COMMON_MOMENT_FORMAT_H
#define AGENT_COMMON_MOMENT_FORMAT_H

#include "core/base/human.h"

/* "2027-01-31T13:00:00Z", which moment_parse() reads back in any time zone. */
struct human moment_format(int64_t moment_ns);

#endif

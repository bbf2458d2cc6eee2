/* Status's `streams`, in two steps: a file is read for each talker, and that needs no lock. */
#ifndef AGENT_DAEMON_STREAMS_STREAM_STATUS_H
#define AGENT_DAEMON_STREAMS_STREAM_STATUS_H

#include <jansson.h>

#include "core/base/text.h"
#include "core/model/plan.h"

/* Copies the names of the streams that the node talks on or listens to, with its role in each. */
void stream_status_list(const struct plan *plan, const char *node, struct text *list);

/* An entry for each, with the counters that are in the runtime folder. NULL if memory ran out. */
json_t *stream_status_read(const struct text *list, int folder);

#endif

/* The `neighbours` part of the agent's status, for people. */
#ifndef AGENT_CLI_HOST_NEIGHBOURS_VIEW_H
#define AGENT_CLI_HOST_NEIGHBOURS_VIEW_H

#include <jansson.h>

#include "core/base/text.h"

/* status may be NULL, which gives no lines. */
void neighbours_status_text(const json_t *status, struct text *out);

#endif

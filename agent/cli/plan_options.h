/* The options of gh2 plan. */
#ifndef AGENT_CLI_PLAN_OPTIONS_H
#define AGENT_CLI_PLAN_OPTIONS_H

#include "agent/common/command.h"
#include "core/planner/planner.h"

extern const struct command_option plan_options[], explain_options[];

/* All but the earlier plan. Reports bad usage and returns false. */
bool plan_options_read(const struct arguments *arguments, struct planner_options *options);
bool explain_options_read(const struct arguments *arguments, struct planner_options *options);

#endif

/* The commands of gh2, each defined in agent/cli/<name>_command.c. */
#ifndef AGENT_CLI_COMMANDS_H
#define AGENT_CLI_COMMANDS_H

#include "agent/common/command.h"

extern const struct command plan_command;
extern const struct command explain_command;
extern const struct command verify_command;
extern const struct command show_command;
extern const struct command diff_command;
extern const struct command report_command;
extern const struct command import_command;
extern const struct command export_command;
extern const struct command status_command;
extern const struct command doctor_command;
extern const struct command apply_command;
extern const struct command rollback_command;
extern const struct command teardown_command;
extern const struct command talk_command;
extern const struct command listen_command;
extern const struct command capture_command;

#endif

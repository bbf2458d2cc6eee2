#include <errno.h>

#include "agent/cli/commands.h"
#include "agent/cli/host/agent.h"
#include "agent/runtime/teardown.h"
#include "agent/lib/protocol.h"

#define TIMEOUT_S 60
#define NOTHING_TO_DO "no port was programmed"

static int run(const struct arguments *arguments)
{
	struct diag diag = { 0 };
	struct message reply;
	const char *lines = reply.text;
	int result = protocol_call("teardown", NULL, -1, TIMEOUT_S, &reply), status;

	if (result == -ECONNREFUSED) {
		result = teardown_after_agent(protocol_socket_path(), &diag);
		lines = text_string(result ? &diag.errors : &diag.notes);
	}
	status = agent_print_answer(arguments, result, *lines ? lines : NOTHING_TO_DO, 0);
	diag_release(&diag);
	return status;
}

const struct command teardown_command = {
	.name = "teardown",
	.operands = "",
	.summary = "Stop the talkers and the agent, and leave the ports as they were found",
	.details = "It works with or without a running agent. The stored plans are kept.",
	.example = "gh2 teardown",
	.options = (const struct command_option[]){ { "json", 0, NULL, "answer in JSON" }, { 0 } },
	.run = run,
};

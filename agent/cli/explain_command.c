/* gh2 explain: why streams are rejected, and what would admit them. */
#include <stdlib.h>
#include <string.h>

#include "agent/cli/commands.h"
#include "agent/cli/explain_view.h"
#include "agent/cli/plan_input.h"
#include "agent/cli/plan_options.h"
#include "agent/common/load.h"
#include "agent/common/terminal.h"
#include "core/format/nearest.h"

static void show_progress(void *context, const char *stage)
{
	(void)context;
	progress_show("Explaining: %s", stage);
}

static int refuse_name(const struct arguments *arguments, const struct network *network,
		       const char *name, struct diag *diag)
{
	struct nearest nearest = { .word = name };

	for (uint32_t i = 0; i < network->stream_count; i++)
		nearest_offer(&nearest, network->streams[i].name);
	return diag_error(diag, -EINVAL, "%s has no stream \"%s\"%s%s", operand(arguments, 0), name,
			  nearest.best ? "; the nearest name is " : "", nearest.best ?: "");
}

/* Leaves *wanted NULL if no stream is named. */
static int mark_streams(const struct arguments *arguments, const struct network *network,
			bool **wanted, struct diag *diag)
{
	if (operand_count(arguments) == 1)
		return 0;
	*wanted = calloc((size_t)network->stream_count + 1, sizeof(**wanted));
	if (!*wanted)
		return -ENOMEM;
	for (int i = 1; i < operand_count(arguments); i++) {
		uint32_t stream = network_find_stream(network, operand(arguments, i));

		if (stream == NO_INDEX)
			return refuse_name(arguments, network, operand(arguments, i), diag);
		(*wanted)[stream] = true;
	}
	return 0;
}

/* Takes the network over. */
static int explain(const struct arguments *arguments, struct network *network,
		   const struct planner_options *options, const bool *wanted)
{
	struct explanations result;
	struct diag unheard = { 0 }; /* gh2 plan tells how the plan came about */
	int error = explain_run(network, options, wanted, &result, &unheard);

	progress_clear();
	if (!error)
		error = option_given(arguments, "json") ? explanations_print_json(&result)
							: explanations_print(&result, wanted);
	if (!error && (fflush(stdout) || ferror(stdout)))
		error = -EIO;
	explanations_release(&result);
	diag_release(&unheard);
	if (error)
		return command_fail(arguments, EXIT_FAILED, "%s",
				    error == -EIO ? "cannot write to standard output"
						  : strerror(-error));
	return EXIT_DONE;
}

static int run(const struct arguments *arguments)
{
	struct planner_options options;
	struct network *network = NULL;
	struct plan *earlier = NULL;
	struct diag diag = { 0 };
	bool *wanted = NULL;
	int error, status;

	if (!explain_options_read(arguments, &options))
		return EXIT_BAD_INPUT;
	error = plan_input_load(arguments, &network, &earlier, &diag)
			?: mark_streams(arguments, network, &wanted, &diag);
	diag_print(&diag);
	options.earlier = earlier;
	options.progress = show_progress;
	status = error ? load_exit_status(error) : explain(arguments, network, &options, wanted);
	if (error == -ENOMEM)
		command_fail(arguments, status, "out of memory");
	if (error)
		network_destroy(network);
	plan_destroy(earlier);
	free(wanted);
	return status;
}

const struct command explain_command = {
	.name = "explain",
	.operands = "NETWORK [STREAM]...",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.summary = "Say why streams are rejected, and which changes admit them",
	.details =
		"Each rejected stream gets its cause and up to three cures. Every cure has been\n"
		"tried by planning again, and says what else it costs. Give the same options as\n"
		"to gh2 plan. No file is changed.",
	.example = "gh2 explain network.yaml\n"
		   "gh2 explain network.yaml camera --from plan.json",
	.options = explain_options,
	.run = run,
};

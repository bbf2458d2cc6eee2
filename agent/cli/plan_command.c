/* gh2 plan: from a network file to a verified plan. */
#include <errno.h>
#include <string.h>

#include "agent/cli/commands.h"
#include "agent/cli/plan_input.h"
#include "agent/cli/plan_options.h"
#include "agent/cli/plan_summary.h"
#include "agent/common/files.h"
#include "agent/common/load.h"
#include "agent/common/seal.h"
#include "agent/common/terminal.h"
#include "core/explain/hint.h"

struct job {
	const struct arguments *arguments;
	struct planner_options options;
	const char *path; /* to write to, or NULL */
	bool prints_plan, out_of_memory;
	struct plan *earlier, *plan;
	struct text file;
	struct diag diag;
};

static void show_progress(void *context, const char *stage)
{
	(void)context;
	progress_show("Planning: %s", stage);
}

static int fail(struct job *job, int error, int status)
{
	job->out_of_memory = error == -ENOMEM;
	return job->out_of_memory ? EXIT_FAILED : status;
}

/* Returns an exit status. */
static int make_plan(struct job *job)
{
	struct network *network = NULL;
	int error = plan_input_load(job->arguments, &network, &job->earlier, &job->diag);

	if (error)
		return fail(job, error, load_exit_status(error));
	job->options.earlier = job->earlier;
	job->options.progress = show_progress;
	error = planner_run_with_hints(network, &job->options, &job->plan, &job->diag);
	if (error)
		return fail(job, error, EXIT_BAD_INPUT);
	progress_show("Verifying");
	return plan_seal(job->plan, &job->file, &job->diag) ? EXIT_FAILED : EXIT_DONE;
}

static int write_plan(struct job *job)
{
	const struct text *file = &job->file;
	int error = job->path ? file_replace(job->path, file->data, file->length, &job->diag) : 0;

	if (!error && job->prints_plan)
		fwrite(file->data, 1, file->length, stdout);
	return error;
}

static int deliver(struct job *job)
{
	struct plan_summary summary = { job->plan, job->earlier, text_string(&job->diag.notes),
					job->path, option_given(job->arguments, "all") };
	int error = write_plan(job);

	if (!error && !job->prints_plan) {
		error = plan_summary_print(&summary);
		text_release(&job->diag.notes);
	}
	if (!error && (fflush(stdout) || ferror(stdout)))
		error = diag_error(&job->diag, -EIO, "cannot write to standard output: %s",
				   strerror(errno));
	if (error)
		return fail(job, error, EXIT_FAILED);
	return plan_rejected_count(job->plan) ? EXIT_SOME_REJECTED : EXIT_DONE;
}

static int run(const struct arguments *arguments)
{
	const char *output = option_value(arguments, "output", NULL);
	bool to_stdout = output && !strcmp(output, "-");
	struct job job = { .arguments = arguments,
			   .path = to_stdout ? NULL : output,
			   .prints_plan = to_stdout || option_given(arguments, "json") };
	int status;

	if (!plan_options_read(arguments, &job.options))
		return EXIT_BAD_INPUT;
	if (job.path && same_file(job.path, operand(arguments, 0)))
		return command_fail(arguments, EXIT_BAD_INPUT,
				    "%s is the network file; give the plan another name", job.path);
	status = make_plan(&job);
	progress_clear();
	if (status == EXIT_DONE)
		status = deliver(&job);
	if (job.out_of_memory)
		command_fail(arguments, status, "out of memory");
	diag_print(&job.diag);
	text_release(&job.file);
	plan_destroy(job.plan);
	plan_destroy(job.earlier);
	return status;
}

const struct command plan_command = {
	.name = "plan",
	.operands = "NETWORK",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "Route and schedule a network's streams",
	.details =
		"A stream that does not fit is rejected with a reason, and the rest is planned.\n"
		"The exit status is then 3, and gh2 explain finds cures. The options from\n"
		"--method on are for comparing algorithms. gh2d plans a network file with no\n"
		"options, so if you give any, hand every host the plan.",
	.example = "gh2 plan network.yaml -o plan.json\n"
		   "gh2 plan network.yaml --from plan.json -o next.json\n"
		   "gh2 plan network.yaml --from plan.json --without-link sw1:swp3",
	.options = plan_options,
	.run = run,
};

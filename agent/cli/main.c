#include <stdio.h>
#include <string.h>

#include "agent/cli/commands.h"
#include "agent/common/table.h"
#include "core/base/arith.h"
#include "core/format/nearest.h"

static const struct command *const commands[] = {
	&plan_command,	   &explain_command, &verify_command, &show_command,
	&diff_command,	   &report_command,  &import_command, &export_command,
	&status_command,   &doctor_command,  &apply_command,  &rollback_command,
	&teardown_command, &talk_command,    &listen_command, &capture_command,
};

static void print_usage(FILE *out)
{
	struct table table = { .headings = "\t", .indent = 2 };

	fputs("Usage: gh2 COMMAND [OPTION]... [ARGUMENT]...\n"
	      "Plan a time-sensitive network, and run the plan on this machine.\n\nCommands:\n",
	      out);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		table_cell(&table, "%s", commands[i]->name);
		table_cell(&table, "%s", commands[i]->summary);
	}
	table_print(&table, out);
	fputs("\nExample:\n  gh2 plan network.yaml -o plan.json\n  gh2 show plan.json\n\n"
	      "gh2 COMMAND --help describes one command, and gh2 --version names the release.\n"
	      "Exit status: 0 done, 1 failed, 2 bad usage or input, 3 some streams were "
	      "rejected.\n",
	      out);
}

/* argv[0] is the command's name. */
static int dispatch(int argc, char **argv)
{
	struct nearest nearest = { .word = argv[0] };
	char program[32];

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(commands[i]->name, argv[0])) {
			snprintf(program, sizeof(program), "gh2 %s", commands[i]->name);
			return command_run(commands[i], program, argc, argv);
		}
		nearest_offer(&nearest, commands[i]->name);
	}
	if (nearest.best && nearest.distance <= 2)
		fprintf(stderr, "gh2: unknown command \"%s\"; did you mean %s?\n", argv[0],
			nearest.best);
	else
		fprintf(stderr, "gh2: unknown command \"%s\"; see gh2 --help\n", argv[0]);
	return EXIT_BAD_INPUT;
}

int main(int argc, char **argv)
{
	if (argc < 2) {
		print_usage(stderr);
		return EXIT_BAD_INPUT;
	}
	if (!strcmp(argv[1], "--version")) {
		puts("gh2 " GH2_VERSION);
		return EXIT_DONE;
	}
	if (strcmp(argv[1], "help") != 0 && strcmp(argv[1], "--help") != 0 &&
	    strcmp(argv[1], "-h") != 0)
		return dispatch(argc - 1, argv + 1);
	if (argc > 2)
		return dispatch(2, (char *[]){ argv[2], "--help", NULL });
	print_usage(stdout);
	return EXIT_DONE;
}

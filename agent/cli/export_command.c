/* gh2 export: a plan in the terms of switches that run no agent. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/cli/commands.h"
#include "agent/common/files.h"
#include "agent/common/load.h"
#include "core/base/arith.h"
#include "core/export/export.h"
#include "core/format/nearest.h"
#include "core/switching/transit.h"
#include "netlink/qdisc.h"

struct job {
	const struct arguments *arguments;
	const struct plan *plan;
	uint32_t node;
	struct text out;
	struct diag diag;
};

struct format {
	const char *name;
	bool needs_switch;
	int (*write)(struct job *job);
};

static const char *const yang_only[] = { "bridge", "component", "port", "edit-config" };

static int take_port_number(struct job *job, const char *setting, uint32_t *numbers)
{
	const char *equals = strrchr(setting, '=');
	char name[NAME_MAX_BYTES + 1], *end = NULL;
	long number = equals ? strtol(equals + 1, &end, 10) : 0;
	uint32_t port;

	if (number < 1 || number > YANG_MAX_PORT_NUMBER || *end)
		return diag_error(&job->diag, -ERANGE,
				  "--port \"%s\": expected NAME=NUMBER, with a number from 1 to %d",
				  setting, YANG_MAX_PORT_NUMBER);
	snprintf(name, sizeof(name), "%.*s", (int)(equals - setting), setting);
	port = find_port(job->plan->network, job->node, name);
	if (port == NO_INDEX)
		return diag_error(&job->diag, -ERANGE, "--port: the plan has no port %s:%s",
				  job->plan->network->nodes[job->node].name, name);
	numbers[port] = (uint32_t)number;
	return 0;
}

static int number_ports(struct job *job, uint32_t *numbers)
{
	const struct network *network = job->plan->network;
	const char *setting;

	for (int i = 0; (setting = option_nth(job->arguments, "port", i)); i++)
		if (take_port_number(job, setting, numbers))
			return -ERANGE;
	for_each_port(port, network, job->node)
		for_each_port(other, network, job->node)
			if (port < other && numbers[port] && numbers[port] == numbers[other])
				return diag_error(
					&job->diag, -ERANGE,
					"%s and %s would both be port %u; give each its own",
					interface_of(network, port), interface_of(network, other),
					numbers[port]);
	return 0;
}

static bool is_yang_name(const char *name)
{
	for (const char *at = name; *at; at++)
		if (*at < ' ' || *at > '~')
			return false;
	return *name && strlen(name) <= YANG_MAX_NAME_BYTES;
}

static int write_yang(struct job *job)
{
	struct yang_options options = {
		.bridge = option_value(job->arguments, "bridge", "br0"),
		.edit_config = option_given(job->arguments, "edit-config"),
	};
	uint32_t *numbers;
	int result;

	options.component = option_value(job->arguments, "component", options.bridge);
	if (!is_yang_name(options.bridge) || !is_yang_name(options.component))
		return diag_error(&job->diag, -ERANGE,
				  "--bridge and --component take 1 to %d characters of ASCII",
				  YANG_MAX_NAME_BYTES);
	numbers = calloc(network_arc_count(job->plan->network), sizeof(*numbers));
	if (!numbers)
		return -ENOMEM;
	options.port_numbers = numbers;
	result = number_ports(job, numbers);
	if (!result)
		result = export_yang(job->plan, job->node, &options, &job->out, &job->diag);
	free(numbers);
	return result;
}

static int write_tc(struct job *job)
{
	return export_tc(job->plan, job->node, qdisc_script, &job->out, &job->diag);
}

static int write_csv(struct job *job)
{
	return export_csv(job->plan, job->node, &job->out);
}

static const struct format formats[] = {
	{ "yang", true, write_yang },
	{ "tc", true, write_tc },
	{ "csv", false, write_csv },
};

static int find_node(struct job *job, const struct format *format, const char *name)
{
	const struct network *network = job->plan->network;
	struct nearest nearest = { .word = name };

	job->node = network_find_node(network, name);
	if (job->node == NO_INDEX) {
		for (uint32_t i = 0; i < network->node_count; i++)
			nearest_offer(&nearest, network->nodes[i].name);
		return diag_error(&job->diag, -ERANGE,
				  "the plan has no node \"%s\"; the nearest is \"%s\"", name,
				  nearest.best ? nearest.best : "");
	}
	if (format->needs_switch && !network->nodes[job->node].is_switch)
		return diag_error(
			&job->diag, -ERANGE,
			"\"%s\" is a host, and only switches are exported; gh2d --dry-run "
			"prints a host's commands",
			name);
	if (format->needs_switch && next_port(network, job->node, 0) == NO_INDEX)
		return diag_error(&job->diag, -ERANGE, "\"%s\" has no link to configure", name);
	return 0;
}

static int deliver(struct job *job)
{
	const char *path = option_value(job->arguments, "output", NULL);

	if (path)
		return file_replace(path, job->out.data, job->out.length, &job->diag);
	if (fputs(text_string(&job->out), stdout) == EOF || fflush(stdout))
		return diag_error(&job->diag, -EIO, "cannot write the output: %s", strerror(errno));
	return 0;
}

static int export_plan(const struct arguments *arguments, const struct format *format)
{
	const char *node = option_value(arguments, "node", NULL);
	struct job job = { .arguments = arguments, .node = NO_INDEX };
	struct plan *plan = NULL;
	int status = EXIT_BAD_INPUT;
	int result = load_plan(operand(arguments, 1), &plan, &job.diag);

	job.plan = plan;
	if (!result && node)
		result = find_node(&job, format, node);
	if (!result)
		result = format->write(&job);
	if (!result)
		status = deliver(&job) ? EXIT_FAILED : EXIT_DONE;
	diag_print(&job.diag);
	text_release(&job.out);
	plan_destroy(plan);
	return result == -ENOMEM ? command_fail(arguments, EXIT_FAILED, "out of memory") : status;
}

static int run(const struct arguments *arguments)
{
	const char *name = operand(arguments, 0);
	const struct format *format = formats;

	while (strcmp(format->name, name) != 0)
		if (++format == formats + ARRAY_SIZE(formats))
			return command_fail(arguments, EXIT_BAD_INPUT,
					    "unknown format \"%s\"; expected yang, tc or csv",
					    name);
	if (format->needs_switch && !option_given(arguments, "node"))
		return command_fail(arguments, EXIT_BAD_INPUT, "name the switch with --node");
	for (size_t i = 0; i < ARRAY_SIZE(yang_only); i++)
		if (format->write != write_yang && option_given(arguments, yang_only[i]))
			return command_fail(arguments, EXIT_BAD_INPUT,
					    "--%s is for the yang format", yang_only[i]);
	return export_plan(arguments, format);
}

static const struct command_option options[] = {
	{ "node", 0, "NAME", "the switch; for csv, list only this node's streams" },
	{ "output", 'o', "FILE", "write to this file instead of standard output" },
	{ "edit-config", 0, NULL, "yang: an <edit-config> request instead of a whole datastore" },
	{ "bridge", 0, "NAME", "yang: the switch's name for its bridge (default br0)" },
	{ "component", 0, "NAME", "yang: and for the bridge's component (default: the same)" },
	{ "port", 0, "NAME=NUMBER", "yang: the switch's number for a port; give one for each" },
	{ 0 },
};

const struct command export_command = {
	.name = "export",
	.operands = "FORMAT PLAN",
	.min_operands = 2,
	.max_operands = 2,
	.summary = "Write the configuration of a switch that runs no agent",
	.details = "FORMAT is one of:\n"
		   "  yang  NETCONF configuration, in the IEEE 802.1Q models\n"
		   "  tc    a script of tc and bridge commands, for a Linux-based switch\n"
		   "  csv   each stream's address, VLAN, offsets and route\n",
	.example = "gh2 export yang plan.json --node sw1 --edit-config --port ge1=1 --port ge2=2\n"
		   "gh2 export csv plan.json",
	.options = options,
	.run = run,
};

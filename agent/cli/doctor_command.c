/* gh2 doctor: is this host fit to send on time? */
#include <glob.h>
#include <libgen.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "agent/cli/commands.h"
#include "agent/cli/host/agent.h"
#include "agent/cli/host/status_view.h"
#include "agent/cli/plan_view.h"
#include "agent/common/plan_source.h"
#include "agent/common/table.h"
#include "agent/doctor/checkup.h"
#include "core/base/arith.h"

#define DEFAULT_CONFIG "/etc/gh2/network.yaml"
/* As in a network file that does not give them. */
#define DEFAULT_LEAD_NS (300 * NS_PER_US)
#define DEFAULT_SYNC_NS NS_PER_US

static void take_plan(struct checkup *checkup, const char *path, const struct plan *plan)
{
	const struct network *network = plan->network;
	uint32_t node = network_find_node(network, checkup->node);

	checkup->lead_ns = network->lead_ns;
	checkup->sync_ns = network->sync_ns;
	if (node == NO_INDEX) {
		found_fault(checkup, RESULT_FAILED, "network", "%s has no node \"%s\"", path,
			    checkup->node);
		prescribe(checkup,
			  "give --node, to gh2d too, or name the node as the host is named");
		return;
	}
	checkup->plan = plan;
	checkup->is_switch = network->nodes[node].is_switch;
	found_ok(checkup, "network", "node %s of %s", checkup->node, path);
}

static int read_plan(const char *path, struct plan **plan, struct diag *diag)
{
	struct plan_source source;

	return plan_source_read(path, &source, diag) ?: plan_source_take(&source, plan, diag);
}

/* Returns the plan, if there is one, for the caller to destroy. */
static struct plan *check_network(struct checkup *checkup, const struct arguments *arguments,
				  const json_t *agent)
{
	const char *running = field_text(json_object_get(agent, "plan"), "file");
	const char *path = option_value(
		arguments, "config", running && !access(running, R_OK) ? running : DEFAULT_CONFIG);
	struct plan *plan = NULL;
	struct diag diag = { 0 };
	char error[512];

	if (!option_given(arguments, "config") && access(path, F_OK)) {
		found_fault(checkup, RESULT_WARNING, "network",
			    "there is no %s, so lead and sync are the defaults", path);
		prescribe(checkup, "put the network file there, or give --config");
	} else if (read_plan(path, &plan, &diag)) {
		found_fault(checkup, RESULT_FAILED, "network", "%s",
			    diag_first_error(&diag, error, sizeof(error)));
		prescribe(checkup, "mend the file; gh2 plan lists all of its mistakes");
	} else {
		take_plan(checkup, path, plan);
	}
	diag_release(&diag);
	return plan;
}

static void check_own_ports(struct checkup *checkup, const struct network *network)
{
	uint32_t node = network_find_node(network, checkup->node);

	for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
		if (arc_from(network, arc)->node == node)
			check_port(checkup, arc_from(network, arc)->interface);
}

static void check_every_card(struct checkup *checkup)
{
	glob_t devices = { 0 };

	glob("/sys/class/net/*/device", 0, NULL, &devices);
	for (size_t i = 0; i < devices.gl_pathc; i++)
		check_port(checkup, strrchr(dirname(devices.gl_pathv[i]), '/') + 1);
	if (!devices.gl_pathc) {
		found_fault(checkup, RESULT_FAILED, "chip", "there is no network card");
		prescribe(checkup, "name the port: gh2 doctor PORT");
	}
	globfree(&devices);
}

static void check_ports(struct checkup *checkup, const struct arguments *arguments)
{
	for (int i = 0; i < operand_count(arguments); i++)
		check_port(checkup, operand(arguments, i));
	if (operand_count(arguments))
		return;
	if (checkup->plan)
		check_own_ports(checkup, checkup->plan->network);
	else
		check_every_card(checkup);
}

static void add_rows(struct table *table, const json_t *finding)
{
	static const enum tone tones[RESULT_COUNT] = { TONE_GOOD, TONE_WARNING, TONE_BAD };
	const char *port = field_text(finding, "port");

	for (enum result result = 0; result < RESULT_COUNT; result++)
		if (!strcmp(field_text(finding, "result"), result_name(result)))
			table_toned_cell(table, tones[result], "%s", result_name(result));
	table_cell(table, "%s%s%s", port ?: "", port ? " " : "", field_text(finding, "check"));
	table_cell(table, "%s", field_text(finding, "found"));
	if (!field_text(finding, "cure"))
		return;
	table_cell(table, "%s", "");
	table_cell(table, "%s", "");
	table_cell(table, "cure: %s", field_text(finding, "cure"));
}

static int report(const struct checkup *checkup, const struct arguments *arguments)
{
	const unsigned int *counts = checkup->counts;
	int status = counts[RESULT_FAILED] ? EXIT_FAILED : EXIT_DONE;
	struct table table = { .headings = "\t\t" };

	if (option_given(arguments, "json"))
		return finish_with_json(arguments, json_pack("{sb sO}", "ok", status == EXIT_DONE,
							     "checks", checkup->findings))
			       ?: status;
	for (size_t i = 0; i < json_array_size(checkup->findings); i++)
		add_rows(&table, json_array_get(checkup->findings, i));
	table_print(&table, stdout);
	printf("\n%u ok, %u warning%s, %u failed\n", counts[RESULT_OK], counts[RESULT_WARNING],
	       counts[RESULT_WARNING] == 1 ? "" : "s", counts[RESULT_FAILED]);
	return status;
}

static int run(const struct arguments *arguments)
{
	char host[HOST_NAME_MAX + 1] = "";
	json_t *status_of_agent = agent_status_if_running();
	const json_t *agent = option_given(arguments, "config") ? NULL : status_of_agent;
	struct checkup checkup = {
		.interfaces = interfaces_open(),
		.ptp_socket = option_value(arguments, "ptp-socket", NULL),
		.node = option_value(arguments, "node", field_text(agent, "node") ?: host),
		.agent_ports = json_object_get(status_of_agent, "ports"),
		.lead_ns = DEFAULT_LEAD_NS,
		.sync_ns = DEFAULT_SYNC_NS,
	};
	struct plan *plan;
	int status;

	if (!checkup.interfaces)
		return command_fail(arguments, EXIT_FAILED, "cannot open a netlink socket");
	checkup.findings = json_array();
	gethostname(host, sizeof(host) - 1);
	plan = check_network(&checkup, arguments, agent);
	check_host(&checkup);
	check_time(&checkup);
	check_ports(&checkup, arguments);
	status = report(&checkup, arguments);

	json_decref(checkup.findings);
	json_decref(status_of_agent);
	interfaces_close(checkup.interfaces);
	plan_destroy(plan);
	return status;
}

static const struct command_option options[] = {
	{ "config", 0, "FILE", "a network file or a plan (the agent's, or " DEFAULT_CONFIG ")" },
	{ "node", 0, "NAME", "this node's name in it (the host name)" },
	{ "ptp-socket", 0, "PATH", "ptp4l's socket (where linuxptp puts it)" },
	{ "json", 0, NULL, "print the checks as JSON" },
	{ 0 },
};

const struct command doctor_command = {
	.name = "doctor",
	.operands = "[PORT...]",
	.max_operands = ANY_NUMBER,
	.summary = "Check that this host can send on time",
	.details =
		"Looks at the kernel, the NICs, ptp4l and the clocks, and measures how late a "
		"process wakes. It needs no agent and changes nothing. With no PORT it takes the "
		"node's ports from the network file, or else every card. Exits 1 if a check "
		"fails; a warning is not a failure.",
	.example = "sudo gh2 doctor\n"
		   "sudo gh2 doctor eth1 --config cell.yaml --node plc",
	.options = options,
	.run = run,
};

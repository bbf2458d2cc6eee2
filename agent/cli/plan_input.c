#include "agent/cli/plan_input.h"

#include <errno.h>
#include <stdlib.h>

#include "agent/common/load.h"
#include "core/planner/outage.h"

/* Every value of a repeated option, to free(). */
static const char **list_values(const struct arguments *arguments, const char *name,
				uint32_t *count)
{
	const char **values;

	for (*count = 0; option_nth(arguments, name, (int)*count);)
		++*count;
	values = calloc((size_t)*count + 1, sizeof(*values));
	for (uint32_t i = 0; values && i < *count; i++)
		values[i] = option_nth(arguments, name, (int)i);
	return values;
}

static int apply_outage(const struct arguments *arguments, struct network *network,
			struct diag *diag)
{
	struct outage outage = { 0 };
	const char **links = list_values(arguments, "without-link", &outage.link_count);
	const char **nodes = list_values(arguments, "without-node", &outage.node_count);
	int error = links && nodes ? 0 : -ENOMEM;

	outage.links = links;
	outage.nodes = nodes;
	if (!error && (outage.link_count || outage.node_count))
		error = outage_apply(network, &outage, diag);
	free(links);
	free(nodes);
	return error;
}

int plan_input_load(const struct arguments *arguments, struct network **network,
		    struct plan **earlier, struct diag *diag)
{
	const char *from = option_value(arguments, "from", NULL);
	struct diag reading = { 0 };
	int error = load_network(operand(arguments, 0), network, &reading);
	int earlier_error = from ? load_plan(from, earlier, &reading) : 0;

	diag_print(&reading);
	error = error ?: earlier_error ?: apply_outage(arguments, *network, diag);
	if (error) {
		network_destroy(*network);
		*network = NULL;
	}
	return error;
}

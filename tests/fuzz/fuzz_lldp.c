/* LLDP frames, from the wire to the status: nothing unprintable may come out. */
#include <stdlib.h>
#include <string.h>

#include "agent/daemon/neighbours/far_end.h"
#include "agent/daemon/neighbours/printable.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require_printable(const char *string)
{
	char copy[LLDP_TEXT_BYTES];

	if (!printable_copy(copy, sizeof(copy), string, strlen(string)))
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct node nodes[] = { { .name = "plc" }, { .name = "sw1" } };
	struct link links[] = {
		{ .ends = { { 0, "eth0", NULL }, { 1, "swp0", NULL } } },
		{ .ends = { { 0, "eth1", "02:00:00:00:00:02" }, { 1, "swp1", "Gi1/2" } } },
	};
	struct network network = {
		.nodes = nodes, .node_count = 2, .links = links, .link_count = 2
	};
	const struct endpoint *planned = arc_from(&network, size % 4);
	struct far_end end = { 0 };
	struct lldp_neighbour neighbour;
	struct diag log = { 0 };
	json_t *status;

	if (lldp_parse(data, size, &neighbour))
		return 0;
	require_printable(neighbour.chassis_id);
	require_printable(neighbour.port_id);
	require_printable(neighbour.system);
	require_printable(neighbour.interface);
	far_end_plan(&end, &network, planned);
	far_end_hear(&end, &network, planned, &neighbour, 1);
	far_end_review(&end, "eth0", 1, &log);
	status = far_end_status(&end, "eth0", 1);
	if (json_array_size(json_object_get(status, "heard")) != (neighbour.lifetime_s > 0))
		abort();
	json_decref(status);
	diag_release(&log);
	return 0;
}

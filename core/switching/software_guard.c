#include "core/switching/software_guard.h"

#include <errno.h>

#include "core/base/human.h"
#include "core/gates/layout.h"
#include "core/switching/transit.h"

int64_t software_guard_ns(const struct network *network)
{
	return 2 * network->sync_ns + SOFTWARE_DELAY_NS;
}

static bool forwards_from(const struct plan *plan, uint32_t node, uint32_t port)
{
	for (uint32_t stream = 0; stream < plan->network->stream_count; stream++)
		if (transit_ingress(plan, stream, node) == port &&
		    transit_passes(plan, stream, node))
			return true;
	return false;
}

int64_t least_ingress_guard_ns(const struct plan *plan, uint32_t node)
{
	int64_t least_ns = INT64_MAX;

	for_each_port(port, plan->network, node)
		if (forwards_from(plan, node, port))
			least_ns = min64(least_ns, arc_link(plan->network, port)->guard_ns);
	return least_ns == INT64_MAX ? NOT_GIVEN : least_ns;
}

/* How long the wire is idle before a slot's last frame, on the kind of port that starts latest. */
static int64_t idle_ns(const struct plan *plan, uint32_t arc)
{
	struct port_device device = { .chip = chip_by_name("i226"),
				      .queues = 4,
				      .launch_times = true };
	struct launch_window window;
	struct port_layout layout;
	struct diag unwanted = { 0 };
	int result = port_layout_make(plan, arc, &device, &layout, &window, &unwanted);

	diag_release(&unwanted);
	return result ? plan->slot_ns
		      : window.first_ns + (window_most_frames(plan, arc) - 1) * window.gap_ns;
}

/* What is left of the arc's fullest slot, had other traffic held the wire as it began. */
static int64_t spare_ns(const struct plan *plan, uint32_t arc)
{
	const struct link *link = arc_link(plan->network, arc);
	int64_t bytes = plan->loads[arc].peak_bytes + link->blocking_bytes;

	return max64(link->guard_ns,
		     plan->slot_ns - idle_ns(plan, arc) - wire_time_ns(bytes, link->speed_bps));
}

static int check_port(const struct plan *plan, uint32_t port, struct diag *diag)
{
	const struct endpoint *end = arc_from(plan->network, port);
	const char *node = plan->network->nodes[end->node].name;
	int64_t guard_ns = software_guard_ns(plan->network);
	int64_t left_ns = spare_ns(plan, arc_reverse(port));

	if (plan->slot_ns < SOFTWARE_LEAST_SLOT_NS)
		return diag_error(
			diag, -ERANGE,
			"%s:%s: a slot of %s is too short for forwarding in software; "
			"plan with a slot of %s or more and guard: %s, or use a switch chip",
			node, end->interface, human_ns(plan->slot_ns).text,
			human_ns(max64(SOFTWARE_LEAST_SLOT_NS, 2 * guard_ns)).text,
			human_ns(guard_ns).text);
	if (left_ns < guard_ns)
		return diag_error(
			diag, -ERANGE,
			"%s:%s: forwarding in software needs %s of each %s slot, and only "
			"%s is sure to be left after the last frame; plan again with guard: %s on "
			"every link into such a switch",
			node, end->interface, human_ns(guard_ns).text, human_ns(plan->slot_ns).text,
			human_ns(left_ns).text, human_ns(guard_ns).text);
	return 0;
}

int software_guard_check(const struct plan *plan, uint32_t node, struct diag *diag)
{
	int result = 0;

	for_each_port(port, plan->network, node)
		if (forwards_from(plan, node, port) && check_port(plan, port, diag))
			result = -ERANGE;
	return result;
}

#include "core/switching/guard_band.h"

#include <errno.h>

#include "core/base/arith.h"
#include "core/base/human.h"
#include "core/gates/layout.h"
#include "core/switching/transit.h"

/* The driver allows for the MTU and 50 B; `blocking` is the MTU and 42 B. */
#define BAND_BEYOND_BLOCKING_BYTES 8
#define USUAL_BLOCKING_BYTES 1542
/* The chip needs a gate open for this long to start a frame. */
#define LEAST_OPEN_NS 35
/* taprio's shortest entry, for which a gate stays shut if `sync` is less. */
#define LEAST_ENTRY_BYTES 60

static int64_t band_ns(const struct link *link)
{
	int64_t longest_bytes = max64(link->blocking_bytes, USUAL_BLOCKING_BYTES);

	return wire_time_ns(longest_bytes + BAND_BEYOND_BLOCKING_BYTES, link->speed_bps) +
	       LEAST_OPEN_NS;
}

static int64_t shortest_frame_bytes(const struct plan *plan, uint32_t port)
{
	int64_t bytes = FRAME_MAX_BYTES;

	for (uint32_t stream = 0; stream < plan->network->stream_count; stream++)
		if (transit_leaves(plan, stream, port))
			bytes = min64(bytes, plan->network->streams[stream].size_bytes);
	return bytes + plan->network->overhead_bytes;
}

static int check_port(const struct plan *plan, uint32_t port, struct diag *diag)
{
	const struct network *network = plan->network;
	const struct link *link = arc_link(network, port);
	int64_t shut_ns = max64(network->sync_ns, wire_time_ns(LEAST_ENTRY_BYTES, link->speed_bps));
	int64_t ahead_bytes = link->blocking_bytes + plan->loads[port].peak_bytes -
			      shortest_frame_bytes(plan, port);
	int64_t last_start_ns = shut_ns + wire_time_ns(ahead_bytes, link->speed_bps);
	int64_t guard_ns = ceil_div(shut_ns + band_ns(link), NS_PER_US) * NS_PER_US;

	if (last_start_ns + band_ns(link) <= plan->slot_ns)
		return 0;
	return diag_error(
		diag, -ERANGE,
		"%s:%s: an ls1028a starts no frame in the last %s of a %s slot, and the "
		"last frame here may start after %s; plan again with guard: %s on this link",
		network->nodes[arc_from(network, port)->node].name, interface_of(network, port),
		human_ns(band_ns(link)).text, human_ns(plan->slot_ns).text,
		human_ns(last_start_ns).text, human_ns(guard_ns).text);
}

int guard_band_check(const struct plan *plan, uint32_t node, struct diag *diag)
{
	int result = 0;

	for_each_port(port, plan->network, node)
		if (plan->loads[port].peak_bytes && check_port(plan, port, diag))
			result = -ERANGE;
	return result;
}

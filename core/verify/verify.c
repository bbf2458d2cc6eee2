#include "core/verify/verify.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/arith.h"
#include "core/base/human.h"
#include "core/model/digest.h"
#include "core/model/ports.h"
#include "core/verify/mixed_plans.h"
#include "core/verify/traffic.h"

/* A node as the route of one stream meets it. */
struct visit {
	uint32_t stream; /* its index plus one; the rest holds only for that stream */
	uint32_t depth, parent;
};

struct verifier {
	const struct plan *plan;
	const struct network *network;
	struct diag *diag;
	struct visit *visits;
	struct traffic traffic;
	bool traffic_whole; /* every admitted stream is in it */
};

/* Returns false, so that a check can end with it. */
static PRINTF_LIKE(3, 4) bool stream_fault(struct verifier *verifier, const struct stream *stream,
					   const char *format, ...)
{
	struct text fault = { 0 };
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&fault, format, arguments);
	va_end(arguments);
	diag_add_error(verifier->diag, "stream \"%s\": %s", stream->name, text_string(&fault));
	text_release(&fault);
	return false;
}

static const char *node_name(const struct verifier *verifier, uint32_t node)
{
	return verifier->network->nodes[node].name;
}

static bool check_tree(struct verifier *verifier, uint32_t index)
{
	const struct placement *placement = &verifier->plan->placements[index];
	const struct network *network = verifier->network;
	const struct stream *stream = &network->streams[index];
	struct visit *visits = verifier->visits;

	visits[stream->talker] = (struct visit){ index + 1, 0, NO_INDEX };
	for (uint32_t i = 0; i < placement->hop_count; i++) {
		const struct hop *hop = &placement->hops[i];
		uint32_t from, to;

		if (hop->arc >= network_arc_count(network))
			return stream_fault(verifier, stream,
					    "its route uses a link that does not exist");
		from = arc_from(network, hop->arc)->node;
		to = arc_to(network, hop->arc)->node;
		if (visits[from].stream != index + 1 || visits[from].depth != hop->depth)
			return stream_fault(verifier, stream,
					    "its route is not connected to its talker at %s",
					    node_name(verifier, from));
		if (i && (hop->depth < hop[-1].depth ||
			  (hop->depth == hop[-1].depth && hop->arc < hop[-1].arc)))
			return stream_fault(verifier, stream, "its route's links are out of order");
		if (from != stream->talker && !network->nodes[from].is_switch)
			return stream_fault(verifier, stream, "host %s forwards it",
					    node_name(verifier, from));
		if (visits[to].stream == index + 1)
			return stream_fault(verifier, stream, "its route reaches %s twice",
					    node_name(verifier, to));
		visits[to] = (struct visit){ index + 1, hop->depth + 1, from };
	}
	return true;
}

static void check_destinations(struct verifier *verifier, uint32_t index)
{
	const struct stream *stream = &verifier->network->streams[index];
	const struct visit *visits = verifier->visits;

	for (uint32_t i = 0; i < stream->listener_count; i++)
		if (visits[stream->listeners[i]].stream != index + 1)
			stream_fault(verifier, stream, "its route misses the listener %s",
				     node_name(verifier, stream->listeners[i]));
	for (const struct path *path = stream->paths;
	     path && path < stream->paths + stream->path_count; path++) {
		for (uint32_t i = 1; i < path->length; i++) {
			const struct visit *visit = &visits[path->nodes[i]];

			if (visit->stream != index + 1 || visit->parent != path->nodes[i - 1]) {
				stream_fault(verifier, stream,
					     "it leaves its given route before %s",
					     node_name(verifier, path->nodes[i]));
				return;
			}
		}
	}
}

/* The intervals that one period's frames take. */
static int64_t turns_of(const struct stream *stream, const struct placement *placement)
{
	return ceil_div(stream->frames, placement->interval_frames);
}

static bool check_reservation(struct verifier *verifier, const struct stream *stream,
			      const struct placement *placement)
{
	if (placement->interval_ns <= 0 || placement->interval_ns > DURATION_MAX_NS ||
	    !placement->interval_frames)
		return stream_fault(verifier, stream,
				    "it is asynchronous, and lacks interval_ns or interval_frames");
	if (placement->interval_ns % verifier->plan->slot_ns)
		return stream_fault(verifier, stream, "the slot does not divide its interval of %s",
				    human_ns(placement->interval_ns).text);
	if (turns_of(stream, placement) * placement->interval_ns >= stream->period_ns)
		return stream_fault(
			verifier, stream,
			"its reservation is no faster than its sender: a period's frames "
			"take %s",
			human_ns(turns_of(stream, placement) * placement->interval_ns).text);
	if (placement->phase_ns || placement->offset != placement->send_slot)
		stream_fault(
			verifier, stream,
			"it is asynchronous, so its phase must be 0 and its offset its send slot");
	return true;
}

static bool check_period(struct verifier *verifier, const struct stream *stream,
			 const struct placement *placement)
{
	if (placement->interval_ns || placement->interval_frames)
		return stream_fault(verifier, stream,
				    "it has a reservation, but is not asynchronous");
	if (stream->period_ns % verifier->plan->slot_ns)
		return stream_fault(verifier, stream, "the slot does not divide its period of %s",
				    human_ns(stream->period_ns).text);
	if (placement->phase_ns < 0 || placement->phase_ns >= stream->period_ns)
		return stream_fault(verifier, stream, "its phase of %s is outside its period",
				    human_ns(placement->phase_ns).text);
	return true;
}

/* The rules without which the stream's slots cannot be worked out. */
static bool check_timing(struct verifier *verifier, const struct stream *stream,
			 const struct placement *placement, const struct timing *timing)
{
	const char *fault = timing_fault(timing, verifier->plan->slot_ns);

	if (!(stream->asynchronous ? check_reservation : check_period)(verifier, stream, placement))
		return false;
	return fault ? stream_fault(verifier, stream, "%s", fault) : true;
}

static void check_release(struct verifier *verifier, const struct stream *stream,
			  const struct placement *placement, const struct emission *emission)
{
	int64_t ready_slot =
		ceil_div(placement->phase_ns + verifier->network->lead_ns, verifier->plan->slot_ns);

	if (stream->phase_ns != NOT_GIVEN && stream->phase_ns != placement->phase_ns)
		stream_fault(verifier, stream, "its phase is %s, but the network asks for %s",
			     human_ns(placement->phase_ns).text, human_ns(stream->phase_ns).text);
	if (emission->earliest_slot < ready_slot)
		stream_fault(verifier, stream,
			     "it is sent in slot %" PRId64 ", before it is ready in slot %" PRId64,
			     emission->earliest_slot, ready_slot);
	if (placement->offset != placement->send_slot - ready_slot)
		stream_fault(verifier, stream,
			     "its offset is %" PRId64 ", but the plan says %" PRId64,
			     placement->send_slot - ready_slot, placement->offset);
}

static void check_arrival(struct verifier *verifier, const struct stream *stream,
			  const struct placement *placement, const struct emission *emission)
{
	int64_t slot_ns = verifier->plan->slot_ns,
		spread = emission->latest_slot - emission->earliest_slot;
	int64_t latency_ns = (placement_depth(placement) + 1) * slot_ns;
	int64_t jitter_ns = placement->interval_ns + (spread + 2) * slot_ns;

	if (stream->asynchronous)
		latency_ns += verifier->network->lead_ns + spread * slot_ns +
			      turns_of(stream, placement) * placement->interval_ns;
	else
		latency_ns += emission->latest_slot * slot_ns - placement->phase_ns;
	if (latency_ns > stream->deadline_ns)
		stream_fault(verifier, stream, "its latency of %s is over its deadline of %s",
			     human_ns(latency_ns).text, human_ns(stream->deadline_ns).text);
	if (latency_ns != placement->latency_ns)
		stream_fault(verifier, stream,
			     "its latency is %" PRId64 " ns, but the plan says %" PRId64,
			     latency_ns, placement->latency_ns);
	if (spread * slot_ns >= (placement->interval_ns ?: stream->period_ns))
		stream_fault(verifier, stream,
			     "its frames can overtake each other: their send slots are a period or "
			     "more apart");
	if (stream->jitter_ns != NOT_GIVEN && jitter_ns > stream->jitter_ns)
		stream_fault(verifier, stream, "its jitter of %s is over the limit of %s",
			     human_ns(jitter_ns).text, human_ns(stream->jitter_ns).text);
}

static int check_admitted(struct verifier *verifier, uint32_t index)
{
	const struct placement *placement = &verifier->plan->placements[index];
	const struct stream *stream = &verifier->network->streams[index];
	struct timing timing = timing_of(verifier->plan, index);
	const struct emission *emission;
	int error;

	if (stream->has_mac && memcmp(stream->mac, placement->mac, MAC_BYTES) != 0)
		stream_fault(verifier, stream, "its address is %s, but the network asks for %s",
			     human_mac(placement->mac).text, human_mac(stream->mac).text);
	if (!mac_suits_stream(placement->mac))
		stream_fault(verifier, stream, "its address %s is reserved",
			     human_mac(placement->mac).text);
	if (!check_tree(verifier, index) || !check_timing(verifier, stream, placement, &timing)) {
		verifier->traffic_whole = false;
		return 0;
	}
	check_destinations(verifier, index);
	error = traffic_emit(&verifier->traffic, &timing,
			     plan_interval_bytes(verifier->plan, index), &emission);
	if (error)
		return error;
	if (!stream->asynchronous)
		check_release(verifier, stream, placement, emission);
	check_arrival(verifier, stream, placement, emission);
	for (uint32_t i = 0; !error && i < placement->hop_count; i++)
		error = traffic_add(&verifier->traffic, placement->hops[i].arc, emission,
				    placement->hops[i].depth);
	return error;
}

static int check_streams(struct verifier *verifier)
{
	int error = 0;

	for (uint32_t i = 0; !error && i < verifier->network->stream_count; i++) {
		const char *rejection = verifier->plan->placements[i].rejection;

		if (!rejection)
			error = check_admitted(verifier, i);
		else if (!*rejection)
			stream_fault(verifier, &verifier->network->streams[i],
				     "it is rejected with no reason");
	}
	return error;
}

struct address {
	uint8_t mac[MAC_BYTES];
	uint16_t vlan;
	uint32_t stream;
};

static int compare_addresses(const void *left, const void *right)
{
	const struct address *a = left, *b = right;

	return memcmp(a->mac, b->mac, MAC_BYTES) ?: a->vlan - b->vlan ?: a->stream < b->stream ? -1 : 1;
}

static int check_addresses(struct verifier *verifier)
{
	const struct network *network = verifier->network;
	struct address *all =
		arena_alloc(&verifier->traffic.arena, network->stream_count, sizeof(*all));
	size_t count = 0;

	if (!all)
		return -ENOMEM;
	for (uint32_t i = 0; i < network->stream_count; i++) {
		if (verifier->plan->placements[i].rejection)
			continue;
		all[count] = (struct address){ .vlan = network->streams[i].vlan, .stream = i };
		memcpy(all[count++].mac, verifier->plan->placements[i].mac, MAC_BYTES);
	}
	qsort(all, count, sizeof(*all), compare_addresses);
	for (size_t i = 1; i < count; i++)
		if (!memcmp(all[i - 1].mac, all[i].mac, MAC_BYTES) &&
		    all[i - 1].vlan == all[i].vlan)
			stream_fault(verifier, &network->streams[all[i].stream],
				     "it shares the address %s with \"%s\" in VLAN %u",
				     human_mac(all[i].mac).text,
				     network->streams[all[i - 1].stream].name, all[i].vlan);
	return 0;
}

#define link_fault(verifier, arc, format, ...)                                                  \
	diag_add_error((verifier)->diag, "link %s -> %s: " format,                              \
		       port_name((verifier)->network, arc_from((verifier)->network, arc)).text, \
		       port_name((verifier)->network, arc_to((verifier)->network, arc)).text,   \
		       __VA_ARGS__)

/* Where the stated peak is too costly to confirm, what matters is that the capacity holds. */
static int check_capacity_alone(struct verifier *verifier, uint32_t arc, int64_t capacity,
				struct fullest fullest)
{
	int error = fullest.bytes > capacity
			    ? traffic_weigh(&verifier->traffic, arc, capacity, &fullest)
			    : 0;

	if (error)
		return error;
	if (fullest.bytes <= capacity) {
		diag_note(verifier->diag,
			  "the link from %s keeps to its capacity, but its stated peak was too "
			  "costly to confirm",
			  port_name(verifier->network, arc_from(verifier->network, arc)).text);
		return 0;
	}
	link_fault(verifier, arc,
		   "%s %" PRId64 " B in one slot, over its capacity of %" PRId64 " B",
		   fullest.settled ? "it carries" : "the verifier cannot rule out", fullest.bytes,
		   capacity);
	return 0;
}

static int check_link(struct verifier *verifier, uint32_t arc)
{
	int64_t capacity = link_capacity(arc_link(verifier->network, arc), verifier->plan->slot_ns);
	const struct arc_load *load = &verifier->plan->loads[arc];
	int64_t peak = load->peak_bytes;
	struct fullest fullest;
	int error;

	if (load->capacity_bytes != capacity)
		link_fault(verifier, arc,
			   "its capacity is %" PRId64 " B, but the plan says %" PRId64, capacity,
			   load->capacity_bytes);
	/* An exact peak must be met as well as kept. */
	error = traffic_weigh(&verifier->traffic, arc,
			      max64(0, min64(capacity, peak)) - !load->peak_is_bound, &fullest);
	if (error)
		return error;
	if (peak > capacity && fullest.bytes <= capacity)
		link_fault(verifier, arc,
			   "its stated peak of %" PRId64 " B is over its capacity of %" PRId64 " B",
			   peak, capacity);
	else if (fullest.bytes > capacity || (!fullest.settled && fullest.bytes > peak))
		error = check_capacity_alone(verifier, arc, capacity, fullest);
	else if (fullest.bytes > peak)
		link_fault(verifier, arc, "its peak is %" PRId64 " B, but the plan says %" PRId64,
			   fullest.bytes, peak);
	else if (fullest.bytes < peak && !load->peak_is_bound && verifier->traffic_whole)
		link_fault(verifier, arc,
			   "no slot holds its stated peak of %" PRId64
			   " B, which is not marked as a bound",
			   peak);
	return error;
}

static int check_lineage(struct verifier *verifier)
{
	const struct lineage *lineage = verifier->plan->lineage;
	struct text hazard = { 0 };
	int error;

	if (!lineage || !lineage->any_order)
		return 0;
	error = mixed_plans_check(verifier->plan, lineage, &hazard);
	if (!error && hazard.length)
		diag_add_error(verifier->diag,
			       "the plan says that nodes may change to it in any order, but %s",
			       hazard.data);
	text_release(&hazard);
	return error;
}

static void check_digest(struct verifier *verifier)
{
	char digest[DIGEST_CHARS + 1];

	plan_digest(verifier->plan, digest);
	if (strcmp(digest, verifier->plan->digest) != 0)
		diag_add_error(
			verifier->diag,
			"the digest does not match the contents: the plan was edited or damaged");
}

static int check_plan(struct verifier *verifier)
{
	unsigned int earlier_errors = verifier->diag->error_count;
	const struct network *network = verifier->network;
	int64_t slot_ns = verifier->plan->slot_ns;
	int error;

	if (slot_ns <= 0 || slot_ns > DURATION_MAX_NS)
		return diag_error(verifier->diag, -EINVAL, "the slot of %s is out of range",
				  human_ns(slot_ns).text);
	if (network->slot_ns != NOT_GIVEN && network->slot_ns != slot_ns)
		diag_add_error(verifier->diag, "the slot is %s, but the network asks for %s",
			       human_ns(slot_ns).text, human_ns(network->slot_ns).text);
	error = check_streams(verifier);
	if (!error)
		error = check_addresses(verifier);
	for (uint32_t arc = 0; !error && arc < network_arc_count(network); arc++)
		error = check_link(verifier, arc);
	if (!error && verifier->diag->error_count == earlier_errors)
		error = check_lineage(verifier);
	if (error == -E2BIG)
		return diag_error(
			verifier->diag, -EINVAL,
			"the plan has more sub-flows and hops than the verifier can follow");
	if (error)
		return error;
	check_digest(verifier);
	return verifier->diag->error_count == earlier_errors ? 0 : -EINVAL;
}

int plan_verify(const struct plan *plan, struct diag *diag)
{
	struct verifier verifier = { plan, plan->network, diag, .traffic_whole = true };
	int error;

	verifier.visits = arena_alloc(&verifier.traffic.arena, plan->network->node_count,
				      sizeof(struct visit));
	error = verifier.visits ? check_plan(&verifier) : -ENOMEM;
	traffic_release(&verifier.traffic);
	return error;
}

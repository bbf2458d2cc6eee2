#include "agent/daemon/forwarding/classifier.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "agent/lib/clock.h"
#include "core/base/arith.h"
#include "core/switching/software_guard.h"
#include "core/switching/forwarding_check.h"
#include "core/switching/transit.h"

struct classifier {
	struct classifier_setup setup;
	struct classifier_memory *memory;
	int programs[CLASSIFIER_MAX_PORTS];
	uint32_t program_ids[CLASSIFIER_MAX_PORTS];
};

static unsigned int place_in_goal(const struct forwarding_goal *goal, const struct endpoint *end)
{
	for (unsigned int port = 0; port < goal->port_count; port++)
		if (!strcmp(goal->ports[port].name, end->interface))
			return port;
	return CLASSIFIER_NO_PORT;
}

static struct route route_of(const struct forwarding_goal *goal, const struct plan *plan,
			     uint32_t stream, uint32_t node)
{
	const struct placement *placement = &plan->placements[stream];
	struct route route = { .ingress = CLASSIFIER_NO_PORT };

	for (uint32_t i = 0; i < placement->hop_count; i++) {
		const struct endpoint *from = arc_from(plan->network, placement->hops[i].arc);
		const struct endpoint *to = arc_to(plan->network, placement->hops[i].arc);
		unsigned int egress =
			from->node == node ? place_in_goal(goal, from) : CLASSIFIER_NO_PORT;

		if (to->node == node)
			route.ingress = place_in_goal(goal, to);
		if (egress < CLASSIFIER_MAX_PORTS)
			route.egress |= UINT64_C(1) << egress;
	}
	return route;
}

static bool can_forward(const struct plan *plan, uint32_t node)
{
	struct diag unwanted = { 0 };
	int result = software_guard_check(plan, node, &unwanted);

	diag_release(&unwanted);
	return !result;
}

/* Streams that are planned past other switches get a route too, or the bridge would flood them. */
static int add_routes(struct classifier *classifier, const struct forwarding_goal *goal,
		      const struct plan *plan, enum generation generation)
{
	uint32_t node = find_switch(plan, goal->node);
	bool forwards;
	int result = 0;

	classifier->setup.generations[generation].slot_ns = plan ? plan->slot_ns : 1;
	if (!plan || node == NO_INDEX)
		return 0;
	classifier->setup.generations[generation].priorities = stream_priorities(plan);
	forwards = can_forward(plan, node);
	for (uint32_t i = 0; i < plan->network->stream_count && !result; i++) {
		const struct stream *stream = &plan->network->streams[i];
		struct route_key key = {
			.tci = (uint16_t)(stream->priority << TCI_PRIORITY_SHIFT | stream->vlan),
			.generation = generation,
		};
		struct route route;

		if (plan->placements[i].rejection)
			continue;
		memcpy(key.mac, plan->placements[i].mac, MAC_BYTES);
		route = route_of(goal, plan, i, node);
		if (!forwards)
			route.egress = 0;
		result = ebpf_hash_put(classifier->setup.routes, &key, &route);
	}
	return result;
}

static int create_routes(struct classifier *classifier, const struct forwarding_goal *goal)
{
	size_t streams = goal->plan->network->stream_count;
	int result;

	if (goal->next)
		streams += goal->next->network->stream_count;
	classifier->setup.routes = ebpf_hash_create("gh2_routes", sizeof(struct route_key),
						    sizeof(struct route), streams);
	if (classifier->setup.routes < 0)
		return classifier->setup.routes;
	result = add_routes(classifier, goal, goal->plan, GENERATION_RUNNING);
	return result ? result : add_routes(classifier, goal, goal->next, GENERATION_NEXT);
}

static int create_memory(struct classifier *classifier)
{
	void *memory;

	classifier->setup.memory = ebpf_memory_create("gh2_ports", sizeof(*classifier->memory));
	if (classifier->setup.memory < 0)
		return classifier->setup.memory;
	memory = mmap(NULL, sizeof(*classifier->memory), PROT_READ | PROT_WRITE, MAP_SHARED,
		      classifier->setup.memory, 0);
	if (memory == MAP_FAILED)
		return -errno;
	classifier->memory = memory;
	return 0;
}

static int load_program(struct classifier *classifier, unsigned int port)
{
	struct ebpf_program *program = calloc(1, sizeof(*program));

	if (!program)
		return -ENOMEM;
	classifier_program_write(program, &classifier->setup, port);
	/* bpftool shows this name, which was released. */
	classifier->programs[port] =
		ebpf_load(program, "gh2_sorter", &classifier->program_ids[port]);
	free(program);
	return classifier->programs[port] < 0 ? classifier->programs[port] : 0;
}

int classifier_create(const struct forwarding_goal *goal, struct classifier **created)
{
	struct classifier *classifier;
	int result;

	if (goal->port_count > CLASSIFIER_MAX_PORTS)
		return -E2BIG;
	classifier = calloc(1, sizeof(*classifier));
	if (!classifier)
		return -ENOMEM;
	classifier->setup.routes = classifier->setup.memory = -1;
	classifier->setup.next_tai_ns = goal->next ? goal->next_tai_ns : INT64_MAX;
	classifier->setup.port_count = (unsigned int)goal->port_count;
	for (size_t port = 0; port < goal->port_count; port++) {
		classifier->setup.ifindexes[port] = goal->ports[port].ifindex;
		classifier->programs[port] = -1;
	}

	result = create_routes(classifier, goal);
	if (!result)
		result = create_memory(classifier);
	for (unsigned int port = 0; port < goal->port_count && !result; port++)
		if (goal->ports[port].ifindex)
			result = load_program(classifier, port);
	if (result)
		classifier_destroy(classifier);
	else
		*created = classifier;
	return result;
}

static void close_if_open(int descriptor)
{
	if (descriptor >= 0)
		close(descriptor);
}

void classifier_destroy(struct classifier *classifier)
{
	if (!classifier)
		return;
	for (size_t port = 0; port < classifier->setup.port_count; port++)
		close_if_open(classifier->programs[port]);
	if (classifier->memory)
		munmap(classifier->memory, sizeof(*classifier->memory));
	close_if_open(classifier->setup.memory);
	close_if_open(classifier->setup.routes);
	free(classifier);
}

int classifier_program(const struct classifier *classifier, size_t port)
{
	return classifier->programs[port];
}

uint32_t classifier_program_id(const struct classifier *classifier, size_t port)
{
	return classifier->program_ids[port];
}

void classifier_set_lease(struct classifier *classifier, size_t port, int64_t until_monotonic_ns)
{
	classifier->memory->ports[port].lease_until_ns = until_monotonic_ns;
}

void classifier_trust_clock(struct classifier *classifier)
{
	classifier->memory->clock_offset_ns = clock_epoch_ns();
}

struct forwarding_counts classifier_counts(const struct classifier *classifier, size_t port)
{
	struct forwarding_counts counts;

	for (size_t i = 0; i < FORWARDING_COUNTERS; i++)
		counts.of[i] = classifier->memory->ports[port].counts[i];
	return counts;
}

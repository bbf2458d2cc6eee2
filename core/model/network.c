#include "core/model/network.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/arith.h"

struct network *network_copy(const struct network *network)
{
	struct network *copy = malloc(sizeof(*copy));

	if (!copy)
		return NULL;
	*copy = *network;
	copy->arena = (struct arena){ 0 };
	copy->links =
		arena_copy(&copy->arena, network->links, network->link_count, sizeof(struct link));
	copy->streams = arena_copy(&copy->arena, network->streams, network->stream_count,
				   sizeof(struct stream));
	if (copy->links && copy->streams)
		return copy;
	network_destroy(copy);
	return NULL;
}

void network_destroy(struct network *network)
{
	if (!network)
		return;
	arena_release(&network->arena);
	free(network);
}

/* Nodes and streams both begin with their name. */
static int compare_name(const void *name, const void *item)
{
	return strcmp(name, *(const char *const *)item);
}

static uint32_t find_by_name(const char *name, const void *items, uint32_t count, size_t size)
{
	const char *found = count ? bsearch(name, items, count, size, compare_name) : NULL;

	return found ? (uint32_t)((size_t)(found - (const char *)items) / size) : NO_INDEX;
}

uint32_t network_find_node(const struct network *network, const char *name)
{
	return find_by_name(name, network->nodes, network->node_count, sizeof(struct node));
}

uint32_t network_find_stream(const struct network *network, const char *name)
{
	return find_by_name(name, network->streams, network->stream_count, sizeof(struct stream));
}

bool mac_suits_stream(const uint8_t mac[MAC_BYTES])
{
	if (!memcmp(mac, "\x01\x80\xc2\x00\x00", 5))
		return mac[5] > 0x0f;
	return memcmp(mac, mac + 1, MAC_BYTES - 1) != 0 || (mac[0] != 0x00 && mac[0] != 0xff);
}

int64_t link_capacity(const struct link *link, int64_t slot_ns)
{
	int64_t open_ns = max64(0, slot_ns - link->guard_ns);
	int64_t seconds = open_ns / NS_PER_S, ns = open_ns % NS_PER_S;
	/* The product can pass 64 bits, so the wire is kept as whole bytes and nanobits. */
	int64_t nanobits = ns * (link->speed_bps % NS_PER_S);
	int64_t bits =
		seconds * link->speed_bps + ns * (link->speed_bps / NS_PER_S) + nanobits / NS_PER_S;
	int64_t wire = bits / 8, spare_nanobits = bits % 8 * NS_PER_S + nanobits % NS_PER_S;
	int64_t shared = link->share_ppm * min64(wire, link->queue_bytes);

	if (wire < link->queue_bytes)
		shared += link->share_ppm * spare_nanobits / (8 * NS_PER_S);
	return max64(0, min64(shared / SHARE_WHOLE, wire - link->blocking_bytes));
}

/* The text that is hashed is described in docs/plan-file.md, and must never change. */
#include "core/model/digest.h"

#include <nettle/sha2.h>
#include <string.h>

static void put_text(struct sha256_ctx *hash, const char *text)
{
	sha256_update(hash, strlen(text), (const uint8_t *)text);
	sha256_update(hash, 1, (const uint8_t *)"\n");
}

/* Not printf, which would take most of the digest's time. */
static void put_number(struct sha256_ctx *hash, int64_t number)
{
	uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
	char line[24], *end = line + sizeof(line), *start = end;

	*--start = '\n';
	do
		*--start = (char)('0' + rest % 10);
	while (rest /= 10);
	if (number < 0)
		*--start = '-';
	sha256_update(hash, (size_t)(end - start), (const uint8_t *)start);
}

static void put_list(struct sha256_ctx *hash, const uint32_t *items, uint32_t count)
{
	put_number(hash, count);
	for (uint32_t i = 0; i < count; i++)
		put_number(hash, items[i]);
}

static void put_mac(struct sha256_ctx *hash, const uint8_t mac[MAC_BYTES])
{
	int64_t number = 0;

	for (int i = 0; i < MAC_BYTES; i++)
		number = number << 8 | mac[i];
	put_number(hash, number);
}

static void put_link(struct sha256_ctx *hash, const struct link *link)
{
	for (int end = 0; end < 2; end++) {
		put_number(hash, link->ends[end].node);
		put_text(hash, link->ends[end].interface);
	}
	put_number(hash, link->speed_bps);
	put_number(hash, link->guard_ns);
	put_number(hash, link->share_ppm);
	put_number(hash, link->queue_bytes);
	put_number(hash, link->blocking_bytes);
}

static void put_stream(struct sha256_ctx *hash, const struct stream *stream)
{
	put_text(hash, stream->name);
	put_number(hash, stream->talker);
	put_list(hash, stream->listeners, stream->listener_count);
	put_number(hash, stream->size_bytes);
	put_number(hash, stream->frames);
	put_number(hash, stream->rank);
	put_number(hash, stream->period_ns);
	put_number(hash, stream->phase_ns);
	put_number(hash, stream->deadline_ns);
	put_number(hash, stream->jitter_ns);
	put_number(hash, stream->vlan);
	put_number(hash, stream->ethertype);
	put_number(hash, stream->priority);
	if (stream->has_mac)
		put_mac(hash, stream->mac);
	else
		put_number(hash, NOT_GIVEN);
	put_number(hash, stream->path_count);
	for (uint32_t i = 0; i < stream->path_count; i++)
		put_list(hash, stream->paths[i].nodes, stream->paths[i].length);
}

/* Nothing for a network that has none, which so keeps the digest that it always had. */
static void put_asynchronous(struct sha256_ctx *hash, const struct network *network)
{
	for (uint32_t i = 0; i < network->stream_count; i++) {
		if (!network->streams[i].asynchronous)
			continue;
		put_text(hash, "asynchronous");
		put_number(hash, i);
		put_number(hash, stream_backlog(&network->streams[i]));
	}
}

static void put_lldp_ids(struct sha256_ctx *hash, const struct network *network)
{
	for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
		if (!arc_from(network, arc)->lldp_id)
			continue;
		put_text(hash, "lldp");
		put_number(hash, arc);
		put_text(hash, arc_from(network, arc)->lldp_id);
	}
}

static void put_network(struct sha256_ctx *hash, const struct network *network, int64_t slot_ns)
{
	put_number(hash, slot_ns);
	put_number(hash, network->lead_ns);
	put_number(hash, network->sync_ns);
	put_number(hash, network->holdover_ns);
	put_number(hash, network->overhead_bytes);
	put_number(hash, network->lists_grandmasters);
	put_number(hash, network->node_count);
	for (uint32_t i = 0; i < network->node_count; i++) {
		put_text(hash, network->nodes[i].name);
		put_number(hash, network->nodes[i].is_switch);
		put_number(hash, network->nodes[i].is_grandmaster);
	}
	put_number(hash, network->link_count);
	for (uint32_t i = 0; i < network->link_count; i++)
		put_link(hash, &network->links[i]);
	put_lldp_ids(hash, network);
	put_number(hash, network->stream_count);
	for (uint32_t i = 0; i < network->stream_count; i++)
		put_stream(hash, &network->streams[i]);
	put_asynchronous(hash, network);
}

static void put_placement(struct sha256_ctx *hash, const struct placement *placement)
{
	put_number(hash, !placement->rejection);
	if (placement->rejection)
		return;
	put_mac(hash, placement->mac);
	put_number(hash, placement->phase_ns);
	put_number(hash, placement->send_slot);
	put_number(hash, placement->subflow_count);
	for (uint32_t i = 0; i < placement->subflow_count; i++) {
		put_number(hash, placement->subflows[i].every);
		put_number(hash, placement->subflows[i].at);
		put_number(hash, placement->subflows[i].send_slot);
	}
	put_number(hash, placement->hop_count);
	for (uint32_t i = 0; i < placement->hop_count; i++)
		put_number(hash, placement->hops[i].arc);
	if (placement->interval_ns) {
		put_number(hash, placement->interval_ns);
		put_number(hash, placement->interval_frames);
	}
}

static void finish(struct sha256_ctx *hash, char digest[DIGEST_CHARS + 1])
{
	uint8_t bytes[SHA256_DIGEST_SIZE];

	sha256_digest(hash, sizeof(bytes), bytes);
	for (int i = 0; i < DIGEST_CHARS; i++)
		digest[i] = "0123456789abcdef"[bytes[i / 2] >> (i % 2 ? 0 : 4) & 0xf];
	digest[DIGEST_CHARS] = '\0';
}

void plan_digest(const struct plan *plan, char digest[DIGEST_CHARS + 1])
{
	struct sha256_ctx hash;

	sha256_init(&hash);
	put_text(&hash, "gh2 plan 1");
	/* The plan's slot: writing the chosen slot into the network file changes nothing. */
	put_network(&hash, plan->network, plan->slot_ns);
	for (uint32_t i = 0; i < plan->network->stream_count; i++)
		put_placement(&hash, &plan->placements[i]);
	finish(&hash, digest);
}

void network_digest(const struct network *network, char digest[DIGEST_CHARS + 1])
{
	struct sha256_ctx hash;

	sha256_init(&hash);
	put_text(&hash, "gh2 network 1");
	put_network(&hash, network, network->slot_ns);
	finish(&hash, digest);
}

#include "core/planner/address.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define LOCAL_GROUP_PREFIX (UINT64_C(0x03) << 40)
#define SUFFIX_MASK ((UINT64_C(1) << 40) - 1)

/* Open addressing. An entry is the address plus one, so that 0 is free. */
struct address_set {
	uint64_t *entries;
	size_t mask;
};

static uint64_t mac_to_number(const uint8_t mac[MAC_BYTES])
{
	uint64_t number = 0;

	for (int i = 0; i < MAC_BYTES; i++)
		number = number << 8 | mac[i];
	return number;
}

static void number_to_mac(uint64_t number, uint8_t mac[MAC_BYTES])
{
	for (int i = MAC_BYTES; i--; number >>= 8)
		mac[i] = (uint8_t)number;
}

/* False if the address was taken already. */
static bool claim(struct address_set *set, uint64_t address)
{
	size_t at = (size_t)(address * UINT64_C(0x9e3779b97f4a7c15) >> 32) & set->mask;

	for (; set->entries[at]; at = (at + 1) & set->mask)
		if (set->entries[at] == address + 1)
			return false;
	set->entries[at] = address + 1;
	return true;
}

/* False if it was taken in this VLAN. Addresses that we make avoid it in every VLAN. */
static bool claim_in_vlan(struct address_set *set, const uint8_t mac[MAC_BYTES], uint16_t vlan)
{
	claim(set, mac_to_number(mac));
	return claim(set, (uint64_t)vlan << 48 | mac_to_number(mac));
}

/* 64-bit FNV-1a, folded to 40 bits. Changing it changes every plan. */
static uint64_t hash_name(const char *name)
{
	uint64_t hash = UINT64_C(0xcbf29ce484222325);

	for (; *name; name++)
		hash = (hash ^ (unsigned char)*name) * UINT64_C(0x100000001b3);
	return (hash ^ hash >> 40) & SUFFIX_MASK;
}

static void inherit_addresses(struct plan *plan, const struct plan *earlier,
			      struct address_set *taken, bool *settled)
{
	for (uint32_t i = 0; i < earlier->network->stream_count; i++) {
		const struct placement *old = &earlier->placements[i];
		uint32_t now;

		if (old->rejection)
			continue;
		claim(taken, mac_to_number(old->mac));
		now = network_find_stream(plan->network, earlier->network->streams[i].name);
		if (now != NO_INDEX && !settled[now] &&
		    claim_in_vlan(taken, old->mac, plan->network->streams[now].vlan)) {
			memcpy(plan->placements[now].mac, old->mac, MAC_BYTES);
			settled[now] = true;
		}
	}
}

static void assign_all(struct plan *plan, const struct plan *earlier, struct address_set *taken,
		       bool *settled)
{
	const struct network *network = plan->network;

	for (uint32_t i = 0; i < network->stream_count; i++) {
		settled[i] = network->streams[i].has_mac;
		if (settled[i]) {
			memcpy(plan->placements[i].mac, network->streams[i].mac, MAC_BYTES);
			claim_in_vlan(taken, network->streams[i].mac, network->streams[i].vlan);
		}
	}
	if (earlier)
		inherit_addresses(plan, earlier, taken, settled);
	for (uint32_t i = 0; i < network->stream_count; i++) {
		uint64_t suffix = hash_name(network->streams[i].name);

		if (settled[i])
			continue;
		while (!claim(taken, LOCAL_GROUP_PREFIX | suffix))
			suffix = (suffix + 1) & SUFFIX_MASK;
		number_to_mac(LOCAL_GROUP_PREFIX | suffix, plan->placements[i].mac);
	}
}

int address_assign(struct plan *plan, const struct plan *earlier)
{
	size_t count = plan->network->stream_count;
	size_t most = count + (earlier ? earlier->network->stream_count : 0);
	struct address_set taken = { .mask = 1 };
	bool *settled = calloc(count + 1, sizeof(*settled));
	int error = -ENOMEM;

	while (taken.mask < 4 * most)
		taken.mask = 2 * taken.mask + 1;
	taken.entries = calloc(taken.mask + 1, sizeof(*taken.entries));
	if (settled && taken.entries) {
		assign_all(plan, earlier, &taken, settled);
		error = 0;
	}
	free(taken.entries);
	free(settled);
	return error;
}

/* From the cable to receive ring 0. There is no RSS, no steering and no checking of checksums. */
#include "model.h"

#define STAMP_PREFIX_BYTES 16

static bool in_table(const struct chip *chip, u32 table, u32 bit)
{
	return REG(chip, table + bit / 32 * 4) & BIT(bit % 32);
}

static bool passes_address_filter(const struct chip *chip, const u8 *to)
{
	u32 control = REG(chip, RCTL);

	if (is_broadcast_ether_addr(to) && control & RCTL_BAM)
		return true;
	if (is_multicast_ether_addr(to))
		return control & RCTL_MPE || in_table(chip, MTA, to[5] << 4 | to[4] >> 4);
	for (int i = 0; i < ADDRESSES; i++)
		if (REG(chip, RAH(i)) & RAH_AV && !memcmp(to, &REG(chip, RAL(i)), ETH_ALEN))
			return true;
	return control & RCTL_UPE;
}

static bool is_wanted(const struct chip *chip, const struct vlan_ethhdr *header)
{
	if (!(REG(chip, RCTL) & RCTL_EN) || !(REG(chip, RXDCTL(0)) & QUEUE_ENABLE))
		return false;
	if (header->h_vlan_proto == htons(ETH_P_8021Q) && REG(chip, RCTL) & RCTL_VFE &&
	    !in_table(chip, VFTA, ntohs(header->h_vlan_TCI) & VLAN_VID_MASK))
		return false;
	return passes_address_filter(chip, header->h_dest);
}

/* Puts the head and then the rest into as many buffers as they need. False if too few are free. */
static bool write_buffers(struct chip *chip, const u8 *head, u32 head_length, const u8 *rest,
			  u32 rest_length, struct receive_descriptor about)
{
	struct receive_descriptor *ring = ring_of(chip, RDBAL(0));
	u32 entries = REG(chip, RDLEN(0)) / sizeof(*ring), *position = &REG(chip, RDH(0));
	u32 size = FIELD_GET(SRRCTL_BUFFER_KB, REG(chip, SRRCTL(0))) * SZ_1K;

	if ((REG(chip, RDT(0)) + entries - *position) % entries * size < head_length + rest_length)
		return false;
	for (; rest_length; head_length = 0, about.status &= ~RECEIVED_STAMP) {
		u8 *buffer = phys_to_virt(ring[*position].address);
		u32 part = min(rest_length, size - head_length);

		memcpy(buffer, head, head_length);
		memcpy(buffer + head_length, rest, part);
		rest += part;
		rest_length -= part;
		if (!rest_length)
			about.status |= RECEIVED_END;
		ring[*position] = about;
		/* The drivers take a length for the sign that a descriptor is done. */
		dma_wmb();
		ring[*position].length = head_length + part;
		*position = (*position + 1) % entries;
	}
	return true;
}

void receive(struct chip *chip, const struct frame *frame, s64 true_ns)
{
	const struct vlan_ethhdr *header = (const void *)frame->bytes;
	struct receive_descriptor about = { .status = RECEIVED_DONE };
	u32 head[(STAMP_PREFIX_BYTES + 2 * ETH_ALEN) / 4] = {}, prefix = 0, taken = 2 * ETH_ALEN;

	if (!is_wanted(chip, header))
		return;
	if (frame->length + ETH_FCS_LEN > REG(chip, RLPML)) {
		REG(chip, ROC)++;
		return;
	}
	if (REG(chip, SRRCTL(0)) & SRRCTL_TIMESTAMP && REG(chip, TSYNCRXCTL) & TSYNC_ENABLED) {
		clock_split(clock_at(chip, true_ns) + phy_latency_ns(false), head + 2);
		prefix = STAMP_PREFIX_BYTES;
		about.status |= RECEIVED_STAMP;
	}
	memcpy((u8 *)head + prefix, frame->bytes, 2 * ETH_ALEN);
	if (REG(chip, CTRL) & CTRL_VME && header->h_vlan_proto == htons(ETH_P_8021Q)) {
		taken += VLAN_HLEN;
		about.tag = ntohs(header->h_vlan_TCI);
		about.status |= RECEIVED_TAG;
	}
	if (!write_buffers(chip, (u8 *)head, prefix + 2 * ETH_ALEN, frame->bytes + taken,
			   frame->length - taken, about)) {
		REG(chip, MPC)++;
		chip->counters.missed_frames++;
		return;
	}
	REG(chip, GPRC)++;
	raise_queue(chip, 0, false);
}

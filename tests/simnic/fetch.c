/* From the transmit rings to each queue's buffer on the chip, with segmentation and checksums. */
#include <linux/tcp.h>
#include <linux/udp.h>
#include <net/ip.h>

#include "model.h"

#define FULL_FRAME_BYTES 1536

static uint fetch_ns = 2000;
module_param(fetch_ns, uint, 0644);
MODULE_PARM_DESC(fetch_ns, "from the write of a ring's tail until its frame could be sent");

UNKNOWN(done_when_fetched, "report a frame as done when it is on the chip, not when it is sent");
UNKNOWN(oversize_hangs, "a frame over DTXMXPKTSZ stops its queue, and is not just dropped");

/* Stands for a host beyond the far end. Frames to it take their time on the wire, and no work. */
static const u8 nobody[ETH_ALEN] __aligned(2) = { 2, 0, 0, 0, 0xff, 0xff };

static struct data_descriptor *descriptor_at(const struct chip *chip, int index, u32 position)
{
	return (struct data_descriptor *)ring_of(chip, TDBAL(index)) + position;
}

static u32 after(const struct chip *chip, int index, u32 position)
{
	return (position + 1) % (REG(chip, TDLEN(index)) / sizeof(struct data_descriptor));
}

void fetch_clear(struct chip *chip, int index)
{
	struct queue *queue = &chip->queues[index];

	*queue = (struct queue){ .buffer = queue->buffer, .descriptor = REG(chip, TDH(index)) };
}

/* Copies the packet's next bytes, or skips them. Returns the descriptor that held the last. */
static int pull(struct chip *chip, int index, u8 *to, u32 length)
{
	struct queue *queue = &chip->queues[index];
	int last = -1;

	while (length) {
		struct data_descriptor *data = descriptor_at(chip, index, last = queue->descriptor);
		u32 size = FIELD_GET(COMMAND_LENGTH, data->command);
		u32 part = min(length, size - queue->offset);

		if (to)
			to = (u8 *)memcpy(to, phys_to_virt(data->address) + queue->offset, part) +
			     part;
		length -= part;
		queue->offset += part;
		if (queue->offset == size) {
			queue->offset = 0;
			queue->descriptor = after(chip, index, last);
		}
	}
	return last;
}

static u32 network_offset(const struct queue *queue)
{
	return FIELD_GET(CONTEXT_MAC_LENGTH, queue->context.header_lengths);
}

static u32 transport_offset(const struct queue *queue)
{
	return network_offset(queue) + FIELD_GET(CONTEXT_IP_LENGTH, queue->context.header_lengths);
}

/* Reads past context descriptors to the next packet, if there is one. */
static bool open_packet(struct chip *chip, int index)
{
	struct queue *queue = &chip->queues[index];
	struct data_descriptor *next;

	for (;; queue->descriptor = after(chip, index, queue->descriptor)) {
		if (queue->descriptor == REG(chip, TDT(index)))
			return false;
		next = descriptor_at(chip, index, queue->descriptor);
		if (next->command & COMMAND_IS_DATA)
			break;
		memcpy(&queue->context, next, sizeof(queue->context));
	}
	queue->command = next->command;
	queue->options = next->options;
	queue->bytes_left = FIELD_GET(OPTIONS_PAYLOAD_LENGTH, queue->options);
	queue->unheard = ether_addr_equal_unaligned(phys_to_virt(next->address), nobody);
	queue->segment = queue->header_length = 0;
	if (queue->command & COMMAND_SEGMENT)
		queue->header_length = transport_offset(queue) + queue->context.transport_length;
	pull(chip, index, queue->header, queue->header_length);
	return true;
}

static __sum16 *checksum_field(const struct queue *queue, struct frame *frame)
{
	bool is_tcp = queue->context.command & CONTEXT_IS_TCP;

	return (void *)frame->bytes + transport_offset(queue) +
	       (is_tcp ? offsetof(struct tcphdr, check) : offsetof(struct udphdr, check));
}

/* The driver leaves the lengths out of the headers, and out of the partial checksum. */
static void complete_segment(struct queue *queue, struct frame *frame)
{
	struct iphdr *ip = (void *)frame->bytes + network_offset(queue);
	struct tcphdr *tcp = (void *)frame->bytes + transport_offset(queue);
	u32 ip_length = frame->length - network_offset(queue);
	__be16 transport_length = htons(frame->length - transport_offset(queue));

	if (ip->version == 4) {
		ip->tot_len = htons(ip_length);
		be16_add_cpu(&ip->id, queue->segment);
		ip_send_check(ip);
	} else {
		((struct ipv6hdr *)ip)->payload_len = htons(ip_length - sizeof(struct ipv6hdr));
	}
	if (queue->context.command & CONTEXT_IS_TCP) {
		be32_add_cpu(&tcp->seq, queue->segment * queue->context.segment_size);
		if (queue->bytes_left)
			tcp->fin = tcp->psh = 0;
	} else {
		((struct udphdr *)tcp)->len = transport_length;
	}
	*checksum_field(queue, frame) = csum16_add(*checksum_field(queue, frame), transport_length);
	queue->segment++;
}

/* TCP and UDP; SCTP's is left out. */
static void add_checksum(const struct queue *queue, struct frame *frame)
{
	u32 start = transport_offset(queue);
	__sum16 sum = csum_fold(csum_partial(frame->bytes + start, frame->length - start, 0));

	*checksum_field(queue, frame) = sum ?: CSUM_MANGLED_0;
}

static void add_tag(const struct queue *queue, struct frame *frame)
{
	struct vlan_ethhdr *header = (void *)frame->bytes;
	u8 *type = frame->bytes + 2 * ETH_ALEN;

	memmove(type + VLAN_HLEN, type, frame->length - 2 * ETH_ALEN);
	header->h_vlan_proto = htons(ETH_P_8021Q);
	header->h_vlan_TCI = htons(queue->context.tag);
}

static void complete_bytes(struct queue *queue, struct frame *frame)
{
	memcpy(frame->bytes, queue->header, queue->header_length);
	if (frame->length < ETH_ZLEN)
		memset(frame->bytes + frame->length, 0, ETH_ZLEN - frame->length);
	if (queue->header_length)
		complete_segment(queue, frame);
	if (queue->options & OPTIONS_CHECKSUM)
		add_checksum(queue, frame);
	if (queue->command & COMMAND_TAG)
		add_tag(queue, frame);
}

/* Reads the open packet's next frame. Returns false if that is too long to be sent. */
static bool read_frame(struct chip *chip, int index, struct frame *frame)
{
	struct queue *queue = &chip->queues[index];
	u32 payload = queue->bytes_left,
	    longest = min_t(u32, REG(chip, DTXMXPKTSZ) * 64, LONGEST_FRAME);
	bool fits;

	if (queue->header_length)
		payload = min_t(u32, payload, queue->context.segment_size);
	frame->length = queue->header_length + payload;
	fits = frame->length <= longest;
	frame->unheard = queue->unheard || !fits;
	frame->command = queue->command;
	frame->launch_time = queue->context.launch_time;
	frame->first_of_cycle = queue->context.flags & CONTEXT_FIRST_OF_CYCLE;
	frame->last_descriptor = pull(
		chip, index, frame->unheard ? NULL : frame->bytes + queue->header_length, payload);
	frame->bytes_after = queue->bytes_left -= payload;
	if (queue->bytes_left)
		frame->last_descriptor = -1;
	if (!frame->unheard)
		complete_bytes(queue, frame);
	if (queue->command & COMMAND_TAG)
		frame->length += VLAN_HLEN;
	frame->length = max_t(u32, frame->length, ETH_ZLEN);
	return fits;
}

static void report_done(struct chip *chip, int index, struct frame *frame)
{
	if (frame->last_descriptor < 0)
		return;
	descriptor_at(chip, index, frame->last_descriptor)->options = OPTIONS_DONE;
	REG(chip, TDH(index)) = after(chip, index, frame->last_descriptor);
	frame->last_descriptor = -1;
	raise_queue(chip, index, true);
}

static void refuse_oversize(struct chip *chip, int index, struct frame *frame)
{
	if (!chip->counters.oversize_frames++)
		pr_warn("simnic: a frame of %u bytes is over DTXMXPKTSZ\n", frame->length);
	if (oversize_hangs)
		chip->queues[index].hung = true;
	else
		report_done(chip, index, frame);
}

bool may_send(const struct chip *chip, int index)
{
	return link_mbps && REG(chip, TCTL) & TCTL_EN && REG(chip, TXDCTL(index)) & QUEUE_ENABLE;
}

/* TXPBS has a size in kB for each queue. Outside TSN mode there is only the first. */
static bool has_room(const struct chip *chip, int index)
{
	const struct queue *queue = &chip->queues[index];
	u32 size = (REG(chip, TXPBS) >> (in_tsn_mode(chip) ? 6 * index : 0) & 0x3f) * SZ_1K;

	return !queue->hung && queue->count < BUFFERED_FRAMES &&
	       (!queue->count || queue->buffered_bytes + FULL_FRAME_BYTES <= size);
}

void fetch_frames(struct chip *chip, int index, s64 now)
{
	struct queue *queue = &chip->queues[index];

	if (!may_send(chip, index))
		return;
	while (has_room(chip, index) && (queue->bytes_left || open_packet(chip, index))) {
		struct frame *frame =
			&queue->buffer[(queue->first + queue->count) % BUFFERED_FRAMES];

		if (!read_frame(chip, index, frame)) {
			refuse_oversize(chip, index, frame);
			continue;
		}
		frame->ready_ns = now + fetch_ns;
		queue->buffered_bytes += frame->length;
		if (!queue->count++)
			engine_reconsider();
		if (done_when_fetched)
			report_done(chip, index, frame);
	}
}

/* The queue's first frame has been sent, which makes room for more. */
void fetch_release_first(struct chip *chip, int index, s64 now)
{
	struct queue *queue = &chip->queues[index];
	struct frame *frame = first_frame(chip, index);

	report_done(chip, index, frame);
	queue->buffered_bytes -= frame->length;
	queue->first = (queue->first + 1) % BUFFERED_FRAMES;
	queue->count--;
	fetch_frames(chip, index, now);
}

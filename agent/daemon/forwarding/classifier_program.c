/*
 * In C, the program would read:
 *
 *	if (the frame has no VLAN tag)
 *		return to other filters and the bridge;
 *	plan = now < next_tai_ns ? running : next;
 *	route = routes[address, tag, plan];
 *	if (!route)
 *		count it if it has a stream's priority, and return likewise;
 *	if (route->ingress != this port)
 *		count it and drop it;
 *	priority = that of the queue which opens in the next slot;
 *	for (each port in route->egress)
 *		send a copy there, if its lease holds and the clock has not been stepped;
 *
 * Copies go straight to the egress qdisc, so neither spanning tree nor flooding touches them.
 */
#include "agent/daemon/forwarding/classifier_program.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>

#include "agent/lib/clock.h"
#include "core/gates/layout.h"

#define TCI_WITHOUT_DEI 0xefff

/* Registers that survive calls. */
#define FRAME R6
#define TAG R7
#define EGRESS R7 /* once the route is known */
#define TAI R8
#define PRIORITY R8 /* once the slot is known */
#define MONOTONIC R9

/* The stack. */
#define KEY (-16)
#define EARLIER_MONOTONIC (-24)
#define STREAM_PRIORITIES (-32)

#define FRAME_FIELD(field) ((int)offsetof(struct __sk_buff, field))
#define KEY_FIELD(field) (KEY + (int)offsetof(struct route_key, field))

struct writer {
	struct ebpf_program *program;
	const struct classifier_setup *setup;
};

static size_t port_offset(unsigned int port)
{
	const struct classifier_memory *memory = NULL;

	return offsetof(struct classifier_memory, ports) + port * sizeof(memory->ports[0]);
}

static void count(const struct writer *writer, unsigned int port, enum forwarding_counter counter)
{
	size_t first = offsetof(struct classifier_memory, ports[0].counts) - port_offset(0);

	ebpf_set_address(writer->program, R1, writer->setup->memory,
			 port_offset(port) + first + counter * sizeof(uint64_t));
	ebpf_set(writer->program, R2, 1);
	ebpf_atomic_add(writer->program, R1, R2);
}

static void read_shared(const struct writer *writer, int to, size_t offset)
{
	ebpf_set_address(writer->program, to, writer->setup->memory, offset);
	ebpf_read(writer->program, BPF_DW, to, to, 0);
}

static void pass_unless(struct ebpf_program *program, int left, int32_t value)
{
	unsigned int equal = ebpf_jump_if_value(program, BPF_JEQ, left, value);

	ebpf_return(program, TC_ACT_UNSPEC);
	ebpf_land(program, equal);
}

/* The kernel has taken the tag out of the frame by now, if the NIC did not. */
static void read_address_and_tag(struct ebpf_program *program)
{
	ebpf_read(program, BPF_W, R1, FRAME, FRAME_FIELD(vlan_present));
	pass_unless(program, R1, 1);
	ebpf_read(program, BPF_W, R1, FRAME, FRAME_FIELD(vlan_proto));
	pass_unless(program, R1, htons(ETH_P_8021Q));

	ebpf_alu(program, BPF_MOV, R1, FRAME);
	ebpf_set(program, R2, 0);
	ebpf_alu(program, BPF_MOV, R3, FP);
	ebpf_alu_value(program, BPF_ADD, R3, KEY_FIELD(mac));
	ebpf_set(program, R4, MAC_BYTES);
	ebpf_call(program, BPF_FUNC_skb_load_bytes);
	pass_unless(program, R0, 0);

	ebpf_read(program, BPF_W, TAG, FRAME, FRAME_FIELD(vlan_tci));
	ebpf_alu_value(program, BPF_AND, TAG, TCI_WITHOUT_DEI);
	ebpf_write(program, BPF_H, FP, KEY_FIELD(tci), TAG);
}

/*
 * CLOCK_TAI is read between two readings of the monotonic clock, so that an interrupt is not
 * taken for a step. After a step MONOTONIC is the end of time, which no lease reaches.
 */
static void read_clocks(const struct writer *writer)
{
	struct ebpf_program *program = writer->program;
	unsigned int stepped_back, steady;

	ebpf_call(program, BPF_FUNC_ktime_get_ns);
	ebpf_write(program, BPF_DW, FP, EARLIER_MONOTONIC, R0);
	ebpf_call(program, BPF_FUNC_ktime_get_tai_ns);
	ebpf_alu(program, BPF_MOV, TAI, R0);
	ebpf_call(program, BPF_FUNC_ktime_get_ns);
	ebpf_alu(program, BPF_MOV, MONOTONIC, R0);

	read_shared(writer, R2, offsetof(struct classifier_memory, clock_offset_ns));
	ebpf_alu(program, BPF_MOV, R1, TAI);
	ebpf_alu(program, BPF_SUB, R1, R2);
	ebpf_read(program, BPF_DW, R2, FP, EARLIER_MONOTONIC);
	ebpf_alu_value(program, BPF_SUB, R2, CLOCK_STEP_NS);
	ebpf_alu_value(program, BPF_ADD, R0, CLOCK_STEP_NS);
	stepped_back = ebpf_jump_if(program, BPF_JSLT, R1, R2);
	steady = ebpf_jump_if(program, BPF_JSLE, R1, R0);
	ebpf_land(program, stepped_back);
	ebpf_set(program, MONOTONIC, INT64_MAX);
	ebpf_land(program, steady);
}

static void use_generation(const struct writer *writer, enum generation generation)
{
	struct ebpf_program *program = writer->program;

	ebpf_set(program, R1, generation);
	ebpf_write(program, BPF_W, FP, KEY_FIELD(generation), R1);
	ebpf_set(program, R1, writer->setup->generations[generation].priorities);
	ebpf_write(program, BPF_DW, FP, STREAM_PRIORITIES, R1);
	ebpf_set(program, R2, writer->setup->generations[generation].slot_ns);
}

static void choose_plan_and_priority(const struct writer *writer)
{
	struct ebpf_program *program = writer->program;
	unsigned int not_yet;

	use_generation(writer, GENERATION_RUNNING);
	ebpf_set(program, R1, writer->setup->next_tai_ns);
	not_yet = ebpf_jump_if(program, BPF_JLT, TAI, R1);
	use_generation(writer, GENERATION_NEXT);
	ebpf_land(program, not_yet);

	ebpf_alu(program, BPF_DIV, TAI, R2);
	ebpf_alu_value(program, BPF_ADD, PRIORITY, 1);
	ebpf_alu_value(program, BPF_AND, PRIORITY, 1);
	ebpf_alu_value(program, BPF_ADD, PRIORITY, PRIORITY_FORWARDED_EVEN);
}

static void pass_unplanned(const struct writer *writer, unsigned int ingress)
{
	struct ebpf_program *program = writer->program;

	ebpf_read(program, BPF_DW, R1, FP, STREAM_PRIORITIES);
	ebpf_alu_value(program, BPF_RSH, TAG, TCI_PRIORITY_SHIFT);
	ebpf_alu(program, BPF_RSH, R1, TAG);
	ebpf_alu_value(program, BPF_AND, R1, 1);
	pass_unless(program, R1, 1);
	count(writer, ingress, COUNT_UNPLANNED);
	ebpf_set(program, R1, 0);
	ebpf_write(program, BPF_W, FRAME, FRAME_FIELD(priority), R1);
	ebpf_return(program, TC_ACT_UNSPEC);
}

static void find_route(const struct writer *writer, unsigned int ingress)
{
	struct ebpf_program *program = writer->program;
	unsigned int planned, right_port;

	ebpf_set_map(program, R1, writer->setup->routes);
	ebpf_alu(program, BPF_MOV, R2, FP);
	ebpf_alu_value(program, BPF_ADD, R2, KEY);
	ebpf_call(program, BPF_FUNC_map_lookup_elem);
	planned = ebpf_jump_if_value(program, BPF_JNE, R0, 0);
	pass_unplanned(writer, ingress);
	ebpf_land(program, planned);

	ebpf_read(program, BPF_DW, R1, R0, offsetof(struct route, ingress));
	right_port = ebpf_jump_if_value(program, BPF_JEQ, R1, (int32_t)ingress);
	count(writer, ingress, COUNT_WRONG_PORT);
	ebpf_return(program, TC_ACT_SHOT);
	ebpf_land(program, right_port);
	ebpf_read(program, BPF_DW, EGRESS, R0, offsetof(struct route, egress));
}

static void send_copy(const struct writer *writer, unsigned int port)
{
	struct ebpf_program *program = writer->program;
	unsigned int elsewhere, no_lease, refused, ends[2];

	ebpf_alu(program, BPF_MOV, R1, EGRESS);
	ebpf_alu_value(program, BPF_RSH, R1, (int32_t)port);
	ebpf_alu_value(program, BPF_AND, R1, 1);
	elsewhere = ebpf_jump_if_value(program, BPF_JEQ, R1, 0);

	read_shared(writer, R1, port_offset(port));
	no_lease = ebpf_jump_if(program, BPF_JSGE, MONOTONIC, R1);
	ebpf_alu(program, BPF_MOV, R1, FRAME);
	ebpf_set(program, R2, writer->setup->ifindexes[port]);
	ebpf_set(program, R3, 0);
	ebpf_call(program, BPF_FUNC_clone_redirect);
	refused = ebpf_jump_if_value(program, BPF_JNE, R0, 0);
	count(writer, port, COUNT_FORWARDED);
	ends[0] = ebpf_jump(program);

	ebpf_land(program, refused);
	count(writer, port, COUNT_REFUSED);
	ends[1] = ebpf_jump(program);

	ebpf_land(program, no_lease);
	count(writer, port, COUNT_STOPPED);

	ebpf_land(program, ends[0]);
	ebpf_land(program, ends[1]);
	ebpf_land(program, elsewhere);
}

void classifier_program_write(struct ebpf_program *program, const struct classifier_setup *setup,
			      unsigned int ingress)
{
	const struct writer writer = { program, setup };

	ebpf_alu(program, BPF_MOV, FRAME, R1);
	read_address_and_tag(program);
	read_clocks(&writer);
	choose_plan_and_priority(&writer);
	find_route(&writer, ingress);

	count(&writer, ingress, COUNT_RECEIVED);
	ebpf_write(program, BPF_W, FRAME, FRAME_FIELD(priority), PRIORITY);
	for (unsigned int port = 0; port < setup->port_count; port++)
		if (port != ingress)
			send_copy(&writer, port);
	/* A listener on the switch itself has had the frame: packet sockets come before tc. */
	ebpf_return(program, TC_ACT_STOLEN);
}

#include "core/gates/layout.h"

#include <errno.h>
#include <string.h>

#include "core/base/arith.h"
#include "core/base/human.h"
#include "core/gates/mtu.h"

/* taprio refuses an entry shorter than this many bytes take. */
#define MIN_ENTRY_BYTES 60
/* The igc hardware holds a cycle of one second at most. */
#define MAX_SLOT_NS (NS_PER_S / 2)
/* One for the frames of both parities, and one for other traffic. */
#define LAUNCH_TIME_QUEUES 2

/* In the order of their rank. Other traffic comes last. */
enum role {
	ROLE_EVEN,
	ROLE_ODD,
	ROLE_OWN
};

struct port {
	const struct plan *plan;
	uint32_t arc;
	const struct link *link;
	const struct arc_load *load;
	const struct port_device *device;
	const char *name;
	bool forwards, talks;
};

static bool node_talks(const struct plan *plan, uint32_t node)
{
	for (uint32_t i = 0; i < plan->network->stream_count; i++)
		if (plan->network->streams[i].talker == node && !plan->placements[i].rejection)
			return true;
	return false;
}

static bool arc_forwards(const struct plan *plan, uint32_t arc)
{
	return plan->network->nodes[arc_from(plan->network, arc)->node].is_switch;
}

bool port_is_scheduled(const struct plan *plan, uint32_t arc)
{
	return arc_forwards(plan, arc) || plan->loads[arc].peak_bytes > 0;
}

/* A switch that talks is ready to on every port, so that a new route reprograms none. */
unsigned int port_queues_needed(const struct plan *plan, uint32_t arc)
{
	return arc_forwards(plan, arc) && node_talks(plan, arc_from(plan->network, arc)->node) ? 4
											       : 3;
}

static enum root_qdisc choose_root(const struct port *port)
{
	const struct chip *chip = port->device->chip;

	if (chip->offloads_gates)
		return ROOT_TAPRIO_OFFLOAD;
	if (chip->offloads_launch)
		return ROOT_MQPRIO;
	if (port->forwards)
		return ROOT_TAPRIO_TIMER;
	/* Txtime-assist stamps every frame, and the kernel then withholds the NIC's stamp from
	 * ptp4l. */
	return port->device->has_clock && !port->device->as_version_0_1 ? ROOT_MQPRIO_SOFTWARE
									: ROOT_TAPRIO_ASSIST;
}

/*
 * A NIC serves its queues strictly by rank. Were other traffic spread over two, a flood on the
 * first would starve PTP on the second.
 */
static bool has_control_queue(const struct port *port)
{
	const struct port_device *device = port->device;

	return chip_offloads(device->chip) && !device->as_version_0_1 &&
	       device->queues > port_queues_needed(port->plan, port->arc);
}

static bool shares_one_queue(const struct port *port)
{
	return !port->forwards && port->device->chip->offloads_launch &&
	       port->device->queues == LAUNCH_TIME_QUEUES;
}

/* Gates can release a frame only from a queue that its parity has to itself. */
static enum release choose_release(const struct port *port)
{
	const struct port_device *device = port->device;

	if (!port->talks)
		return RELEASE_NONE;
	if (!chip_offloads(device->chip))
		return RELEASE_SOFTWARE;
	if (!device->chip->offloads_gates || port->forwards || shares_one_queue(port) ||
	    device->launch_times || device->as_version_0_1)
		return RELEASE_LAUNCH_TIME;
	return RELEASE_GATE;
}

static uint8_t class_of_rank(const struct port *port, const struct port_layout *layout,
			     uint32_t rank)
{
	const struct chip *chip = port->device->chip;
	bool highest_first =
		chip_offloads(chip) ? chip->highest_queue_first : port->device->modern_taprio;

	return (uint8_t)(highest_first ? layout->class_count - 1 - rank : rank);
}

static void assign_queues(const struct port *port, struct port_layout *layout)
{
	uint32_t last = layout->class_count - 1;

	for (uint32_t rank = 0; rank <= last; rank++) {
		uint8_t class = class_of_rank(port, layout, rank);

		if (port->device->chip->highest_queue_first)
			layout->classes[class] = (struct traffic_class){ class, 1 };
		else
			layout->classes[class] = (struct traffic_class){
				(uint16_t)rank,
				(uint16_t)(rank < last ? 1 : port->device->queues - rank),
			};
	}
}

static void map_own_frames(const struct port *port, struct port_layout *layout, enum role even,
			   enum role odd)
{
	layout->class_of_priority[PRIORITY_OWN_EVEN] = class_of_rank(port, layout, even);
	layout->class_of_priority[PRIORITY_OWN_ODD] = class_of_rank(port, layout, odd);
	layout->etf_queues = 1U << port_layout_queue(layout, PRIORITY_OWN_EVEN) |
			     1U << port_layout_queue(layout, PRIORITY_OWN_ODD);
}

static void map_classes(const struct port *port, struct port_layout *layout)
{
	uint8_t *map = layout->class_of_priority;

	assign_queues(port, layout);
	memset(map, class_of_rank(port, layout, layout->class_count - 1), PRIORITY_COUNT);
	if (has_control_queue(port))
		map[PRIORITY_NETWORK_CONTROL] =
			class_of_rank(port, layout, layout->class_count - 2);
	if (!port->forwards) {
		map_own_frames(port, layout, ROLE_EVEN,
			       shares_one_queue(port) ? ROLE_EVEN : ROLE_ODD);
		return;
	}
	map[PRIORITY_FORWARDED_EVEN] = class_of_rank(port, layout, ROLE_EVEN);
	map[PRIORITY_FORWARDED_ODD] = class_of_rank(port, layout, ROLE_ODD);
	/* etf would drop forwarded frames, so ours get a queue that is always open. */
	if (port->talks)
		map_own_frames(port, layout, ROLE_OWN, ROLE_OWN);
}

/* In a switch chip class, queue and internal priority are one number, and the highest wins. */
static void map_switch_chip(struct port_layout *layout)
{
	uint8_t *map = layout->class_of_priority;

	layout->class_count = LAYOUT_MAX_CLASSES;
	for (uint16_t queue = 0; queue < LAYOUT_MAX_CLASSES; queue++)
		layout->classes[queue] = (struct traffic_class){ queue, 1 };
	for (int priority = 0; priority < PRIORITY_COUNT; priority++)
		map[priority] = (uint8_t)min64(priority, LAYOUT_MAX_CLASSES - 3);
	map[PRIORITY_FORWARDED_EVEN] = LAYOUT_MAX_CLASSES - 1;
	map[PRIORITY_FORWARDED_ODD] = LAYOUT_MAX_CLASSES - 2;
}

/* How long both gates are shut in each slot. */
static int64_t shut_time_ns(const struct port *port, enum release release)
{
	int64_t shortest_ns = wire_time_ns(MIN_ENTRY_BYTES, port->link->speed_bps);

	if (release == RELEASE_GATE)
		return max64(port->link->guard_ns, shortest_ns);
	return port->forwards ? max64(port->plan->network->sync_ns, shortest_ns) : 0;
}

static uint32_t class_bit(const struct port_layout *layout, int priority)
{
	return 1U << layout->class_of_priority[priority] % LAYOUT_MAX_CLASSES;
}

/* In equal parts, if it is longer than the chip's entries. False if they do not all fit. */
static bool add_entry(const struct chip *chip, struct port_layout *layout, uint32_t open_classes,
		      int64_t interval_ns)
{
	for (int64_t parts = ceil_div(interval_ns, chip->max_entry_ns ?: UINT32_MAX); parts > 0;
	     parts--) {
		if (layout->entry_count == (chip->max_entries ?: LAYOUT_MAX_ENTRIES))
			return false;
		layout->entries[layout->entry_count++] =
			(struct gate_entry){ open_classes, (uint32_t)(interval_ns / parts) };
		interval_ns -= interval_ns / parts;
	}
	return true;
}

/* For gate release the cycle begins at `sync`, which joins a slot's last margin to the next's
 * first. */
static int list_gates(const struct port *port, struct port_layout *layout, struct diag *diag)
{
	const struct chip *chip = port->device->chip;
	uint32_t even =
		class_bit(layout, port->forwards ? PRIORITY_FORWARDED_EVEN : PRIORITY_OWN_EVEN);
	uint32_t odd =
		class_bit(layout, port->forwards ? PRIORITY_FORWARDED_ODD : PRIORITY_OWN_ODD);
	uint32_t always = ((1U << layout->class_count) - 1) & ~(even | odd);
	int64_t shut_ns = shut_time_ns(port, layout->release), slot_ns = port->plan->slot_ns;
	int64_t before_ns = layout->release == RELEASE_GATE ? 0 : shut_ns;

	if (layout->release == RELEASE_GATE)
		layout->base_time_ns = port->plan->network->sync_ns;
	for (int parity = 0; parity < 2; parity++)
		if (!add_entry(chip, layout, always, before_ns) ||
		    !add_entry(chip, layout, always | (parity ? odd : even), slot_ns - shut_ns) ||
		    !add_entry(chip, layout, always, shut_ns - before_ns))
			return diag_error(diag, -ERANGE,
					  "%s: a slot of %s takes more gate entries than %s has; "
					  "use %s or less",
					  port->name, human_ns(slot_ns).text, chip->name,
					  human_ns((int64_t)(chip->max_entries / 2 - 1) *
						   chip->max_entry_ns / NS_PER_US * NS_PER_US)
						  .text);
	return 0;
}

static struct launch_window open_window(const struct port *port, const struct port_layout *layout)
{
	int64_t shut_ns = shut_time_ns(port, layout->release);

	if (layout->release == RELEASE_GATE)
		return window_for_gate_release(port->plan, port->arc, shut_ns);
	if (layout->root == ROOT_MQPRIO)
		return window_without_gates(port->plan, port->arc, port->device->delta_ns);
	return window_within_slot(port->plan, port->arc, shut_ns);
}

static int64_t peak_ns(const struct port *port)
{
	return wire_time_ns(port->load->peak_bytes, port->link->speed_bps);
}

static bool launches_frames(const struct plan *plan, uint32_t arc)
{
	for (uint32_t i = 0; i < plan->network->stream_count; i++)
		if (placement_leaves_by(&plan->placements[i], arc))
			return true;
	return false;
}

static struct port port_at(const struct plan *plan, uint32_t arc, const struct port_device *device)
{
	return (struct port){
		.plan = plan,
		.arc = arc,
		.link = arc_link(plan->network, arc),
		.load = &plan->loads[arc],
		.device = device,
		.name = arc_from(plan->network, arc)->interface,
		.forwards = arc_forwards(plan, arc),
	};
}

static bool is_too_full(const struct port *port, const struct launch_window *window)
{
	return port->load->peak_bytes && peak_ns(port) > window->room_ns &&
	       launches_frames(port->plan, port->arc);
}

bool port_is_too_full_for_gates(const struct plan *plan, uint32_t arc)
{
	struct port port = port_at(plan, arc, NULL);
	struct launch_window window =
		window_within_slot(plan, arc, shut_time_ns(&port, RELEASE_SOFTWARE));

	return is_too_full(&port, &window);
}

static int check_window(const struct port *port, const struct port_layout *layout,
			const struct launch_window *window, struct diag *diag)
{
	int64_t lead_ns = port->plan->network->lead_ns;
	int64_t wanted_ns = layout->root == ROOT_MQPRIO ? port->device->delta_ns : 0;
	int64_t hand_over_ns =
		max64(max64(wanted_ns, MIN_DELTA_NS),
		      window->has_one_time ? window->notice_ns - window->first_ns : 0);

	if (lead_ns < hand_over_ns + MIN_DELTA_NS)
		return diag_error(diag, -ERANGE,
				  "%s: lead is %s, which cannot hold a hand-over of %s and the "
				  "application's wake-up; raise lead to %s or more%s",
				  port->name, human_ns(lead_ns).text, human_ns(hand_over_ns).text,
				  human_ns(hand_over_ns + MIN_DELTA_NS).text,
				  wanted_ns ? ", or lower --delta" : "");
	if (window->delta_ns < MIN_DELTA_NS)
		return diag_error(diag, -ERANGE,
				  "%s: a slot of %s leaves etf a delta of %s, and it needs %s; "
				  "lengthen the slot",
				  port->name, human_ns(port->plan->slot_ns).text,
				  human_ns(max64(window->delta_ns, 0)).text,
				  human_ns(MIN_DELTA_NS).text);
	if (is_too_full(port, window))
		return diag_error(
			diag, -ERANGE,
			"%s: its fullest slot takes %s, and %s mode%s leaves %s of a slot "
			"for frames; lower share or lengthen the slot",
			port->name, human_ns(peak_ns(port)).text, port->device->chip->name,
			layout->release == RELEASE_LAUNCH_TIME ? " with launch times" : "",
			human_ns(max64(window->room_ns, 0)).text);
	return 0;
}

static int check_chip(const struct port *port, enum release release, struct diag *diag)
{
	const struct chip *chip = port->device->chip;

	if (port->forwards && chip->offloads_launch && !chip->offloads_gates)
		return diag_error(
			diag, -ERANGE,
			"%s: an %s has no gates, so it cannot forward by CQF; use an i225 "
			"or i226, or --nic %s=software with a larger guard",
			port->name, chip->name, port->name);
	if (port->talks &&
	    (chip->sorts_arrivals || (release == RELEASE_LAUNCH_TIME && !chip->offloads_launch)))
		return diag_error(
			diag, -ERANGE,
			"%s: %s mode has no launch times, so this node cannot talk on it; %s",
			port->name, chip->name,
			port->forwards || chip->sorts_arrivals
				? "send its streams from a host of their own"
				: "start gh2d without --launch-times");
	return 0;
}

static int check_gates(const struct port *port, enum release release, struct diag *diag)
{
	int64_t shut_ns = shut_time_ns(port, release), sync_ns = port->plan->network->sync_ns;
	int64_t slot_ns = port->plan->slot_ns;

	if (slot_ns > MAX_SLOT_NS)
		return diag_error(diag, -ERANGE,
				  "%s: a slot of %s is longer than gates can be; use %s or less",
				  port->name, human_ns(slot_ns).text, human_ns(MAX_SLOT_NS).text);
	if (release == RELEASE_GATE
		    ? shut_ns + wire_time_ns(MIN_ENTRY_BYTES, port->link->speed_bps) > slot_ns
		    : 2 * shut_ns > slot_ns)
		return diag_error(
			diag, -ERANGE,
			"%s: its gates stay shut for %s of each %s slot; lengthen the slot",
			port->name, human_ns(shut_ns).text, human_ns(slot_ns).text);
	if (release != RELEASE_GATE && shut_ns + sync_ns > port->link->guard_ns)
		return diag_error(diag, -ERANGE,
				  "%s: its gates stay shut for %s of each slot, which guard must "
				  "cover; raise guard to %s or more",
				  port->name, human_ns(shut_ns).text,
				  human_ns(shut_ns + sync_ns).text);
	return 0;
}

static int check_device(const struct port *port, const struct port_layout *layout,
			struct diag *diag)
{
	const struct port_device *device = port->device;

	if (device->queues < layout->class_count)
		return diag_error(diag, -ERANGE,
				  "%s: it needs %u transmit queues and has %u; raise them with "
				  "ethtool -L %s, or use another NIC",
				  port->name, layout->class_count, device->queues, port->name);
	return check_chip(port, layout->release, diag)
		       ?: check_gates(port, layout->release, diag)
		       ?: mtu_check(port->plan, port->arc, device->chip, device->frame_sdu, diag);
}

int port_layout_make(const struct plan *plan, uint32_t arc, const struct port_device *device,
		     struct port_layout *layout, struct launch_window *window, struct diag *diag)
{
	unsigned int queues_needed = port_queues_needed(plan, arc);
	struct port port = port_at(plan, arc, device);
	int error;

	port.talks = !port.forwards || queues_needed > 3;
	*layout = (struct port_layout){
		.root = choose_root(&port),
		.release = choose_release(&port),
		.class_count = shares_one_queue(&port) ? LAUNCH_TIME_QUEUES
						       : queues_needed + has_control_queue(&port),
	};
	*window = (struct launch_window){ 0 };
	error = check_device(&port, layout, diag);
	if (error)
		return error;
	if (device->chip->sorts_arrivals)
		map_switch_chip(layout);
	else
		map_classes(&port, layout);
	error = port_layout_has_gates(layout) ? list_gates(&port, layout, diag) : 0;
	/* Unsplit, a GSO packet is longer than a slot: it would be dropped or hold the wire. */
	if (device->modern_taprio && !chip_offloads(device->chip) && port_layout_has_gates(layout))
		layout->other_max_sdu = device->frame_sdu;
	if (error || !port.talks)
		return error;
	*window = open_window(&port, layout);
	layout->etf_delta_ns = (uint32_t)window->delta_ns;
	/* Txtime-assist would give any frame a time, and only that check keeps it out. */
	layout->etf_skips_socket_check =
		layout->root != ROOT_TAPRIO_ASSIST && !device->as_version_0_1;
	return check_window(&port, layout, window, diag);
}

bool port_layout_equal(const struct port_layout *a, const struct port_layout *b)
{
	return a->root == b->root && a->class_count == b->class_count && a->release == b->release &&
	       a->base_time_ns == b->base_time_ns && a->entry_count == b->entry_count &&
	       !memcmp(a->class_of_priority, b->class_of_priority, sizeof(a->class_of_priority)) &&
	       !memcmp(a->classes, b->classes, sizeof(a->classes)) &&
	       !memcmp(a->entries, b->entries, sizeof(a->entries)) &&
	       a->other_max_sdu == b->other_max_sdu && a->etf_queues == b->etf_queues &&
	       a->etf_delta_ns == b->etf_delta_ns &&
	       a->etf_skips_socket_check == b->etf_skips_socket_check;
}

uint32_t port_layout_cqf_queues(const struct port_layout *layout)
{
	uint32_t queues = 0;

	for (int priority = PRIORITY_OWN_EVEN; priority <= PRIORITY_FORWARDED_ODD; priority++)
		if (layout->class_of_priority[priority] !=
		    layout->class_of_priority[PRIORITY_OWN_EVEN - 1])
			queues |= 1U << port_layout_queue(layout, priority);
	return queues;
}

const char *port_layout_mode(const struct port_layout *layout, const struct chip *chip)
{
	return layout->release == RELEASE_LAUNCH_TIME && chip->launch_mode ? chip->launch_mode
									   : chip->mode;
}

/* The queues, gates and launch window of one egress port. */
#ifndef CORE_GATES_LAYOUT_H
#define CORE_GATES_LAYOUT_H

#include "core/base/diag.h"
#include "core/gates/chip.h"
#include "core/gates/window.h"

/*
 * Socket priorities, by the parity of the slot that a frame leaves in. Ordinary programs and
 * IP_TOS cannot reach above 7.
 */
#define PRIORITY_OWN_EVEN 12
#define PRIORITY_OWN_ODD 13
#define PRIORITY_FORWARDED_EVEN 14
#define PRIORITY_FORWARDED_ODD 15
#define PRIORITY_COUNT 16
/* For ptp4l: where the NIC has a queue to spare, this one ranks above all other traffic. */
#define PRIORITY_NETWORK_CONTROL 7

#define LAYOUT_MAX_CLASSES 8
#define LAYOUT_MAX_ENTRIES 64

enum root_qdisc {
	ROOT_TAPRIO_ASSIST,   /* checks each launch time against the gates, and runs no timer */
	ROOT_TAPRIO_TIMER,    /* real gates in software: forwarded frames have no launch time */
	ROOT_TAPRIO_OFFLOAD,  /* gates in the NIC */
	ROOT_MQPRIO_SOFTWARE, /* etf's timer alone */
	ROOT_MQPRIO,	      /* launch times in a NIC that has no gates */
};

/* What puts one of the port's own frames on the wire at the right time. */
enum release {
	RELEASE_NONE, /* the port only forwards */
	RELEASE_SOFTWARE,
	RELEASE_LAUNCH_TIME,
	RELEASE_GATE,
};

struct gate_entry {
	uint32_t open_classes; /* a bit for each traffic class */
	uint32_t interval_ns;
};

struct traffic_class {
	uint16_t first_queue, queue_count;
};

/* What the kernel is told. The cycle is the sum of the entries. */
struct port_layout {
	enum root_qdisc root;
	enum release release;
	uint32_t class_count, entry_count;
	int64_t base_time_ns;
	uint8_t class_of_priority[PRIORITY_COUNT];
	struct traffic_class classes[LAYOUT_MAX_CLASSES];
	struct gate_entry entries[LAYOUT_MAX_ENTRIES];
	uint32_t other_max_sdu; /* of priority 0's class; 0 for no limit */
	uint32_t etf_queues;	/* a bit for each queue */
	uint32_t etf_delta_ns;
	bool etf_skips_socket_check;
};

struct port_device {
	const struct chip *chip;
	unsigned int queues;
	uint32_t frame_sdu; /* the MTU; 0 if it is not known */
	/* Since Linux 6.3 taprio serves its highest class first, and splits no GSO packet unasked.
	 */
	bool modern_taprio;
	bool has_clock;
	bool launch_times;   /* wanted even where gates could release the frames */
	bool as_version_0_1; /* the layout that gh2 0.1 gave the port, to take it over undisturbed
			      */
	int64_t delta_ns;    /* for a chip without gates; 0 derives it from lead */
};

/* Whether the node that the arc leaves has to program that port. */
bool port_is_scheduled(const struct plan *plan, uint32_t arc);
/* How many transmit queues that takes. With launch times in the NIC, a host can do with two. */
unsigned int port_queues_needed(const struct plan *plan, uint32_t arc);

/*
 * The layout depends on the slot, the link, the chip and whether the node talks, never on the
 * streams' offsets or load: changing those does not reprogram the NIC.
 * Returns 0, or -ERANGE with the reason and its cure in diag.
 */
int port_layout_make(const struct plan *plan, uint32_t arc, const struct port_device *device,
		     struct port_layout *layout, struct launch_window *window, struct diag *diag);

/*
 * Whether the port's fullest slot is refused wherever frames are handed over inside their own
 * slot: in software, and by an i225 or i226 that uses launch times.
 */
bool port_is_too_full_for_gates(const struct plan *plan, uint32_t arc);

bool port_layout_equal(const struct port_layout *a, const struct port_layout *b);

/* A bit for each queue that holds scheduled frames. */
uint32_t port_layout_cqf_queues(const struct port_layout *layout);

/* For people. */
const char *port_layout_mode(const struct port_layout *layout, const struct chip *chip);

static inline bool port_layout_has_gates(const struct port_layout *layout)
{
	return layout->root != ROOT_MQPRIO && layout->root != ROOT_MQPRIO_SOFTWARE;
}

static inline uint32_t port_layout_queue(const struct port_layout *layout, int priority)
{
	return layout->classes[layout->class_of_priority[priority]].first_queue;
}

#endif

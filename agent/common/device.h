/* What a port's NIC is taken to be, and what is asked of it. No I/O. */
#ifndef AGENT_COMMON_DEVICE_H
#define AGENT_COMMON_DEVICE_H

#include "agent/common/reason.h"
#include "core/gates/layout.h"
#include "netlink/ethtool.h"

#define MAX_NIC_CHOICES 64
#define DEVICE_MORE_QUEUES_CURE \
	"the driver starts with a queue for each CPU, so bring four CPUs online and reload it"

/* The values of --nic, --launch-times and --delta. A zeroed struct is the defaults. */
struct nic_choices {
	struct {
		char port[INTERFACE_NAME_BYTES]; /* empty for every port */
		const struct chip *chip;	 /* NULL for auto */
	} list[MAX_NIC_CHOICES];
	size_t count;
	bool launch_times;
	int64_t delta_ns;
};

/* The names of the NICs under a VLAN, a bridge or a bond, for people. */
struct lower_interfaces {
	char text[128];
};

struct device {
	unsigned int kernel; /* its KERNEL_SERIES() */
	struct lower_interfaces lower;
	const struct interface *interface;
	const struct nic *nic;
	const struct nic_choices *choices;
	bool as_version_0_1; /* see struct port_device */
};

/* Adds "MODE" or "PORT=MODE". False if it is neither. */
bool nic_choices_add(struct nic_choices *choices, const char *text);

/* Notes each port that --nic names and the node does not have. */
void nic_choices_check(const struct nic_choices *choices, const struct plan *plan, const char *node,
		       struct diag *diag);

/* The settings that determinism needs, as far as the NIC has them. */
struct nic_settings device_settings(const struct nic *nic, unsigned int queues_needed);
bool device_settings_equal(const struct nic_settings *a, const struct nic_settings *b);

/* False, with the cause and the cure, for a VLAN, a bridge or a bond. */
bool device_is_port(const struct interface *interface, const struct lower_interfaces *lower,
		    struct reason *reason);

/* port_layout_make() for the NIC, once it has those settings. */
int device_layout(const struct device *device, const struct plan *plan, uint32_t arc,
		  struct port_layout *layout, struct launch_window *window, struct diag *diag);

/* False, with the cause and the cure, if that layout works and yet may cost frames. */
bool device_is_sound(const struct device *device, const struct plan *plan, uint32_t arc,
		     const struct port_layout *layout, struct reason *warning);

/* The arc that leaves the node by that port, or NO_INDEX. plan may be NULL. */
uint32_t device_arc(const struct plan *plan, const char *node, const char *port);

#endif

#include "agent/common/device.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "core/base/arith.h"
#include "core/base/human.h"

/* Drivers stop a queue some descriptors before its ring is full. */
#define RING_RESERVE 24

bool nic_choices_add(struct nic_choices *choices, const char *text)
{
	const char *equals = strrchr(text, '='), *mode = equals ? equals + 1 : text;
	int port_length = equals ? (int)(equals - text) : 0;

	if (choices->count == MAX_NIC_CHOICES || equals == text ||
	    port_length >= INTERFACE_NAME_BYTES ||
	    (!chip_by_name(mode) && strcmp(mode, "auto") != 0))
		return false;
	snprintf(choices->list[choices->count].port, INTERFACE_NAME_BYTES, "%.*s", port_length,
		 text);
	choices->list[choices->count++].chip = chip_by_name(mode);
	return true;
}

void nic_choices_check(const struct nic_choices *choices, const struct plan *plan, const char *node,
		       struct diag *diag)
{
	for (size_t i = 0; i < choices->count; i++)
		if (choices->list[i].port[0] &&
		    device_arc(plan, node, choices->list[i].port) == NO_INDEX)
			diag_note(diag,
				  "--nic has no effect on %s, which is not one of %s's ports in "
				  "`links`",
				  choices->list[i].port, node);
}

struct nic_settings device_settings(const struct nic *nic, unsigned int queues_needed)
{
	int64_t queues = min64(max64(queues_needed, nic->chip->queues), nic->max_queues);

	return (struct nic_settings){
		.queues = (uint32_t)max64(queues, nic->settings.queues),
		/* Intel's drivers negotiate pause frames back on while they may. */
		.pause_autoneg = nic->settings.pause_autoneg && !chip_offloads(nic->chip) &&
				 !nic->settings.pause_rx && !nic->settings.pause_tx,
	};
}

bool device_settings_equal(const struct nic_settings *a, const struct nic_settings *b)
{
	return a->queues == b->queues && a->eee == b->eee && a->pause_autoneg == b->pause_autoneg &&
	       a->pause_rx == b->pause_rx && a->pause_tx == b->pause_tx;
}

bool device_is_port(const struct interface *interface, const struct lower_interfaces *lower,
		    struct reason *reason)
{
	static const char *const kinds[] = {
		[INTERFACE_VLAN] = "VLAN",
		[INTERFACE_MACVLAN] = "virtual",
		[INTERFACE_BRIDGE] = "bridge",
		[INTERFACE_BOND] = "bond",
	};
	char vlan[48] = "";

	if (interface->kind == INTERFACE_PORT)
		return true;
	if (interface->kind == INTERFACE_VLAN)
		snprintf(vlan, sizeof(vlan), ", and give its streams `vlan: %u`",
			 interface->vlan_id);
	reason_set(reason, "%s: it is a %s interface, not a NIC's port; name %s in `links`%s",
		   interface->name, kinds[interface->kind],
		   lower->text[0] ? lower->text : "the port under it", vlan);
	return false;
}

static int check_driver(const struct device *device, const struct plan *plan, uint32_t arc,
			struct diag *diag)
{
	const char *name = arc_from(plan->network, arc)->interface;
	const struct nic *nic = device->nic;
	const struct chip *chip = nic->chip;
	bool forwards = plan->network->nodes[arc_from(plan->network, arc)->node].is_switch;
	struct reason reason;

	if (!device_is_port(device->interface, &device->lower, &reason))
		return diag_error(diag, -ERANGE, "%s", reason.text);
	if (nic->more_queues_crash && nic->max_queues < port_queues_needed(plan, arc) &&
	    (forwards || !chip->offloads_launch))
		return diag_error(
			diag, -ERANGE,
			"%s: it needs %u transmit queues, and asking igc for more than %u "
			"can crash the kernel; " DEVICE_MORE_QUEUES_CURE,
			name, port_queues_needed(plan, arc), nic->max_queues);
	if (nic->has_conflicting_flag)
		return diag_error(
			diag, -ERANGE,
			"%s: its driver's flag %s is on, so scheduled frames would not go "
			"first; run ethtool --set-priv-flags %s %s off",
			name, chip->conflicting_flag, name, chip->conflicting_flag);
	if (device->interface->ifindex && device->kernel < chip->least_kernel)
		return diag_error(
			diag, -ERANGE,
			"%s: this kernel's driver cannot keep %s's gates in step with the "
			"slots; boot Linux %u.%u or later, or use --nic software",
			name, chip->name, chip->least_kernel / KERNEL_SERIES(1, 0),
			chip->least_kernel % KERNEL_SERIES(1, 0));
	return 0;
}

/* With launch times, each frame takes a second descriptor for its time. */
static bool ring_has_room(const struct nic *nic, const struct plan *plan, uint32_t arc,
			  const struct port_layout *layout, struct reason *reason)
{
	const char *name = arc_from(plan->network, arc)->interface;
	long long frames, needed;

	if (!nic->ring_frames || (layout->release != RELEASE_GATE && layout->root != ROOT_MQPRIO))
		return true;
	frames = window_most_frames(plan, arc);
	needed = frames * (layout->release == RELEASE_GATE ? 1 : 2) + RING_RESERVE;
	return needed <= nic->ring_frames ||
	       reason_set(reason,
			  "%s: a slot may hold %lld frames, more than its transmit ring does; run "
			  "ethtool -G %s tx %lld",
			  name, frames, name, needed);
}

int device_layout(const struct device *device, const struct plan *plan, uint32_t arc,
		  struct port_layout *layout, struct launch_window *window, struct diag *diag)
{
	struct port_device port = {
		.chip = device->nic->chip,
		.queues = device_settings(device->nic, port_queues_needed(plan, arc)).queues,
		.frame_sdu = device->interface->mtu,
		.modern_taprio = device->kernel >= KERNEL_SERIES(6, 3),
		.has_clock = device->nic->phc_index >= 0,
		.launch_times = device->choices->launch_times,
		.as_version_0_1 = device->as_version_0_1,
		.delta_ns = device->choices->delta_ns,
	};
	int error = check_driver(device, plan, arc, diag)
			    ?: port_layout_make(plan, arc, &port, layout, window, diag);
	struct reason reason;

	/* What a full ring leaves of a batch is past etf's check, and could miss its gate. */
	if (!error && layout->release == RELEASE_GATE &&
	    !ring_has_room(device->nic, plan, arc, layout, &reason))
		return diag_error(diag, -ERANGE, "%s", reason.text);
	return error;
}

bool device_is_sound(const struct device *device, const struct plan *plan, uint32_t arc,
		     const struct port_layout *layout, struct reason *warning)
{
	const char *name = arc_from(plan->network, arc)->interface;
	const struct nic *nic = device->nic;

	if (nic->more_queues_crash && layout->class_count < port_queues_needed(plan, arc))
		return reason_set(warning,
				  "%s: asking igc for more than %u queues can crash the kernel, so "
				  "it uses launch times, and a stall of %s costs a "
				  "frame; " DEVICE_MORE_QUEUES_CURE,
				  name, nic->max_queues, human_ns(layout->etf_delta_ns).text);
	return ring_has_room(nic, plan, arc, layout, warning);
}

uint32_t device_arc(const struct plan *plan, const char *node, const char *port)
{
	uint32_t index = plan ? network_find_node(plan->network, node) : NO_INDEX;

	for (uint32_t arc = 0; index != NO_INDEX && arc < network_arc_count(plan->network); arc++)
		if (arc_from(plan->network, arc)->node == index &&
		    !strcmp(arc_from(plan->network, arc)->interface, port))
			return arc;
	return NO_INDEX;
}
